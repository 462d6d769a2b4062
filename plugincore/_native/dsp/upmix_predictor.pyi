import numpy as np
from numpy.typing import NDArray

class SidePredictor:
    """One stream of the left (0) or right (1) side, through a packed upmix model."""

    def __init__(self, packed: bytes, side: int, bands: int = ...) -> None: ...
    def predict(
        self, observations: NDArray[np.float32]
    ) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
        """Each frame's surround-to-flank ratios in dB, and its states' log-likelihoods."""
