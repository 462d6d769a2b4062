import numpy as np
from numpy.typing import NDArray

def speech_hop(sample_rate: float) -> int:
    """The samples in 20 ms, to the nearest."""

def extract(mono: NDArray[np.float32], sample_rate: float) -> NDArray[np.float32]:
    """The detector's features for each whole hop, shaped ``(hops, features)``."""
