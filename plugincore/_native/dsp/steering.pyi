import numpy as np
from numpy.typing import ArrayLike, NDArray

SPEED_OF_SOUND_M_PER_S: float

def leads(points_m: ArrayLike, directions: ArrayLike) -> NDArray[np.float64]:
    """Seconds by which each ``(azimuth, elevation, curvature)`` is early at each ``(x, y, z)``."""
