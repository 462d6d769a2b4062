from typing import Literal

import numpy as np
from numpy.typing import NDArray

from plugincore._audio import Audio

def frame_length(sample_rate: float, milliseconds: float) -> int: ...

class Transform:
    """The STFT of whole arrays, for one thread at a time.

    Frame ``t`` ends just before sample ``(t + 1) * hop``, as in a stream, and there are
    ``(samples + frame - 1) // hop`` frames, which cover every sample fully.
    """

    def __init__(
        self, frame: int, hop: int, window: Literal["hann", "sine", "skewed"] = "hann"
    ) -> None: ...
    def analyse(self, audio: Audio) -> NDArray[np.complex64]:
        """``(channels, samples)`` to ``(channels, frames, bins)``."""
    def synthesise(self, spectra: NDArray[np.complex64], length: int) -> Audio:
        """The inverse of `analyse`, for audio that was `length` samples long."""
