"""Where the microphones of a linear array are, and what follows from that."""

import numbers
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from plugincore.models.weights import pack

MOST_MICROPHONES = 32
NEAREST_M = 0.001
WIDEST_GAP_M = 1.0  # for the closest pair: further apart, it aliases from 170 Hz
LONGEST_M = 10.0

Positions = NDArray[np.float64]


def check_positions(mic_positions_m: Iterable[float]) -> Positions:
    """Return the positions as an array, if they can be those of a linear array in metres."""
    listed = list(mic_positions_m) if np.iterable(mic_positions_m) else [None]
    if not all(isinstance(x, numbers.Real) and not isinstance(x, bool) for x in listed):
        raise TypeError(
            "the microphone positions must be one number for each channel: "
            "its place along the array in metres, such as [-0.05, 0.05]"
        )
    positions = np.array(listed, np.float64)
    if not 2 <= len(positions) <= MOST_MICROPHONES:
        raise ValueError(
            f"an array has 2 to {MOST_MICROPHONES} microphone positions, not {len(positions)}"
        )
    if not np.isfinite(positions).all():
        raise ValueError("the microphone positions must be finite numbers of metres")
    order = np.argsort(positions, kind="stable")
    gaps = np.diff(positions[order])
    if gaps.min() < NEAREST_M * 0.999:
        first, second = sorted(order[gaps.argmin() :][:2])
        raise ValueError(
            f"microphones {first + 1} and {second + 1} repeat the position {positions[first]:g} m; "
            "give each its own, at least 1 mm apart"
        )
    if gaps.min() >= WIDEST_GAP_M or gaps.sum() > LONGEST_M:
        raise ValueError(
            f"the microphone positions look like centimetres: they span {gaps.sum():g} m, with "
            f"the closest {gaps.min():g} m apart; give them in metres"
        )
    return positions


def check_channels(channels: int, positions: Positions) -> None:
    """Refuse a recording that has not one channel for each position."""
    if channels != len(positions):
        raise ValueError(
            f"{len(positions)} microphone positions were given, but the audio has {channels} "
            f"channel{'s' * (channels != 1)}; give one position for each channel"
        )


def centred(positions: Positions) -> Positions:
    """The positions measured from halfway between the two ends."""
    return positions - (positions.min() + positions.max()) / 2


def reference_microphone(positions: Positions) -> int:
    """The microphone nearest the middle, at which results are heard. The left one, of two."""
    return int(np.lexsort((positions, np.abs(centred(positions)).round(6)))[0])


def engine_data(positions: Positions) -> bytes:
    """The geometry as the streaming engines take it."""
    return pack({"positions": centred(positions), "reference": reference_microphone(positions)})
