"""What a node does when it holds no plugin: mix, choose, stack or convert channels."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from plugincore._audio import hint
from plugincore.graph.describe.limits import MOST_CHANNELS, check_count, check_number
from plugincore.io.layouts import LAYOUTS, STEREO, SURROUND_5_1_SIDE

Channels = tuple[int | str, ...]
Matrix = tuple[tuple[float, ...], ...]

SPEAKERS = {2: STEREO, 6: SURROUND_5_1_SIDE, 8: LAYOUTS["7.1"]}


@dataclass(frozen=True)
class Mix:
    gains_db: tuple[float, ...]


@dataclass(frozen=True)
class Select:
    channels: Channels


@dataclass(frozen=True)
class Merge:
    pass


@dataclass(frozen=True)
class Remix:
    to: int | Matrix


Route = Mix | Select | Merge | Remix


def check_gains(gains_db: Sequence[float] | None, sources: int) -> tuple[float, ...]:
    if gains_db is None:
        return (0.0,) * sources
    if not _is_list(gains_db) or len(gains_db) != sources:
        raise ValueError(f"gains_db must list one gain for each of the {sources} sources")
    return tuple(check_number("each of gains_db", gain, -math.inf, 96) for gain in gains_db)


def check_matrix(matrix: Sequence[Sequence[float]]) -> Matrix:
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


def _is_list(value: object) -> bool:
    if isinstance(value, np.ndarray):
        value = value.tolist()
    return isinstance(value, list | tuple | range) and 1 <= len(value) <= MOST_CHANNELS
