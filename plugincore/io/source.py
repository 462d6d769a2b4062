"""Audio that can be gone through more than once, whether it lies in memory or in a long file."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

import numpy as np

from plugincore._audio import Audio
from plugincore.io.layouts import Speakers, usual_speakers

if TYPE_CHECKING:
    from plugincore.io.provenance import Provenance

BLOCK_FRAMES = 65_536


class Source(ABC):
    """Planar float32 audio of a known length. What it hands out must not be written to."""

    def __init__(
        self,
        rate: float,
        channels: int,
        *,
        speakers: Speakers | None = None,
        depth: str | None = None,
    ) -> None:
        self.rate = rate
        self.channels = channels
        self.speakers = usual_speakers(channels) if speakers is None else speakers
        self.depth = depth
        """The bit depth that a copy should keep, if the audio came with one."""

    @property
    def provenance(self) -> "Provenance | None":
        """The file that the audio comes from, whose tags and picture an output takes over."""
        return None

    @property
    @abstractmethod
    def frames(self) -> int:
        """The exact number of samples in each channel."""

    @abstractmethod
    def pieces(self, start: int = 0) -> Iterator[Audio]:
        """The audio from frame `start` to the end, cut wherever suits the source."""

    def blocks(self, size: int = BLOCK_FRAMES) -> Iterator[Audio]:
        """One pass over the audio, in contiguous blocks of `size` frames and a shorter last one."""
        cursor = Cursor(self.pieces(), self.channels)
        while (block := cursor.take(size)).size:
            yield block

    def read(self, start: int = 0, stop: int | None = None) -> Audio:
        """The frames from `start` up to `stop`, less those that lie outside the audio."""
        start = min(max(start, 0), self.frames)
        stop = self.frames if stop is None else min(max(stop, start), self.frames)
        return Cursor(self.pieces(start), self.channels, start).take(stop - start)


class ArraySource(Source):
    """A ``(channels, samples)`` float32 array as a source."""

    def __init__(self, audio: Audio, rate: float, speakers: Speakers | None = None) -> None:
        super().__init__(rate, len(audio), speakers=speakers)
        self._audio = audio

    @property
    def frames(self) -> int:
        return self._audio.shape[1]

    def pieces(self, start: int = 0) -> Iterator[Audio]:
        yield self._audio[:, start:]


class Cursor:
    """Takes any number of frames at a time from audio that comes in pieces of other sizes."""

    def __init__(self, pieces: Iterable[Audio], channels: int, position: int = 0) -> None:
        self.position = position
        self._pieces = iter(pieces)
        self._rest: Audio = np.empty((channels, 0), np.float32)

    def take(self, frames: int) -> Audio:
        """The next `frames`, contiguous; fewer only at the end."""
        if self._fill() and self._rest.shape[1] >= frames:
            return np.ascontiguousarray(self._advance(frames))
        block = np.empty((len(self._rest), frames), np.float32)
        filled = 0
        while filled < frames and self._fill():
            part = self._advance(frames - filled)
            block[:, filled : filled + part.shape[1]] = part
            filled += part.shape[1]
        return np.ascontiguousarray(block[:, :filled])

    def _fill(self) -> bool:
        while not self._rest.size:
            if (piece := next(self._pieces, None)) is None:
                return False
            self._rest = piece
        return True

    def _advance(self, most: int) -> Audio:
        part, self._rest = self._rest[:, :most], self._rest[:, most:]
        self.position += part.shape[1]
        return part


def without_first(frames: int, pieces: Iterable[Audio]) -> Iterator[Audio]:
    """The `pieces` less their first `frames`: seeking, for audio that cannot seek."""
    for piece in pieces:
        if frames < piece.shape[1]:
            yield piece[:, frames:]
        frames = max(frames - piece.shape[1], 0)
