import numpy as np
from numpy.typing import NDArray

def scan(spectra: NDArray[np.complex64]) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
    """The azimuth scan of ``(2, frames, bins)`` spectra: each bin's balance and depth.

    The scan cancels the quieter channel with g times the louder, for g from 0 to 1. The balance
    is 1 - g at the deepest null, negative on the left; the depth is maximum minus minimum.
    """

def local_covariance(spectra: NDArray[np.complex64], neighbours: float) -> NDArray[np.float32]:
    """Left power, right power and their real cross-product, ``(3, frames, bins)``.

    Each is summed over three frames, and over three bins with the outer two weighted as given.
    """
