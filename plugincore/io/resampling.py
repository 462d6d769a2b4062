"""Changing the sample rate of audio that comes in blocks."""

import numpy as np

from plugincore._audio import Audio


def resampled_length(frames: int, rate: float, new_rate: float) -> int:
    """How long `frames` are at `new_rate`."""
    return int(frames * new_rate / rate + 0.5)


class Resampler:
    """Keeps the audio in its place, and gives exactly `resampled_length` frames in all."""

    def __init__(self, rate: float, new_rate: float, channels: int) -> None:
        import soxr

        self._stream = soxr.ResampleStream(rate, new_rate, channels)
        self._rates, self._channels = (rate, new_rate), channels
        self._taken = self._given = 0

    def feed(self, block: Audio) -> Audio:
        """What is ready of the audio up to the end of `block`."""
        piece = self._stream.resample_chunk(np.ascontiguousarray(block.T)).T
        self._taken += block.shape[1]
        self._given += piece.shape[1]
        return piece

    def finish(self) -> Audio:
        """The rest."""
        # Enough silence to push out the last frame, however soxr rounds the length.
        silence = np.zeros((int(self._rates[0] / self._rates[1]) + 2, self._channels), np.float32)
        left = resampled_length(self._taken, *self._rates) - self._given
        return self._stream.resample_chunk(silence, last=True).T[:, :left]
