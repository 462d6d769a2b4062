import numpy as np
from numpy.typing import ArrayLike, NDArray

def salience(magnitudes: ArrayLike, fundamentals: ArrayLike) -> NDArray[np.float32]:
    """``(frames, bins)`` to ``(frames, pitches)``, for `fundamentals` that are given in bins."""
