"""Audio files as sources, and `read`."""

import math
import os
import warnings
from collections.abc import Callable, Iterator
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO

import numpy as np

from plugincore._audio import LOUDEST_SAMPLE, Audio
from plugincore.io.atomic import AnyPath
from plugincore.io.decoders.decoder import CutShort, Late, Lost
from plugincore.io.decoders.opening import open_decoder
from plugincore.io.flaws import Flaws
from plugincore.io.layouts import in_wav_order
from plugincore.io.source import BLOCK_FRAMES, Cursor, Source, without_first
from plugincore.io.streams import SavedStream
from plugincore.io.threads import read_ahead

if TYPE_CHECKING:
    from plugincore.io.provenance import Provenance

MOST_CHANNELS = 256
HIGHEST_FILE_RATE = 1_536_000
MOST_KEPT_BYTES = 96 << 20
"""A compressed file must be decoded to be measured. Up to this size the result is kept."""


def read(path: AnyPath | BinaryIO, *, track: int | None = None) -> tuple[Audio, int]:
    """Read a whole audio file, or the sound of a video, from a path or an open binary file.

    Returns float32 audio shaped ``(channels, samples)`` and its sample rate. Channels come in
    WAV's order (L R C LFE Ls Rs for 5.1) whichever order the format stores. The content decides
    the format, not the name. `track` picks one of several sound tracks, counted from 1.

    A video's sound keeps its place against the picture: a late start or a gap is read as silence.
    So is a damaged packet, with a warning that says where. Of a file that is cut short you get
    what is there, and a warning.

    >>> song, rate = pc.read("song.flac")
    >>> dub, rate = pc.read("film.mkv", track=2)
    """
    reader = AudioReader(path, track=track, loudest=math.inf)  # so that such a file can be mended
    return reader.read(), reader.rate


class AudioReader(Source):
    """An audio file as a source. There is nothing to close: each pass opens the file anew.

    `progress` is told the fraction done as each pass goes through the file. A sample above
    `loudest` is an error: the engines would take it for damage, and silence it. Messages call the
    file `name`, if that is given.
    """

    rate: int

    def __init__(
        self,
        path: AnyPath | BinaryIO,
        progress: Callable[[float], None] | None = None,
        *,
        track: int | None = None,
        loudest: float = LOUDEST_SAMPLE,
        name: str | None = None,
    ) -> None:
        if isinstance(path, str | os.PathLike):
            self.path, self.name = Path(path), name or str(Path(path))
        else:
            self._saved = SavedStream(path)
            self.path, self.name = self._saved.path, name or self._saved.name
        self._loudest = loudest
        try:
            self._decoder = decoder = open_decoder(self.path, track)
        except ValueError as error:
            raise self._renamed(error) from None
        if not 1 <= decoder.channels <= MOST_CHANNELS or not 1 <= decoder.rate <= HIGHEST_FILE_RATE:
            raise ValueError(
                f"{self.name} claims {decoder.channels} channels at {decoder.rate} Hz; "
                f"the limits are {MOST_CHANNELS} channels and {HIGHEST_FILE_RATE} Hz"
            )
        stored = decoder.speakers
        speakers = None if stored is None else in_wav_order(stored)
        super().__init__(decoder.rate, decoder.channels, speakers=speakers, depth=decoder.depth)
        self._order = None
        if stored and stored != speakers:
            self._order = [stored.index(name) for name in self.speakers]
        self._progress = progress
        self._cursor: Cursor | None = None
        self._last_span: Audio = np.empty((self.channels, 0), np.float32)
        self._kept: list[Audio] | None = None
        self._warned_of_nan = False
        self._frames: int | None = None
        if decoder.frames is not None:
            flaws = Flaws(self.name, self.rate)
            if decoder.missing_frames:
                flaws.add(decoder.frames, CutShort(decoder.missing_frames))
            self._settle_length(decoder.frames, flaws)

    @cached_property
    def provenance(self) -> "Provenance":
        from plugincore.io.provenance import Provenance

        decoder = self._decoder
        return Provenance(self.path, self.rate, self.channels, decoder.stream_index, decoder.origin)

    @property
    def frames(self) -> int:
        if self._frames is not None:
            return self._frames
        most = MOST_KEPT_BYTES // (4 * self.channels)
        kept: list[Audio] | None = [] if self._decoder.likely_frames <= most else None
        frames = 0
        for piece in self.pieces():
            if (frames := frames + piece.shape[1]) > most:
                kept = None
            if kept is not None:
                kept.append(piece)
        self._kept = kept
        return frames

    def pieces(self, start: int = 0) -> Iterator[Audio]:
        if self._kept is not None:
            return without_first(start, self._kept)
        if self._decoder.frames is None:
            return without_first(start, self._decode(0))
        return self._decode(start) if start < self._decoder.frames else iter(())

    def blocks(self, size: int = BLOCK_FRAMES) -> Iterator[Audio]:
        done = 0
        for block in super().blocks(size):
            if self._progress:
                self._progress(done / max(self._frames or self._decoder.likely_frames, done + 1))
            done += block.shape[1]
            yield block

    def read(self, start: int = 0, stop: int | None = None) -> Audio:
        if self._frames is None and start == 0 and stop is None:
            # Decoding once is quicker than counting first.
            nothing = np.empty((self.channels, 0), np.float32)
            return np.ascontiguousarray(np.concatenate([nothing, *self.blocks()], axis=1))
        start = min(max(start, 0), self.frames)
        stop = self.frames if stop is None else min(max(stop, start), self.frames)
        if self._decoder.frames is not None or self._kept is not None:
            return super().read(start, stop)
        return self._read_onwards(start, stop)

    def _read_onwards(self, start: int, stop: int) -> Audio:
        """The file cannot seek, so go on from the last span, which this one may overlap."""
        span, cursor = self._last_span, self._cursor
        if cursor is None or start < cursor.position - span.shape[1]:
            span, cursor = span[:, :0], Cursor(self.pieces(), self.channels)
        span = span[:, span.shape[1] - max(cursor.position - start, 0) :]
        while cursor.position < start:
            cursor.take(min(start - cursor.position, BLOCK_FRAMES))
        span = np.concatenate([span, cursor.take(max(stop - cursor.position, 0))], axis=1)
        self._last_span, self._cursor = span, cursor
        return np.ascontiguousarray(span[:, : stop - start])

    def _decode(self, position: int) -> Iterator[Audio]:
        flaws = Flaws(self.name, self.rate)
        items = self._decoder.decode(position)
        try:
            for item in read_ahead(items) if self._decoder.frames is None else items:
                if isinstance(item, np.ndarray):
                    position += item.shape[1]
                    yield self._checked(item if self._order is None else item[self._order])
                    continue
                if not isinstance(item, Late):
                    flaws.add(position, item)
                if isinstance(item, Late | Lost):
                    position += item.frames
                    yield from self._silence(item.frames)
        except ValueError as error:
            raise self._renamed(error) from None
        if self._frames is None:
            self._settle_length(position, flaws)
        elif position != self._frames:
            raise ValueError(f"{self.name} changed while it was read")

    def _silence(self, frames: int) -> Iterator[Audio]:
        for start in range(0, frames, BLOCK_FRAMES):
            yield np.zeros((self.channels, min(BLOCK_FRAMES, frames - start)), np.float32)

    def _settle_length(self, frames: int, flaws: Flaws) -> None:
        self._frames = frames
        for message in flaws.messages(frames):
            if not frames:
                raise ValueError(f"{self.name} is cut short or damaged, and holds no audio")
            warnings.warn(message, stacklevel=2)

    def _checked(self, piece: Audio) -> Audio:
        if self.depth not in ("float", None):
            return piece
        peak = np.maximum(piece.max(initial=0), -piece.min(initial=0))
        if not np.isfinite(peak):
            if not self._warned_of_nan:
                warnings.warn(f"{self.name} holds NaN or infinity, read as silence", stacklevel=2)
            self._warned_of_nan = True
            return self._checked(np.nan_to_num(piece, posinf=0, neginf=0))
        if peak > self._loudest:
            raise ValueError(f"{self.name} has samples of {peak:.3g}; scale it to about 1.0")
        return piece

    def _renamed(self, error: ValueError) -> ValueError:
        """`error` about this file, and not about a temporary copy of it."""
        if self.name == str(self.path):
            return error
        return ValueError(str(error).replace(str(self.path), self.name))
