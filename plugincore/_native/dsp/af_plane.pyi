import numpy as np
from numpy.typing import ArrayLike, NDArray

class AfPlane:
    """The azimuth-frequency plane of an array, for one thread at a time.

    Spectra are ``(bins, microphones, frames)``, from 0 Hz up in steps of `spacing_hz`. A line
    along x is scanned from -90 to +90 degrees, and any other array from -180 to +180.
    """

    def __init__(
        self,
        positions_m: ArrayLike,
        bins: int,
        spacing_hz: float,
        elevation_degrees: float = 0,
        curvature: float = 0,
    ) -> None: ...
    def magnitudes(self, spectra: NDArray[np.complex64]) -> NDArray[np.float32]:
        """The whole plane, ``(bins, frames, 181)``."""
    def peaks(
        self, spectra: NDArray[np.complex64]
    ) -> tuple[NDArray[np.int16], NDArray[np.float32]]:
        """The azimuth in degrees and the height of each maximum, both ``(bins, frames)``."""
