"""What graphs and chains can both do: process, stream, render, save and show themselves."""

import threading
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from typing import Any, Literal, overload

from plugincore._audio import AnyAudio, Audio, check_rate
from plugincore.graph.compile.stream import Blocks, Stream, join, silence
from plugincore.graph.compile.wiring import Mode, compile_plan
from plugincore.graph.describe import diagram
from plugincore.graph.describe.limits import (
    MOST_CHANNELS,
    check_count,
)
from plugincore.graph.describe.plan import Node, Planned
from plugincore.graph.describe.survey import survey
from plugincore.graph.run import rendering
from plugincore.graph.run.live import Live
from plugincore.graph.run.session import Session, by_name, refuse_loudness, widths_of
from plugincore.graph.storage.writing import write_plan
from plugincore.io.atomic import AnyPath, Outputs
from plugincore.io.reading import AudioReader
from plugincore.io.source import ArraySource
from plugincore.mastering import loudness

PICKLE_VERSION = 1


class Host(Planned):
    """Runs a plan. Plugins have one state each, so starting a run ends the one before."""

    def __init__(self, tail_seconds: float) -> None:
        super().__init__(tail_seconds)
        self._come_to_rest()

    def _come_to_rest(self) -> None:
        self._lock = threading.RLock()
        self._session: Session | None = None
        self._structure: list[object] = []
        self._live: Live | None = None

    def node(self, key: object) -> Node:
        """The node that is called `key`, or that holds the plugin or function `key`."""
        return self._plan().find(key)

    @overload
    def process(self, audio: AnyAudio, sample_rate: float, *, reset: bool = True) -> Audio: ...
    @overload
    def process(
        self, audio: Mapping[str, AnyAudio], sample_rate: float, *, reset: bool = True
    ) -> dict[str, Audio]: ...
    def process(
        self, audio: AnyAudio | Mapping[str, AnyAudio], sample_rate: float, *, reset: bool = True
    ) -> Audio | dict[str, Audio]:
        """Process a dict of arrays into a dict of arrays, or a sole input into a sole output.

        With ``reset=True`` the audio is a whole signal: the outputs are aligned with it, and as
        long as the longest input plus `tail_seconds`. With ``reset=False`` it is the next block
        of a stream, whose latency is withheld until `flush`. Results are float32, in the layout
        of the first input.
        """
        rate = check_rate(sample_rate)
        with self._lock:
            return self._process_whole(audio, rate) if reset else self._process_block(audio, rate)

    __call__ = process

    def _process_whole(
        self, audio: AnyAudio | Mapping[str, AnyAudio], rate: float
    ) -> Audio | Blocks:
        plan = self._plan()
        survey(plan)
        with self._one_run(rate, widths_of(plan, audio)) as stream:
            session = Session(stream)
            results = stream.run_whole(session.accept(audio))
        self._session = session
        for name, output in plan.outputs.items():
            if output.loudness_lufs is not None:
                source = ArraySource(results[name], rate, stream.speakers[name])
                mastered = loudness.normalize(
                    name, source, output.loudness_lufs, output.true_peak_db, output.dual_mono
                )
                results[name] = join(list(mastered), len(results[name]))
        return session.present(results)

    def _process_block(
        self, audio: AnyAudio | Mapping[str, AnyAudio], rate: float
    ) -> Audio | Blocks:
        plan, session = self._plan(), self._session
        structure = survey(plan)
        if session is None or session.stream.closed:
            refuse_loudness(plan)
            self._stop()
            session = Session(compile_plan(plan, rate, widths_of(plan, audio), Mode.BLOCKS))
            with session.closing_on_error():
                blocks = session.accept(audio)
            self._session, self._structure = session, structure
        elif rate != session.stream.sample_rate:
            raise ValueError(
                f"the stream runs at {session.stream.sample_rate:g} Hz but was given {rate:g} Hz; "
                "call flush() or reset() first"
            )
        elif structure != self._structure:
            raise ValueError(
                "nodes or automation changed mid-stream; call flush() or reset() first"
            )
        else:
            blocks = session.accept(audio)
        with session.closing_on_error():
            return session.present(session.stream.push(blocks), copy=True)

    def flush(self) -> Any:
        """End a stream of ``reset=False`` calls, and return what was withheld, with the tail.

        The result has the form that `process` gave: an array or a dict of arrays.
        """
        with self._lock:
            session = self._session
            if session is None:
                return self._nothing()
            with closing(session.stream) as stream:
                pieces = [] if stream.closed else list(stream.run([]))
            return session.present(
                {
                    name: join([piece[name] for piece in pieces], queue.channels)
                    for name, queue in stream.outputs.items()
                }
            )

    def _nothing(self) -> Audio | Blocks:
        """What `flush` returns before any audio has shown a width or a layout."""
        return {name: silence(0, 0) for name in self._plan().outputs}

    def reset(self) -> None:
        """Drop the stream in progress. Parameters keep their values."""
        with self._lock:
            self._stop()

    def check(
        self, sample_rate: float, channels: int | Mapping[str, int] | None = None
    ) -> dict[str, int]:
        """Raise what `process` would for inputs this wide, or return the width of each output."""
        with self._lock, self._one_run(check_rate(sample_rate), self._widths(channels)) as stream:
            return {name: queue.channels for name, queue in stream.outputs.items()}

    def live(
        self, sample_rate: float, block_size: int, channels: int | Mapping[str, int] | None = None
    ) -> Live:
        """Prepare for an audio callback: `block_size` samples in, as many out, at a fixed latency.

        `channels` is the width of the input, or a dict of those that were not declared.
        """
        rate, widths = check_rate(sample_rate), self._widths(channels)
        with self._lock:
            self._stop()
            self._live = Live(self._plan(), rate, block_size, widths, self._lock)
            return self._live

    def render(
        self,
        inputs: AnyPath | Mapping[str, AnyPath],
        outputs: AnyPath | Mapping[str, AnyPath],
        *,
        sample_rate: int | None = None,
        depth: Literal[16, 24, 32, "float"] | None = None,
        bitrate_kbps: int | None = None,
        overwrite: bool = False,
    ) -> None:
        """Stream files into files, in memory that does not grow with their length.

        Both take a path, or a dict of paths by name; outputs that are left out are not written.
        The first input sets the rate and the bit depth unless they are given, and the others are
        resampled to it. Its tags go to the outputs, and its picture to those that are videos.
        An existing file is replaced only with `overwrite`, and an input never.
        """
        plan = self._plan()
        kept = rendering.files_read(plan)
        paths: dict[str, AnyPath] = by_name(inputs, plan.inputs, "input")
        targets: dict[str, AnyPath] = by_name(outputs, plan.outputs, "output", every=False)
        sources = {name: AudioReader(path) for name, path in paths.items()}
        bits = None if depth is None else str(depth)
        with self._lock, Outputs(overwrite=overwrite, inputs=[*paths.values(), *kept]) as files:
            self._stop()
            rendering.render(plan, sources, targets, files, sample_rate, bits, bitrate_kbps)

    def save(self, path: AnyPath, *, overwrite: bool = False) -> None:
        """Write a TOML graph file, with paths relative to it. Python functions cannot be saved."""
        write_plan(self._plan(), path, overwrite)

    def to_mermaid(self) -> str:
        """The source of a Mermaid flowchart."""
        return diagram.mermaid(self._plan())

    def __repr__(self) -> str:
        return diagram.listing(type(self).__name__, self._plan())

    def _widths(self, channels: int | Mapping[str, int] | None) -> dict[str, int]:
        survey(self._plan())
        inputs = self._plan().inputs
        widths = {name: each.channels for name, each in inputs.items()}
        if channels is not None:
            widths |= by_name(channels, inputs, "input", every=False)
        for name, width in widths.items():
            if width is None:
                raise ValueError(f"give the width of input {name!r} with channels=")
        return {
            name: check_count(f"channels of input {name!r}", width, 1, MOST_CHANNELS)
            for name, width in widths.items()
        }

    @contextmanager
    def _one_run(self, sample_rate: float, widths: Mapping[str, int]) -> Iterator[Stream]:
        self._stop()
        stream = compile_plan(self._plan(), sample_rate, widths, Mode.WHOLE)
        try:
            yield stream
        finally:
            stream.close()

    def _stop(self) -> None:
        if self._session:
            self._session.stream.close()
        if self._live:
            self._live._close()
        self._live = None

    def __getstate__(self) -> dict[str, Any]:
        running = ("_lock", "_session", "_structure", "_live")
        state = {name: value for name, value in vars(self).items() if name not in running}
        return state | {"version": PICKLE_VERSION}

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state.pop("version") > PICKLE_VERSION:
            raise ValueError("this graph was pickled by a newer plugincore; upgrade it")
        vars(self).update(state)
        self._come_to_rest()
