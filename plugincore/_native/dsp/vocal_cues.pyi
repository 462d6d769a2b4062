import numpy as np
from numpy.typing import NDArray

def vocal_frame(sample_rate: float) -> int:
    """The fast frame size nearest to 90 ms. The hop is a third of it."""

def band_edges() -> NDArray[np.intp]:
    """The first bin of each band, and the end of the last."""

class CueMeter:
    """The cues of one stream, for one thread at a time."""

    def measure(self, mid_and_side: NDArray[np.complex64]) -> NDArray[np.float32]:
        """The next ``(2, frames, bins)`` of the stream, as ``(frames, bands, cues)``."""
