"""A source at another sample rate or with another number of channels."""

from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from plugincore._audio import Audio
from plugincore.io.layouts import Speakers, fold_down_gains, fold_to_mono_gains
from plugincore.io.resampling import Resampler, resampled_length
from plugincore.io.source import BLOCK_FRAMES, Source, without_first

if TYPE_CHECKING:
    from plugincore.io.provenance import Provenance


def adapt(source: Source, rate: float | None = None, channels: int | None = None) -> Source:
    """Return `source` at `rate`, mixed to `channels` (1 or 2); itself if it is so already."""
    if channels is not None and channels < source.channels:
        source = _remixed(source, channels)
    if rate is not None and rate != source.rate:
        source = _Resampled(source, rate)
    if channels is not None and channels > source.channels:
        source = _remixed(source, channels)
    return source


def _remixed(source: Source, channels: int) -> Source:
    if (source.channels, channels) == (1, 2):
        return _Mapped(source, 2, lambda piece: np.concatenate([piece, piece]))
    return _Mapped(source, channels, _mixing_matrix(source, channels).__matmul__)


def _mixing_matrix(source: Source, channels: int) -> Audio:
    if channels > 2:
        raise ValueError(f"cannot mix {source.channels} channels to {channels}, only to 1 or 2")
    if source.channels <= 2:
        return np.full((channels, source.channels), 1 / source.channels, np.float32)
    gains = fold_down_gains if channels == 2 else fold_to_mono_gains
    return np.array(gains(source.speakers or ("",) * source.channels), np.float32)


def pick_channels(source: Source, numbers: Sequence[int]) -> Source:
    """The channels of `source` that have these `numbers`, counted from 1, in that order."""
    if max(numbers) > source.channels:
        raise ValueError(
            f"it has {source.channels} channels, so there is no channel {max(numbers)}"
        )
    rows = [number - 1 for number in numbers]
    speakers = None  # a pair is stereo, wherever it came from
    if len(rows) > 2 and source.speakers and rows == sorted(set(rows)):
        speakers = tuple(source.speakers[row] for row in rows)
    return _Mapped(source, len(rows), lambda piece: piece[rows], speakers)


class _Derived(Source):
    def __init__(
        self, source: Source, rate: float, channels: int, speakers: Speakers | None
    ) -> None:
        super().__init__(rate, channels, speakers=speakers, depth=source.depth)
        self._source = source

    @property
    def provenance(self) -> "Provenance | None":
        return self._source.provenance


class _Mapped(_Derived):
    """Other channels, each frame of which depends on that frame alone."""

    def __init__(
        self,
        source: Source,
        channels: int,
        convert: Callable[[Audio], Audio],
        speakers: Speakers | None = None,
    ) -> None:
        super().__init__(source, source.rate, channels, speakers)
        self._convert = convert

    @property
    def frames(self) -> int:
        return self._source.frames

    def pieces(self, start: int = 0) -> Iterator[Audio]:
        return map(self._convert, self._source.pieces(start))

    def blocks(self, size: int = BLOCK_FRAMES) -> Iterator[Audio]:
        return map(self._convert, self._source.blocks(size))

    def read(self, start: int = 0, stop: int | None = None) -> Audio:
        return self._convert(self._source.read(start, stop))


class _Resampled(_Derived):
    def __init__(self, source: Source, rate: float) -> None:
        super().__init__(source, rate, source.channels, source.speakers)

    @property
    def frames(self) -> int:
        return resampled_length(self._source.frames, self._source.rate, self.rate)

    def pieces(self, start: int = 0) -> Iterator[Audio]:
        return without_first(start, self._from_the_start())

    def _from_the_start(self) -> Iterator[Audio]:
        resampler = Resampler(self._source.rate, self.rate, self.channels)
        yield from map(resampler.feed, self._source.blocks())
        yield resampler.finish()
