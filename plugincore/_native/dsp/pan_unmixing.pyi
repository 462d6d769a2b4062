"""`spectra` are the mix's, ``(2, frames, bins)``; `gains` are ``(2, sources)``."""

import numpy as np
from numpy.typing import NDArray

def likeliest_pairs(
    spectra: NDArray[np.complex64], covariance: NDArray[np.float32], gains: NDArray[np.float32]
) -> NDArray[np.complex64]:
    """Each source's spectra, if a bin holds two sources, or one in ambience.

    Every such explanation is weighted by its Gaussian likelihood, given the local `covariance`.
    """

def refine(
    spectra: NDArray[np.complex64],
    source_spectra: NDArray[np.complex64],
    gains: NDArray[np.float32],
) -> None:
    """Replace the sources by the multichannel Wiener estimates that their own powers imply."""
