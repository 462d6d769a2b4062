import numpy as np
from numpy.typing import NDArray

def analyse(
    frames: NDArray[np.float32], order: int = 16
) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
    """For each windowed frame, the whitening filter and the residual's share of the energy."""
