import numpy as np
from numpy.typing import NDArray

class MdctStream:
    """One channel. Frames are ``(frames, 1, hop)``, or ``(frames, 2, hop)`` with the MDST."""

    def __init__(self, hop: int, *, with_sines: bool = False) -> None: ...
    def analyse(self, samples: NDArray[np.float32]) -> NDArray[np.float32]:
        """A frame for each hop of `samples`, made of that hop and the one before."""
    def synthesise(self, frames: NDArray[np.float32]) -> NDArray[np.float32]:
        """The samples, one hop late."""
