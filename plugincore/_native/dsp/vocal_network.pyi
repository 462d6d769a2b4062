import numpy as np
from numpy.typing import NDArray

MASK_DELAY: int
PITCH_DELAY: int

def pitch_bins() -> NDArray[np.float64]:
    """The fundamental of each pitch that the network knows, in bins."""

class VocalNetwork:
    """The network over one stream, for one thread at a time."""

    def __init__(self, packed: bytes, *, backward: bool = False) -> None: ...
    def run(self, cues: NDArray[np.float32]) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
        """Mask logits ``(2, frames, bands)`` and pitch probabilities ``(frames, pitches + 1)``.

        They lag the cues by `MASK_DELAY` and `PITCH_DELAY` frames. The last pitch is none at all.
        """
