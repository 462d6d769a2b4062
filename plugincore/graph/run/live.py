"""Fixed blocks in and out, for audio callbacks."""

from collections.abc import Mapping
from contextlib import AbstractContextManager, nullcontext
from typing import overload

from plugincore._audio import AnyAudio, Audio, hint
from plugincore.effects.effect import Effect
from plugincore.graph.compile.buffers import Queue
from plugincore.graph.compile.stream import Stream, silence
from plugincore.graph.compile.wiring import Mode, compile_plan
from plugincore.graph.describe.limits import LARGEST_BLOCK, check_count
from plugincore.graph.describe.plan import Plan
from plugincore.graph.run.session import Session, refuse_loudness


class Live:
    """A graph that answers each block with one as long, `latency_samples` late.

    Made by ``Graph.live`` and ``Chain.live``. Its wiring is fixed; parameters and bypass are not.
    A block keeps the GIL, except in Pedalboard's plugins and in Python functions.

    Attributes
    ----------
    latency_samples
        The delay of every output, which never changes.
    dropouts
        How many blocks had a gap because a plugin withheld more than it did when measured.
    """

    def __init__(
        self,
        plan: Plan,
        sample_rate: float,
        block_size: int,
        widths: Mapping[str, int],
        lock: AbstractContextManager[object],
    ) -> None:
        refuse_loudness(plan)
        self.sample_rate = sample_rate
        self.block_size = check_count("block_size", block_size, 1, LARGEST_BLOCK)
        self._plan = plan
        self._widths = widths
        self._lock = lock
        rehearsal = compile_plan(plan, sample_rate, widths, Mode.REHEARSAL)
        try:
            self.latency_samples = _measure_latency(rehearsal, self.block_size)
            self._needs = rehearsal.needs()
        finally:
            rehearsal.close()
        self._inputs = {name: silence(width, self.block_size) for name, width in widths.items()}
        self._start()

    def _start(self) -> None:
        stream = compile_plan(self._plan, self.sample_rate, self._widths, Mode.LIVE)
        stream.reserve(self._needs)
        self._session = Session(stream)
        self._ready = {name: Queue(queue.channels) for name, queue in stream.outputs.items()}
        for queue in self._ready.values():
            queue.reserve(self.latency_samples + self.block_size)
            queue.put(silence(queue.channels, self.latency_samples))
        self._owed = 0
        self.dropouts = 0

    @overload
    def process(self, audio: AnyAudio) -> Audio: ...
    @overload
    def process(self, audio: Mapping[str, AnyAudio]) -> dict[str, Audio]: ...
    def process(self, audio: AnyAudio | Mapping[str, AnyAudio]) -> Audio | dict[str, Audio]:
        """Take `block_size` samples of each input, and return as many of each output."""
        with self._lock:
            self._check_open()
            blocks = self._session.accept(audio, self._inputs)
            with self._session.closing_on_error():
                results = self._session.stream.push(blocks)
            for name, queue in self._ready.items():
                queue.put(results[name])
            return self._session.present(self._next_block(), copy=True)

    __call__ = process

    def _next_block(self) -> dict[str, Audio]:
        available = next(iter(self._ready.values())).samples
        # Samples that missed their turn are dropped when they come, so the latency stays true.
        late = min(self._owed, available)
        missing = max(self.block_size - (available - late), 0)
        self._owed += missing - late
        self.dropouts += missing > 0
        blocks = {}
        for name, queue in self._ready.items():
            queue.take(late)
            if missing:
                queue.put(silence(queue.channels, missing))
            blocks[name] = queue.take(self.block_size)
            queue.keep()
        return blocks

    def set(self, node: object, parameter: str, value: object) -> None:
        """Set a parameter between two blocks, from any thread. `node` is as in ``Graph.node``."""
        found = self._plan.find(node)
        known = found.parameters()
        if parameter not in known:
            raise ValueError(
                f"node {found.name!r} has no parameter {parameter!r}{hint(parameter, known)}"
            )
        if parameter in found.automation:
            raise ValueError(
                f"{parameter} of node {found.name!r} is automated, so it cannot be set"
            )
        if not hasattr(found.processor, parameter) or not found.can_change(parameter):
            raise ValueError(f"{parameter} of node {found.name!r} cannot be set while it runs")
        # Ours need no lock, and a block must not wait for this thread to get the GIL back.
        with nullcontext() if isinstance(found.processor, Effect) else self._lock:
            setattr(found.processor, parameter, value)

    def reset(self) -> None:
        """Forget all audio and take automation back to 0 s, as when a transport stops."""
        with self._lock:
            self._check_open()
            self._session.stream.close()
            self._start()

    def _check_open(self) -> None:
        if self._session.stream.closed:
            raise RuntimeError(
                "this live run has ended: its graph failed, was reset or was used for other "
                "audio; call live() again"
            )

    def _close(self) -> None:
        self._session.stream.close()


def _measure_latency(stream: Stream, block_size: int) -> int:
    """The most that `stream` withholds when it is fed blocks of this size."""
    blocks = {name: silence(wire.channels, block_size) for name, wire in stream.inputs.items()}
    lag = 0
    while not (returned := _count(stream.push(blocks))):
        lag += block_size
        stream.check_patience(lag)
    worst = lag
    lag += block_size - returned
    lags = [lag]
    while len(lags) < 3 or len(lags) * block_size < max(stream.sample_rate, 3 * worst):
        lags.append(lags[-1] + block_size - _count(stream.push(blocks)))
    # Audio that comes in bursts lags by a varying amount. Unless the worst has come round again,
    # the cycle was not seen whole, and a block more covers the rest of it.
    margin = 0 if lags.count(max(lags)) > 1 else block_size
    return max(worst, max(lags) + margin)


def _count(blocks: Mapping[str, Audio]) -> int:
    return next(iter(blocks.values())).shape[1]
