import numpy as np
from numpy.typing import NDArray

from plugincore._audio import Audio

BAND_EDGES_HZ: tuple[int, ...]
CUE_COUNT: int

class Analyser:
    """One stream, as the upmixer hears it."""

    hop: int
    bands: int
    """How many bands begin under half the sample rate."""
    def __init__(self, sample_rate: float) -> None: ...
    def analyse(
        self, audio: Audio
    ) -> tuple[NDArray[np.bool_], NDArray[np.float32], NDArray[np.float32], NDArray[np.float32]]:
        """Take whole hops of a stereo pair, optionally followed by two surround channels.

        Returns whether each frame has flanks, then the flanks' cues, the flanks' band levels and
        the surrounds' band levels, each in dB and shaped ``(2, frames, values)``.
        """
