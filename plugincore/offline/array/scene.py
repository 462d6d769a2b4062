"""What every method knows before it starts: the microphones, and where the sources are."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from plugincore._native.dsp.steering import SPEED_OF_SOUND_M_PER_S, leads
from plugincore.effects.array_geometry import Positions, reference_microphone

Vectors = NDArray[np.complex128]


class Direction(NamedTuple):
    """A wavefront as it crosses the middle of the array.

    `curvature`, per metre, is cos(azimuth)^2 over the distance, and 0 for a distant source.
    """

    azimuth_degrees: float
    curvature: float = 0.0


@dataclass(frozen=True, eq=False)
class Scene:
    """`positions` are centred. `wanted` sources become stems; `others` are only kept out."""

    rate: float
    positions: Positions
    wanted: Sequence[Direction]
    others: Sequence[Direction] = ()

    @property
    def reference(self) -> int:
        return reference_microphone(self.positions)


def steering(
    positions: Positions, hz: NDArray[np.float64], directions: Sequence[Direction]
) -> Vectors:
    """How each direction reaches each microphone, ``(bins, directions, microphones)``."""
    points = np.outer(positions, [1, 0, 0])
    waves = [(azimuth, 0, curvature) for azimuth, curvature in directions]
    return np.exp(2j * np.pi * np.multiply.outer(hz, leads(points, waves)))


def diffuse_coherence(positions: Positions, hz: NDArray[np.float64]) -> NDArray[np.float64]:
    """The covariance of sound from all around, ``(bins, microphones, microphones)``."""
    distances = np.subtract.outer(positions, positions)
    return np.sinc(2 / SPEED_OF_SOUND_M_PER_S * np.multiply.outer(hz, distances))
