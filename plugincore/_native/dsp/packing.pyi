import numpy as np
from numpy.typing import NDArray

class Packer:
    def __init__(self, channels: int, bits: int, size: int, big_endian: bool, seed: int) -> None:
        """Rounds to `bits`, or with 0 keeps floats, and stores each sample in `size` bytes."""
    def pack(self, block: NDArray[np.float32]) -> NDArray[np.uint8]:
        """The interleaved bytes of the next ``(channels, samples)`` block."""
