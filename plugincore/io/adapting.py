"""A source at another sample rate or with another number of channels."""

from collections.abc import Iterator

import numpy as np
import soxr

from plugincore._audio import Audio
from plugincore.io.layouts import fold_down_gains
from plugincore.io.source import Source, without_first


def adapt(source: Source, rate: float | None = None, channels: int | None = None) -> Source:
    """Return `source` at `rate`, mixed to `channels` (1 or 2); itself if it is so already."""
    if channels is not None and channels < source.channels:
        source = _Remixed(source, channels)
    if rate is not None and rate != source.rate:
        source = _Resampled(source, rate)
    if channels is not None and channels > source.channels:
        source = _Remixed(source, channels)
    return source


def _mixing_matrix(source: Source, channels: int) -> Audio:
    if channels > 2:
        raise ValueError(f"cannot mix {source.channels} channels to {channels}, only to 1 or 2")
    if source.channels <= 2:
        return np.full((channels, source.channels), 1 / source.channels, np.float32)
    stereo = np.array(fold_down_gains(source.speakers or ("",) * source.channels), np.float32)
    return stereo if channels == 2 else stereo.mean(axis=0, keepdims=True)


class _Remixed(Source):
    def __init__(self, source: Source, channels: int) -> None:
        super().__init__(source.rate, channels, depth=source.depth)
        self._source = source
        self._matrix = _mixing_matrix(source, channels)

    @property
    def frames(self) -> int:
        return self._source.frames

    def pieces(self, start: int = 0) -> Iterator[Audio]:
        return (self._matrix @ piece for piece in self._source.pieces(start))


class _Resampled(Source):
    def __init__(self, source: Source, rate: float) -> None:
        super().__init__(rate, source.channels, speakers=source.speakers, depth=source.depth)
        self._source = source

    @property
    def frames(self) -> int:
        return int(self._source.frames * self.rate / self._source.rate + 0.5)

    def pieces(self, start: int = 0) -> Iterator[Audio]:
        return without_first(start, self._from_the_start())

    def _from_the_start(self) -> Iterator[Audio]:
        stream = soxr.ResampleStream(self._source.rate, self.rate, self.channels)
        left = self.frames
        for block in self._source.blocks():
            piece = stream.resample_chunk(np.ascontiguousarray(block.T)).T
            left -= piece.shape[1]
            yield piece
        # Enough silence to push out the last frame, however soxr rounds the length.
        silence = np.zeros((int(self._source.rate / self.rate) + 2, self.channels), np.float32)
        yield stream.resample_chunk(silence, last=True).T[:, :left]
