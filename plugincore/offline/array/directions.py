"""Azimuths, which wrap round, and the wavefronts that come from them."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from plugincore._native.dsp.steering import SPEED_OF_SOUND_M_PER_S, leads
from plugincore.effects.array_geometry import Positions, distances

Vectors = NDArray[np.complex128]

CLOSEST_DEGREES = 10


class Direction(NamedTuple):
    """Where a source is, from the middle of the array. `curvature` is one over its distance."""

    azimuth_degrees: float
    elevation_degrees: float = 0.0
    curvature: float = 0.0


def wrapped(degrees: ArrayLike) -> NDArray[Any]:
    """The same angles, above -180 and up to +180."""
    angles = np.asarray(degrees)
    return angles - 360 * np.ceil((angles - 180) / 360).astype(angles.dtype)


def degrees_from(azimuths: ArrayLike, azimuth: float) -> NDArray[Any]:
    return np.abs(wrapped(np.subtract(azimuths, azimuth)))


def is_apart(azimuth: float, others: Sequence[float]) -> bool:
    return bool((degrees_from(others, azimuth) >= CLOSEST_DEGREES).all())


def steering(
    positions: Positions, hz: NDArray[np.float64], directions: Sequence[Direction]
) -> Vectors:
    """How each direction reaches each microphone, ``(bins, directions, microphones)``."""
    return np.exp(2j * np.pi * np.multiply.outer(hz, leads(positions, directions)))


def diffuse_coherence(positions: Positions, hz: NDArray[np.float64]) -> NDArray[np.float64]:
    """The covariance of sound from all around, ``(bins, microphones, microphones)``."""
    return np.sinc(2 / SPEED_OF_SOUND_M_PER_S * np.multiply.outer(hz, distances(positions)))
