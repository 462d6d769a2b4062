"""The constant-power pan law, which ties an azimuth to a pair of gains."""

import numpy as np
from numpy.typing import ArrayLike, NDArray


def gains(azimuths_degrees: ArrayLike) -> NDArray[np.float32]:
    """The left and the right gain of each azimuth, ``(2, sources)``."""
    angles = np.radians(np.asarray(azimuths_degrees, np.float64) + 90) / 2
    return np.array([np.cos(angles), np.sin(angles)], np.float32)


def balances_of(source_gains: NDArray[np.float32]) -> NDArray[np.float32]:
    """The scan's axis: 1 less the quieter gain over the louder, negative on the left."""
    left, right = source_gains
    return (right - left) / np.maximum(left, right)


def azimuths_of(balances: NDArray[np.float32]) -> NDArray[np.float32]:
    """The azimuth, in degrees, of each point on the scan's axis."""
    return np.sign(balances) * (90 - 2 * np.degrees(np.arctan(1 - np.abs(balances))))
