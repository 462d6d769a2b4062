"""Mixing, choosing, stacking and converting channels, and bypass."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from plugincore._audio import Audio, hint
from plugincore.graph.compile.stream import MAIN, Stage, silence
from plugincore.graph.describe.limits import MOST_CHANNELS, check_count, check_number
from plugincore.io.layouts import LAYOUTS, STEREO, SURROUND_5_1_SIDE

Channels = tuple[int | str, ...]

BYPASS_FADE_SECONDS = 0.01
SPEAKERS = {2: STEREO, 6: SURROUND_5_1_SIDE, 8: LAYOUTS["7.1"]}

_HALF_POWER = math.sqrt(0.5)
# From 5.1 these are the downmixes of ITU-R BS.775, which leave out the LFE.
_CONVERSIONS = {
    (1, 2): [[1], [1]],
    (1, 6): [[0], [0], [1], [0], [0], [0]],
    (2, 1): [[0.5, 0.5]],
    (2, 6): [[1, 0], [0, 1], [0, 0], [0, 0], [0, 0], [0, 0]],
    (6, 1): [[_HALF_POWER, _HALF_POWER, 1, 0, 0.5, 0.5]],
    (6, 2): [[1, 0, _HALF_POWER, 0, _HALF_POWER, 0], [0, 1, _HALF_POWER, 0, 0, _HALF_POWER]],
}


class Simple(Stage):
    """A stage with one output, which `function` makes from the blocks, `latency` samples late."""

    def __init__(self, channels: int, function: Callable[..., Audio], latency: int = 0) -> None:
        self.latency = latency
        self.outputs = {MAIN: channels}
        self._function = function

    def __call__(self, *blocks: Audio) -> Sequence[Audio]:
        return [self._function(*blocks)]


@dataclass(frozen=True)
class Route:
    """What a node does when it holds no plugin."""

    def open(self, widths: Sequence[int]) -> Stage:
        """A stage for sources of these widths."""
        raise NotImplementedError


@dataclass(frozen=True)
class Mix(Route):
    gains_db: tuple[float, ...]

    def open(self, widths: Sequence[int]) -> Stage:
        if len(set(widths)) > 1:
            raise ValueError(
                f"its sources have {' and '.join(map(str, widths))} channels; "
                "bring them to one width with remix"
            )
        gains = [np.float32(10 ** (gain_db / 20)) for gain_db in self.gains_db]

        def mix(*blocks: Audio) -> Audio:
            total = blocks[0] * gains[0]
            for block, gain in zip(blocks[1:], gains[1:], strict=True):
                total += block if gain == 1 else block * gain
            return total

        return Simple(widths[0], mix)


@dataclass(frozen=True)
class Select(Route):
    channels: Channels

    def open(self, widths: Sequence[int]) -> Stage:
        rows = find_channels(self.channels, widths[0])
        return Simple(len(rows), lambda block: block[rows])


@dataclass(frozen=True)
class Merge(Route):
    def open(self, widths: Sequence[int]) -> Stage:
        channels = check_count("the sum of its channels", sum(widths), 1, MOST_CHANNELS)
        return Simple(channels, lambda *blocks: np.concatenate(blocks))


@dataclass(frozen=True)
class Remix(Route):
    to: int | tuple[tuple[float, ...], ...]

    def open(self, widths: Sequence[int]) -> Stage:
        (width,) = widths
        if self.to == width:
            return Simple(width, lambda block: block)
        rows = _CONVERSIONS.get((width, self.to)) if isinstance(self.to, int) else self.to
        if rows is None:
            raise ValueError(
                f"there is no standard way from {width} channels to {self.to}; give a matrix"
            )
        matrix = np.array(rows, np.float32)
        if matrix.shape[1] != width:
            raise ValueError(f"its matrix takes {matrix.shape[1]} channels, but it is fed {width}")
        return Simple(len(matrix), lambda block: matrix @ block)


def put_back(rows: list[int], width: int) -> Stage:
    """A stage that takes a signal and new audio for its channels `rows`."""

    def replace(whole: Audio, part: Audio) -> Audio:
        result = whole.copy()
        result[rows] = part
        return result

    return Simple(width, replace)


class Bypass(Stage):
    """Crossfades from a node's output to its input while `is_bypassed` says so."""

    def __init__(self, channels: int, sample_rate: float, is_bypassed: Callable[[], bool]) -> None:
        self.outputs = {MAIN: channels}
        self._is_bypassed = is_bypassed
        self._fade = round(BYPASS_FADE_SECONDS * sample_rate)
        self._progress: int | None = None

    def __call__(self, *blocks: Audio) -> Sequence[Audio]:
        wet, dry = blocks
        goal = self._fade if self._is_bypassed() else 0
        if self._progress is None:
            self._progress = goal
        if self._progress == goal == 0:
            return [wet]
        if len(dry) < len(wet):
            dry = np.concatenate([dry, silence(len(wet) - len(dry), dry.shape[1])])
        dry = dry[: len(wet)]
        if self._progress == goal:
            return [dry]
        steps = np.arange(1, wet.shape[1] + 1)
        progress = np.clip(self._progress + (steps if goal else -steps), 0, self._fade)
        self._progress = int(progress[-1])
        share = (progress / self._fade).astype(np.float32)
        return [wet * (1 - share) + dry * share]


def check_gains(gains_db: Sequence[float] | None, sources: int) -> tuple[float, ...]:
    if gains_db is None:
        return (0.0,) * sources
    if not _is_list(gains_db) or len(gains_db) != sources:
        raise ValueError(f"gains_db must list one gain for each of the {sources} sources")
    return tuple(check_number("each of gains_db", gain, -math.inf, 96) for gain in gains_db)


def check_matrix(matrix: Sequence[Sequence[float]]) -> tuple[tuple[float, ...], ...]:
    if not _is_list(matrix) or not all(
        _is_list(row) and len(row) == len(matrix[0]) for row in matrix
    ):
        raise ValueError(
            f"remix needs a channel count, or a matrix of up to {MOST_CHANNELS} equally long rows: "
            "one for each output, with a gain for each input"
        )
    return tuple(tuple(check_number("a gain", gain, -1e3, 1e3) for gain in row) for row in matrix)


def check_channels(channels: Sequence[int | str]) -> Channels:
    """Return `channels`, if it lists indices and speakers' names."""
    if not _is_list(channels):
        raise ValueError(
            f"channels must be a list such as [0, 1] or ['Ls', 'Rs'], not {channels!r}"
        )
    known = SPEAKERS[8]
    for name in channels:
        if isinstance(name, str) and name not in known:
            raise ValueError(
                f"{name!r} is none of the speakers {' '.join(known)}{hint(name, known)}"
            )
    return tuple(
        each if isinstance(each, str) else check_count("a channel", each, 0, MOST_CHANNELS - 1)
        for each in channels
    )


def find_channels(channels: Channels, width: int) -> list[int]:
    """The rows that `channels` stand for in audio of this `width`."""
    rows: dict[int | str, int] = {name: row for row, name in enumerate(SPEAKERS.get(width, ()))}
    rows |= {row: row for row in range(width)}
    for channel in channels:
        if channel not in rows:
            raise ValueError(f"there is no channel {channel!r} in the {width} that it is fed")
    return [rows[channel] for channel in channels]


def _is_list(value: object) -> bool:
    if isinstance(value, np.ndarray):
        value = value.tolist()
    return isinstance(value, list | tuple | range) and 1 <= len(value) <= MOST_CHANNELS
