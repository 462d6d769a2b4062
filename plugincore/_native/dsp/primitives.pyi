from plugincore._audio import Audio

class Fft:
    """Unscaled transforms. Spectra are ``(2, frames, bins)``: real parts, then imaginary."""

    def __init__(self, size: int) -> None: ...
    def real_forward(self, frames: Audio) -> Audio: ...
    def real_inverse(self, bins: Audio) -> Audio: ...
    def in_place(self, re: Audio, im: Audio, inverse: bool = False) -> None:
        """The complex transform."""

def elementary(x: float, y: float) -> tuple[float, float, float]:
    """exp(x), log(x) and atan2(y, x)."""

def reductions(values: Audio) -> tuple[float, float, float]:
    """The sum, the sum of squares and the maximum."""
