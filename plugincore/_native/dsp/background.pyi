import numpy as np
from numpy.typing import NDArray

class Player:
    def __init__(
        self,
        audio: NDArray[np.float32],
        audio_rate: float,
        sample_rate: float,
        channels: int,
        hop: int,
        loop: bool,
    ) -> None: ...
    def play(self, hops: int) -> NDArray[np.float32]:
        """The next hops at `sample_rate`; silence once audio that does not loop is over."""
