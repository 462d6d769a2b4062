"""The stages that mix, choose, stack and convert channels, and bypass a node."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from plugincore._audio import Audio
from plugincore._native.dsp import mixing
from plugincore.graph.compile.buffers import Buffer
from plugincore.graph.compile.stream import Stage
from plugincore.graph.describe.limits import MOST_CHANNELS, check_count
from plugincore.graph.describe.plan import MAIN
from plugincore.graph.describe.routes import SPEAKERS, Channels, Matrix, Mix, Remix, Route, Select
from plugincore.io.layouts import fold_down_gains, fold_to_mono_gains, usual_speakers

BYPASS_FADE_SECONDS = 0.01


class Simple(Stage):
    """A stage with one output, which `function` makes from the blocks, `latency` samples late."""

    def __init__(self, channels: int, function: Callable[..., Audio], latency: int = 0) -> None:
        self.latency = latency
        self.outputs = {MAIN: channels}
        self._function = function

    def __call__(self, *blocks: Audio) -> Sequence[Audio]:
        return [self._function(*blocks)]


class Mixer(Stage):
    """Makes each channel a weighted sum of its sources' channels, which it counts straight on."""

    def __init__(self, gains: ArrayLike) -> None:
        self._gains = np.array(gains, np.float32)
        self.outputs = {MAIN: len(self._gains)}
        self._buffer = Buffer(len(self._gains))

    def __call__(self, *blocks: Audio) -> Sequence[Audio]:
        result = self._buffer.room(blocks[0].shape[1])
        mixing.mix(blocks, self._gains, result)
        return [result]

    def reserve(self, samples: int) -> None:
        self._buffer.room(samples)


def route_stage(route: Route, widths: Sequence[int]) -> Stage:
    """The stage that does `route` to sources of these widths."""
    match route:
        case Mix(gains_db):
            return _mix(gains_db, widths)
        case Select(channels):
            return Mixer(np.eye(widths[0])[find_channels(channels, widths[0])])
        case Remix(to):
            return _remix(to, widths[0])
    return Mixer(np.eye(check_count("the sum of its channels", sum(widths), 1, MOST_CHANNELS)))


def _mix(gains_db: Sequence[float], widths: Sequence[int]) -> Stage:
    if len(set(widths)) > 1:
        raise ValueError(
            f"its sources have {' and '.join(map(str, widths))} channels; "
            "bring them to one width with remix"
        )
    return Mixer(np.hstack([np.eye(widths[0]) * 10 ** (gain_db / 20) for gain_db in gains_db]))


def _remix(to: int | Matrix, width: int) -> Stage:
    if to == width:
        return Simple(width, lambda block: block)
    matrix = np.array(_standard_matrix(width, to) if isinstance(to, int) else to, np.float32)
    if matrix.shape[1] != width:
        raise ValueError(f"its matrix takes {matrix.shape[1]} channels, but it is fed {width}")
    return Mixer(matrix)


def _standard_matrix(width: int, to: int) -> ArrayLike:
    if max(width, to) <= 2:
        return np.full((to, width), 1 / width)
    if to <= 2 and width in SPEAKERS:
        return (fold_down_gains if to == 2 else fold_to_mono_gains)(SPEAKERS[width])
    if width <= 2 and to in SPEAKERS:
        return [[name == fed for fed in usual_speakers(width)] for name in SPEAKERS[to]]
    raise ValueError(f"there is no standard way from {width} channels to {to}; give a matrix")


def put_back(rows: list[int], width: int) -> Stage:
    """A stage that takes a signal and new audio for its channels `rows`."""
    order = list(range(width))
    for index, row in enumerate(rows):
        order[row] = width + index
    return Mixer(np.eye(width + len(rows))[order])


class Bypass(Stage):
    """Crossfades from a node's output to its input while `is_bypassed` says so."""

    def __init__(self, channels: int, sample_rate: float, is_bypassed: Callable[[], bool]) -> None:
        self.outputs = {MAIN: channels}
        self._is_bypassed = is_bypassed
        self._fade = round(BYPASS_FADE_SECONDS * sample_rate)
        self._progress: int | None = None
        self._buffer = Buffer(channels)

    def is_heard(self) -> bool:
        """Whether the next block may hold any of the input."""
        return bool(self._goal() or self._progress)

    def _goal(self) -> int:
        goal = self._fade if self._is_bypassed() else 0
        if self._progress is None:
            self._progress = goal
        return goal

    def __call__(self, *blocks: Audio) -> Sequence[Audio]:
        wet, dry = blocks
        goal, progress, samples = self._goal(), self._progress or 0, wet.shape[1]
        if progress == goal == 0:
            return [wet]
        if progress == goal and len(dry) >= len(wet):
            return [dry[: len(wet)]]
        result, step = self._buffer.room(samples), 1 if goal else -1
        mixing.crossfade(wet, dry, progress, step, self._fade, result)
        self._progress = min(max(progress + step * samples, 0), self._fade)
        return [result]

    def reserve(self, samples: int) -> None:
        self._buffer.room(samples)


def find_channels(channels: Channels, width: int) -> list[int]:
    """The rows that `channels` stand for in audio of this `width`."""
    rows: dict[int | str, int] = {name: row for row, name in enumerate(SPEAKERS.get(width, ()))}
    rows |= {row: row for row in range(width)}
    for channel in channels:
        if channel not in rows:
            raise ValueError(f"there is no channel {channel!r} in the {width} that it is fed")
    return [rows[channel] for channel in channels]
