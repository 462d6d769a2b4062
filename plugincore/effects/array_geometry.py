"""Where the microphones of an array are, and what follows from that."""

import numbers
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from plugincore.models.weights import pack

MOST_MICROPHONES = 32
NEAREST_M = 0.001
WIDEST_GAP_M = 1.0  # for the closest pair: further apart, it aliases from 170 Hz
LONGEST_M = 10.0

_THINNEST_M, _THINNEST_SHARE = 0.01, 0.1  # of its length; a thinner array is a line

Places = Iterable[float] | Iterable[Sequence[float]]
"""As users give them: ``(x, y)``, ``(x, y, z)``, or for a line just x."""
Positions = NDArray[np.float64]
"""``(microphones, 3)``, in metres."""


def check_positions(mic_positions_m: Places) -> Positions:
    """Return x, y and z of each position, if they can be those of an array in metres."""
    listed: list[Any] = list(mic_positions_m) if np.iterable(mic_positions_m) else [None]
    rows = [list(place) if np.iterable(place) else [place] for place in listed]
    sizes = {len(row) for row in rows} or {1}
    if sizes not in ({1}, {2}, {3}) or not all(_is_number(x) for row in rows for x in row):
        raise TypeError(
            "the microphone positions must be one number for each channel, such as [-0.05, 0.05], "
            "or one (x, y) or one (x, y, z) for each, in metres"
        )
    positions = np.array([row + [0] * (3 - len(row)) for row in rows], np.float64)
    if not 2 <= len(positions) <= MOST_MICROPHONES:
        raise ValueError(
            f"an array has 2 to {MOST_MICROPHONES} microphone positions, not {len(positions)}"
        )
    if not np.isfinite(positions).all():
        raise ValueError("the microphone positions must be finite numbers of metres")
    _check_distances(positions, sizes.pop())
    return positions


def _is_number(value: object) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def _check_distances(positions: Positions, axes: int) -> None:
    apart = distances(positions)
    span = apart.max()
    np.fill_diagonal(apart, np.inf)
    if apart.min() < NEAREST_M * 0.999:
        first, second = np.unravel_index(apart.argmin(), apart.shape)
        place = ", ".join(f"{x:g}" for x in positions[first, :axes])
        raise ValueError(
            f"microphones {first + 1} and {second + 1} repeat the position {place} m; "
            "give each its own, at least 1 mm apart"
        )
    if apart.min() >= WIDEST_GAP_M or span > LONGEST_M:
        raise ValueError(
            f"the microphone positions look like centimetres: they span {span:g} m, with "
            f"the closest {apart.min():g} m apart; give them in metres"
        )
    if distances(positions[:, :2]).max() < NEAREST_M * 0.999:
        raise ValueError(
            "the microphones are all above one another, and so cannot tell azimuths apart; "
            "z is the height, so give a line along x"
        )


def check_channels(channels: int, positions: Positions) -> None:
    """Refuse a recording that has not one channel for each position."""
    if channels != len(positions):
        raise ValueError(
            f"{len(positions)} microphone positions were given, but the audio has {channels} "
            f"channel{'s' * (channels != 1)}; give one position for each channel"
        )


def distances(positions: Positions) -> NDArray[np.float64]:
    return np.linalg.norm(positions[:, np.newaxis] - positions, axis=2)


def own_frame(positions: Positions) -> tuple[Positions, float]:
    """The positions as the array sees them, and the user's azimuth of its +y.

    They are measured from its middle. An array that is a line from above is turned to lie exactly
    on x. It faces the side toward +y, or toward +x if it runs along y.
    """
    centred = positions - positions.mean(axis=0)
    along = np.linalg.svd(centred[:, :2])[2][0].round(12)
    along *= np.sign(along[0]) or -np.sign(along[1])
    across = np.array([-along[1], along[0]])
    x = positions[:, :2] @ along
    if np.ptp(centred[:, :2] @ across) > min(_THINNEST_M, _THINNEST_SHARE * np.ptp(x)):
        return centred, 0.0
    line = np.column_stack([x - (x.min() + x.max()) / 2, np.zeros(len(x)), centred[:, 2]])
    return line, float(np.degrees(np.arctan2(*across))) + 0.0


def hears_all_round(own_positions: Positions) -> bool:
    """Whether it tells front from back, as a line cannot."""
    return bool(own_positions[:, 1].any())


def reference_microphone(own_positions: Positions) -> int:
    """The microphone nearest the middle, at which results are heard.

    Of two on a line it is the left one. Of several, as on a circle, it is the first.
    """
    radii = np.linalg.norm(own_positions, axis=1)
    if hears_all_round(own_positions):
        return int(np.argmax(radii <= radii.min() + NEAREST_M))
    return int(np.lexsort((own_positions[:, 0], radii.round(6)))[0])


def engine_data(positions: Positions) -> bytes:
    """The geometry as the streaming engines take it."""
    own, facing = own_frame(positions)
    return pack({"positions": own, "reference": reference_microphone(own), "facing": facing})
