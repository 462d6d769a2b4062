import numpy as np
from numpy.typing import ArrayLike, NDArray

_Spectra = NDArray[np.complex64]

class Splitter:
    """Takes one frame at a time, as the spectra of its mid and its side."""

    def __init__(self, sample_rate: float, frame: int, hop: int) -> None: ...
    def listen(self, pair: _Spectra) -> None:
        """Hear the frame after the one that is split next."""
    def split(
        self, pair: _Spectra, mask: ArrayLike, center_share: float
    ) -> tuple[_Spectra, _Spectra, float]:
        """The left and right ambience, the centre, and the surrounds' ratio."""
