import numpy as np
from numpy.typing import NDArray

LAGS: int
UNITS: int
VERSION: int

class Detector:
    def __init__(self, packed: bytes, sample_rate: float, lag: int) -> None: ...
    def listen(self, audio: NDArray[np.float32]) -> NDArray[np.float32]:
        """For each of the next whole hops, the evidence of speech `lag` hops before it."""

    def pending(self) -> NDArray[np.float32]:
        """The evidence so far for the last `lag` hops."""

def decide(evidence: NDArray[np.float32]) -> NDArray[np.bool_]:
    """The likeliest path through speech and its absence."""
