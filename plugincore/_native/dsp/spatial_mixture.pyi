"""Spectra are ``(bins, size, frames)``, shapes ``(bins, sources, size, size)``, and all else
``(bins, sources, frames)``."""

import numpy as np
from numpy.typing import NDArray

def scatter(spectra: NDArray[np.complex64], weights: NDArray[np.float32]) -> NDArray[np.complex64]:
    """Each source's weighted sum of z z^H over the frames."""

def log_likelihood(
    spectra: NDArray[np.complex64], shapes: NDArray[np.complex64]
) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
    """The log likelihood under each shape B, less a term common to all, and 1 / (z^H B^-1 z).

    B is first scaled to a mean diagonal of 1. The spectra should be whitened.
    """

def share_out(
    scores: NDArray[np.float32], shares: NDArray[np.float32], band_radius: int, near_radius: int
) -> None:
    """Turn log `scores` into shares that add up to 1, in place.

    The prior is the product of three means of the last step's `shares`: over the bins within each
    radius in the same frame, and (its square root) over all frames in the same bin.
    """
