import numpy as np
from numpy.typing import NDArray

class HopLimiter:
    hop: int
    delay: int
    def __init__(self, ceiling_db: float, sample_rate: float, channels: int) -> None: ...
    def process(self, audio: NDArray[np.float32]) -> NDArray[np.float32]:
        """The next whole hops, `delay` samples late."""

class Meter:
    def __init__(
        self, sections: NDArray[np.float64], weights: NDArray[np.float64], step: int
    ) -> None:
        """`sections` are two biquads as SciPy lists them, and `weights` the channels'."""
    def powers(self, audio: NDArray[np.float32]) -> NDArray[np.float64]:
        """The filtered, weighted mean square of each `step` samples that `audio` completes."""
