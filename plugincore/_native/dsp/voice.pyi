import numpy as np
from numpy.typing import ArrayLike, NDArray

MODEL_VERSION: int

def voice_frame(sample_rate: float) -> int:
    """The longest fast frame of at most 90 ms that both three and four hops divide."""

def band_edges() -> NDArray[np.intp]:
    """The first bin of each band, and the end of the last."""

def pitch_bins() -> NDArray[np.float64]:
    """The fundamental of each pitch that the network knows, in bins."""

def find_alignment(left_and_right: NDArray[np.complex64]) -> tuple[float, float]:
    """From ``(2, frames, bins)``, the right channel's lateness in frames, and its polarity."""

def measure_cues(mid_and_side: NDArray[np.complex64], hops_per_frame: int) -> NDArray[np.float32]:
    """From ``(2, frames, bins)``, ``(frames, bands, slots)``. The last two slots are zero."""

def run_network(
    packed: bytes, cues: NDArray[np.float32], expected: ArrayLike | None = None
) -> tuple[NDArray[np.float32], NDArray[np.float32], NDArray[np.float32]]:
    """Mask logits ``(2, frames, bands)``, each frame's chances of pitches, and `expected`.

    The first two start at the first frame of the cues, and end short by as much as the model looks
    ahead. `expected` says, from 0 to 1, how far to expect a voice in each frame. By default that
    follows what the network has heard so far.
    """
