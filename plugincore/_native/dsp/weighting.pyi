import numpy as np
from numpy.typing import NDArray

class Meter:
    def __init__(self, sample_rate: float, channels: int, hop: int) -> None: ...
    def powers(self, audio: NDArray[np.float32]) -> NDArray[np.float32]:
        """The A-weighted mean square of each of the next whole hops, over all channels."""
