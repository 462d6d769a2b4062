"""The scheduler: stages joined by queues, which is also all there is to delay compensation.

A stage's latency is cut from the start of its output, so sample *k* of every wire belongs to the
same instant. A stage runs on as many samples as all of its inputs have; the early ones wait in
their queues. Nobody has to know a latency beforehand, and it may vary from block to block.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from plugincore._audio import Audio
from plugincore.graph.compile.buffers import Queue, copied
from plugincore.io.layouts import Speakers

CHUNK = 65_536
"""Long audio goes through in pieces of this many samples, which stay in the processor's cache."""

LONGEST_SINGLE_CALL = 8 * CHUNK
"""Up to this length one call saves a copy. Past it, a board's full-length copies cost more."""

LONGEST_LATENCY_SECONDS = 600

Blocks = dict[str, Audio]


class Stage:
    """One running processor. It never writes to the blocks that it is given.

    Those last only for the call, and the blocks that it returns need only last until its next.
    """

    outputs: dict[str, int]
    """The width of each output, the main one first."""
    latency = 0
    """Samples to cut from the start. A stage that withholds its latency itself declares none."""
    grain = 1
    """It is given multiples of this many samples..."""
    least = 1
    """...and never fewer than this."""
    takes_any_length = False
    """It needs no chunks, and returns a new array that a user may keep."""

    def __call__(self, *blocks: Audio) -> Sequence[Audio]:
        """Turn one block per input into one block per output."""
        raise NotImplementedError

    def absorb(self, follower: "Stage") -> bool:
        """Take over the work of the stage that alone listens to this one, if that is faster.

        Any other input of that stage is this one's own.
        """
        return False

    def reserve(self, samples: int) -> None:
        """Take now all the memory that blocks of up to this length need."""

    def set(self, parameter: str, value: float) -> None:
        """Change a parameter, for automation."""
        raise NotImplementedError

    def lag(self, parameter: str) -> int:
        """How long after a sample goes in `parameter` acts on it, in samples."""
        return 0

    def close(self) -> None:
        """Undo what `set` did to the user's objects."""


class Wire:
    """A signal, handed to the queue of everyone who listens to it."""

    def __init__(self, channels: int, skip: int = 0) -> None:
        self.channels = channels
        self.speakers: Speakers | None = None
        """Those that a node has made it for, where the width alone does not tell."""
        self._skip = skip
        self.queues: list[Queue] = []

    def listen(self) -> Queue:
        self.queues.append(Queue(self.channels))
        return self.queues[-1]

    def send(self, block: Audio) -> None:
        if self._skip:
            block, self._skip = block[:, self._skip :], max(self._skip - block.shape[1], 0)
        for queue in self.queues:
            queue.put(block)


class _Step(NamedTuple):
    stage: Stage
    queues: list[Queue]
    wires: list[Wire]


class Stream:
    """One pass of audio through a set of stages, from its first sample to its last."""

    def __init__(self, sample_rate: float, widths: Mapping[str, int], tail: int = 0) -> None:
        self.sample_rate = sample_rate
        self.inputs = {name: Wire(channels) for name, channels in widths.items()}
        self.outputs: dict[str, Queue] = {}
        self.speakers: dict[str, Speakers | None] = {}
        """Those of each output's wire."""
        self.tail = tail
        self.end: int | None = None
        """The length of the outputs, once the inputs have ended."""
        self.closed = False
        self._steps: list[_Step] = []
        self._received = dict.fromkeys(widths, 0)
        self._delivered = 0

    def add(self, stage: Stage, *sources: Wire) -> dict[str, Wire]:
        """Run `stage` after those added so far, and return its outputs."""
        wires = {port: Wire(channels, stage.latency) for port, channels in stage.outputs.items()}
        for wire in wires.values():
            if wire.channels == sources[0].channels:
                wire.speakers = sources[0].speakers
        self._steps.append(_Step(stage, [wire.listen() for wire in sources], [*wires.values()]))
        return wires

    def fuse(self) -> None:
        """Let stages absorb their followers, once all is wired."""
        count = 0
        while count != len(self._steps):
            count = len(self._steps)
            self._fuse_once()

    def _fuse_once(self) -> None:
        every = [*self.inputs.values(), *(wire for _, _, wires in self._steps for wire in wires)]
        wire_of = {queue: wire for wire in every for queue in wire.queues}
        fed_by: dict[Queue, _Step] = {}
        steps, self._steps = self._steps, []
        for step in steps:
            first, *others = step.queues
            leader = fed_by.get(first)
            if (
                leader
                and all(wire_of[queue] is wire_of[leader.queues[0]] for queue in others)
                and leader.stage.absorb(step.stage)
            ):
                leader.wires[:] = step.wires
                for queue in others:
                    wire_of[queue].queues.remove(queue)
            else:
                self._steps.append(leader := step)
            if len(step.wires[0].queues) == 1:
                fed_by[step.wires[0].queues[0]] = leader

    def needs(self) -> list[int]:
        """The most samples that each queue has held."""
        return [queue.most for queue in self._queues()]

    def reserve(self, needs: Sequence[int]) -> None:
        """Take now all the memory that a stream of the same plan was seen to need."""
        most = dict(zip(self._queues(), needs, strict=True))
        for queue, samples in most.items():
            queue.reserve(samples)
        for stage, queues, _ in self._steps:
            stage.reserve(min(most[queue] for queue in queues))

    def _queues(self) -> list[Queue]:
        return [*(queue for step in self._steps for queue in step.queues), *self.outputs.values()]

    def push(self, blocks: Mapping[str, Audio]) -> Blocks:
        """Feed the inputs, and return what is ready on every output. That lasts until the next."""
        for name, block in blocks.items():
            self.inputs[name].send(block)
            self._received[name] += block.shape[1]
        for stage, queues, wires in self._steps:
            samples = min([queue.samples for queue in queues])
            samples -= samples % stage.grain
            if samples >= stage.least:
                results = stage(*[queue.take(samples) for queue in queues])
                for wire, result in zip(wires, results, strict=True):
                    wire.send(result)
            for queue in queues:
                queue.keep()
        ready = min([queue.samples for queue in self.outputs.values()])
        if self.end is not None:
            ready = min(ready, self.end - self._delivered)
        self._delivered += ready
        outputs = {name: queue.take(ready) for name, queue in self.outputs.items()}
        for queue in self.outputs.values():
            queue.keep()
        return outputs

    def _finish(self) -> Iterator[Blocks]:
        """Feed silence until every output is as long as the longest input, plus the tail."""
        self.end = max(self._received.values()) + self.tail
        while self._delivered < self.end:
            position = min(self._received.values())
            self.check_patience(position - self.end)
            target = position + min(max(self.end - self._delivered, 1024), CHUNK)
            yield self.push(
                {
                    name: silence(wire.channels, max(target - self._received[name], 0))
                    for name, wire in self.inputs.items()
                }
            )

    def check_patience(self, silent_samples: int) -> None:
        """Give up on a plugin that never answers."""
        if silent_samples > LONGEST_LATENCY_SECONDS * self.sample_rate:
            raise RuntimeError(
                f"a plugin still withholds audio after {LONGEST_LATENCY_SECONDS} s of silence"
            )

    def run(self, source: Iterable[Mapping[str, Audio]]) -> Iterator[Blocks]:
        """Push all of `source`, and then what ends the outputs. The blocks may be kept."""
        for blocks in self._run(source):
            yield {name: copied(block) for name, block in blocks.items()}

    def _run(self, source: Iterable[Mapping[str, Audio]]) -> Iterator[Blocks]:
        yield from map(self.push, source)
        yield from self._finish()

    def run_whole(self, inputs: Blocks) -> Blocks:
        """Whole signals in, whole signals out, in arrays of their own."""
        length = max(audio.shape[1] for audio in inputs.values()) + self.tail
        if length <= LONGEST_SINGLE_CALL and self._is_one_call():
            ((name, queue),) = self.outputs.items()
            pieces = [blocks[name] for blocks in self._run([inputs]) if blocks[name].size]
            return {name: pieces[0] if len(pieces) == 1 else join(pieces, queue.channels)}
        results = {name: silence(queue.channels, length) for name, queue in self.outputs.items()}
        sources = {name: _chunks(audio) for name, audio in inputs.items()}
        for blocks in self._run(in_step(sources, {name: len(inputs[name]) for name in inputs})):
            for name, block in blocks.items():
                results[name][:, self._delivered - block.shape[1] : self._delivered] = block
        return results

    def _is_one_call(self) -> bool:
        if len(self._steps) != 1:
            return False
        stage, _, wires = self._steps[0]
        return stage.takes_any_length and len(self.outputs) == len(wires[0].queues) == 1

    def close(self) -> None:
        self.closed = True
        while self._steps:
            self._steps.pop().stage.close()


def silence(channels: int, samples: int) -> Audio:
    return np.zeros((channels, samples), np.float32)


def join(blocks: Sequence[Audio], channels: int) -> Audio:
    """`blocks` end to end, in an array of their own."""
    return np.concatenate(blocks, axis=1) if blocks else silence(channels, 0)


def _chunks(audio: Audio) -> Iterator[Audio]:
    return (audio[:, start : start + CHUNK] for start in range(0, audio.shape[1], CHUNK))


def in_step(sources: Mapping[str, Iterable[Audio]], widths: Mapping[str, int]) -> Iterator[Blocks]:
    """Equally long blocks from every source. Those that end early go on as silence."""
    iterators = {name: iter(source) for name, source in sources.items()}
    queues = {name: Queue(widths[name]) for name in sources}
    while True:
        for name, queue in queues.items():
            while queue.samples < CHUNK and (block := next(iterators[name], None)) is not None:
                queue.put(block)
        samples = min(max(queue.samples for queue in queues.values()), CHUNK)
        if not samples:
            return
        for queue in queues.values():
            queue.put(silence(queue.channels, max(samples - queue.samples, 0)))
        yield {name: queue.take(samples) for name, queue in queues.items()}
