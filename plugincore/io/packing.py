"""Planar floats as the interleaved bytes of a file."""

import numpy as np
from numpy.typing import NDArray

from plugincore._audio import Audio


class Packer:
    """Rounds to `bits`, or with 0 keeps floats, and stores each sample in `size` bytes.

    At 16 bits a channel gets triangular dither, from its first sample that needs rounding.
    """

    def __init__(self, channels: int, bits: int, size: int, big_endian: bool, seed: int) -> None:
        self._bits, self._size, self._big_endian = bits, size, big_endian
        self._random = np.random.default_rng(seed)
        self._dithered = np.zeros((channels, 1), bool)

    def pack(self, block: Audio) -> NDArray[np.uint8]:
        """The bytes of the next block."""
        words = block
        if self._bits and block.size:
            full_scale = 2.0 ** (self._bits - 1)
            steps = np.multiply(block, full_scale, dtype=float)
            if self._bits == 16:
                inexact = np.logical_or.accumulate(steps != np.rint(steps), 1) | self._dithered
                self._dithered = inexact[:, -1:]
                steps += inexact * self._random.triangular(-1, 0, 1, steps.shape[::-1]).T
            steps = np.clip(np.rint(steps), -full_scale, full_scale - 1)
            words = steps.astype("<i4") << 32 - self._bits
        kept = np.ascontiguousarray(words.T).reshape(-1, 1).view(np.uint8)[:, 4 - self._size :]
        return np.ascontiguousarray(kept[:, ::-1] if self._big_endian else kept).ravel()
