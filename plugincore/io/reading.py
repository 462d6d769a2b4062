"""Audio files as sources, and `read`."""

import math
import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from plugincore._audio import LOUDEST_SAMPLE, Audio
from plugincore.io.atomic import AnyPath
from plugincore.io.decoders.decoder import Damaged, Decoder, UnknownFormat
from plugincore.io.decoders.mp3 import UnsizedMp3Decoder
from plugincore.io.decoders.sndfile import SndfileDecoder, WavDecoder
from plugincore.io.layouts import in_wav_order
from plugincore.io.source import BLOCK_FRAMES, Cursor, Source, without_first

MOST_CHANNELS = 256
HIGHEST_FILE_RATE = 1_536_000


def read(path: AnyPath) -> tuple[Audio, int]:
    """Read a whole audio file, or the sound of a video.

    Returns float32 audio shaped ``(channels, samples)`` and its sample rate. Channels come in
    WAV's order (L R C LFE Ls Rs for 5.1) whichever order the format stores. The content decides
    the format, not the name. Of a file that is cut short you get what is there, and a warning.

    AAC, M4A and video need the extra ``plugincore[av]``.

    >>> song, rate = pc.read("song.flac")
    """
    reader = AudioReader(path, loudest=math.inf)  # so that such a file can be mended
    return reader.read(), reader.rate


class AudioReader(Source):
    """An audio file as a source. There is nothing to close: each pass opens the file anew.

    `progress` is told the fraction done as `blocks` goes through the file. A sample above
    `loudest` is an error: the engines would take it for damage, and silence it.
    """

    rate: int

    def __init__(
        self,
        path: AnyPath,
        progress: Callable[[float], None] | None = None,
        *,
        loudest: float = LOUDEST_SAMPLE,
    ) -> None:
        self.path = Path(path)
        self._loudest = loudest
        self._decoder = decoder = _open(self.path)
        if not 1 <= decoder.channels <= MOST_CHANNELS or not 1 <= decoder.rate <= HIGHEST_FILE_RATE:
            raise ValueError(
                f"{path} claims {decoder.channels} channels at {decoder.rate} Hz; "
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
        self._warned_of_nan = False
        self._frames: int | None = None
        if decoder.frames is not None:
            self._settle_length(decoder.frames, damaged=False)

    @property
    def frames(self) -> int:
        if self._frames is None:
            return sum(piece.shape[1] for piece in self.pieces())
        return self._frames

    def pieces(self, start: int = 0) -> Iterator[Audio]:
        if self._decoder.frames is None:
            return without_first(start, self._decode(0))
        return self._decode(start) if start < self._decoder.frames else iter(())

    def blocks(self, size: int = BLOCK_FRAMES) -> Iterator[Audio]:
        done = 0
        for block in super().blocks(size):
            if self._progress:
                self._progress(done / self.frames)
            done += block.shape[1]
            yield block

    def read(self, start: int = 0, stop: int | None = None) -> Audio:
        if self._frames is None and start == 0 and stop is None:
            # Decoding once is quicker than counting first.
            nothing = np.empty((self.channels, 0), np.float32)
            return np.concatenate([nothing, *self.blocks()], axis=1)
        return super().read(start, stop)

    def _cursor_at(self, start: int) -> Cursor:
        if self._decoder.frames is not None:
            return super()._cursor_at(start)
        # The file cannot seek, so go on from the last span rather than from the beginning.
        if self._cursor is None or self._cursor.position > start:
            self._cursor = super()._cursor_at(start)
        while self._cursor.take(min(start - self._cursor.position, BLOCK_FRAMES)).size:
            pass
        return self._cursor

    def _decode(self, position: int) -> Iterator[Audio]:
        damaged = False
        try:
            for piece in self._decoder.decode(position):
                position += piece.shape[1]
                yield self._checked(piece if self._order is None else piece[self._order])
        except Damaged:
            damaged = True
        if self._frames is None:
            self._settle_length(position, damaged)
        elif position != self._frames:
            raise ValueError(
                f"{self.path} is damaged at {position / self.rate:.2f} s of "
                f"{self._frames / self.rate:.2f} s, or changed while it was read"
            )

    def _settle_length(self, frames: int, damaged: bool) -> None:
        self._frames = frames
        promised = self._decoder.promised_frames
        fell_short = frames < promised - self._decoder.slack_seconds * self.rate
        if damaged or fell_short or self._decoder.cut_short:
            if not frames:
                raise ValueError(f"{self.path} is cut short or damaged, and holds no audio")
            whole = f" of {promised / self.rate:.2f} s" if fell_short else ""
            warnings.warn(
                f"{self.path} is cut short or damaged: read {frames / self.rate:.2f} s{whole}",
                stacklevel=2,
            )

    def _checked(self, piece: Audio) -> Audio:
        if self.depth not in ("float", None):
            return piece
        if not np.isfinite(piece).all():
            if not self._warned_of_nan:
                warnings.warn(f"{self.path} holds NaN or infinity, read as silence", stacklevel=2)
            self._warned_of_nan = True
            piece = np.nan_to_num(piece, posinf=0, neginf=0)
        if (peak := np.abs(piece).max(initial=0)) > self._loudest:
            raise ValueError(f"{self.path} has samples of {peak:.3g}; scale it to about 1.0")
        return piece


def _open(path: Path) -> Decoder:
    if not path.exists():
        raise FileNotFoundError(f"{path} does not exist")
    if path.is_dir():
        raise IsADirectoryError(f"{path} is a folder, not an audio file")
    if not path.is_file():
        raise ValueError(f"{path} is a pipe or a device; save the audio to a file first")
    if not path.stat().st_size:
        raise ValueError(f"{path} is an empty file")
    for decoder in (WavDecoder, UnsizedMp3Decoder, SndfileDecoder):
        with suppress(UnknownFormat):
            return decoder(path)
    if find_spec("av") is None:
        raise ValueError(
            f"{path} is not readable as WAV, FLAC, AIFF, CAF, Ogg or MP3; "
            "for AAC, M4A, video and others, pip install 'plugincore[av]'"
        )
    from plugincore.io.decoders.ffmpeg import FfmpegDecoder

    with suppress(UnknownFormat):
        return FfmpegDecoder(path)
    raise ValueError(f"{path} is not audio in a known format, or its header is damaged")
