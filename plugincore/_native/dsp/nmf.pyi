import numpy as np
from numpy.typing import ArrayLike, NDArray

def factorise(
    magnitudes: NDArray[np.float32],
    weights: NDArray[np.float32] | NDArray[np.bool_],
    start_gains: ArrayLike,
    start_spectra: ArrayLike,
    steps: int,
) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
    """Gains ``(frames, rank)`` and spectra ``(rank, bins)`` whose product nears `magnitudes`.

    Each step lowers the Kullback-Leibler divergence, with every entry counted by its weight.
    Magnitudes should be of about unit size.
    """
