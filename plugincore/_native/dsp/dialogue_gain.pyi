import numpy as np
from numpy.typing import NDArray

class Fader:
    """The background's gain, for audio that the caller delays by `lead_hops`."""

    def __init__(self, sample_rate: float, channels: int, hop: int, lead_hops: int) -> None: ...
    def follow(
        self,
        dialogue: NDArray[np.float32],
        mix: NDArray[np.float32],
        margin_db: float,
        floor: float,
    ) -> NDArray[np.float32]:
        """A row for each hop: its last gain, and the K-weighted dialogue and background powers."""
