import numpy as np
from numpy.typing import NDArray

LAG: int

class Detector:
    def __init__(self, packed: bytes, sample_rate: float) -> None: ...
    def listen(self, audio: NDArray[np.float32]) -> NDArray[np.float32]:
        """For each of the next whole hops, the evidence of speech `LAG` hops before it."""

def decide(evidence: NDArray[np.float32]) -> NDArray[np.bool_]:
    """The likeliest path through speech and its absence."""
