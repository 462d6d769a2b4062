"""WAV, FLAC, AIFF, CAF, Ogg, MP3 and the rest of what libsndfile decodes."""

import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import soundfile

# soundfile has no call for channel maps or raw offsets. It also seeks after each read, which
# fails in a FLAC of unknown length and costs an MP3 its bit reservoir.
from soundfile import _ffi, _snd

from plugincore._audio import Audio
from plugincore.io import wav
from plugincore.io.decoders.decoder import Damaged, Decoder, UnknownFormat
from plugincore.io.layouts import VORBIS_ORDER, WAV_ORDER, Speakers, from_mask

_PIECE_FRAMES = 16_384
_UNKNOWN_LENGTH = 2**62
_LARGEST_OGG_PAGE = 65_307
_SET_RAW_START_OFFSET, _GET_CHANNEL_MAP = 0x1090, 0x1100
# sndfile.h's SF_CHANNEL_MAP_* from 1 on.
_MAPPED_SPEAKERS = (
    *("C", "L", "R", "C", "L", "R", "C", "Cb", "Lb", "Rb", "LFE", "Lc", "Rc", "Ls", "Rs"),
    *("Top", "TopL", "TopR", "TopC", "TopLb", "TopRb", "TopCb"),
)
_DEPTHS = {
    **dict.fromkeys(("PCM_S8", "PCM_U8", "ALAW", "ULAW", "PCM_16", "ALAC_16"), "16"),
    **dict.fromkeys(("PCM_24", "ALAC_20", "ALAC_24"), "24"),
    **dict.fromkeys(("PCM_32", "ALAC_32"), "32"),
    **dict.fromkeys(("FLOAT", "DOUBLE"), "float"),
}


def _open(path: Path, **raw_format: Any) -> soundfile.SoundFile:
    # By descriptor, so that the content decides the format and the name's encoding is no matter.
    with path.open("rb") as file:
        descriptor = os.dup(file.fileno())
    return soundfile.SoundFile(descriptor, **raw_format)


def read_pieces(file: soundfile.SoundFile, frames: int) -> Iterator[Audio]:
    """Up to `frames` from an open file."""
    # A read that meets damage in an MP3 gives nothing, so go by its frames to lose the least.
    size = 1152 if file.format == "MP3" else _PIECE_FRAMES
    while frames > 0:
        piece = np.empty((min(frames, size), file.channels), np.float32)
        count = _snd.sf_readf_float(file._file, _ffi.from_buffer("float[]", piece), len(piece))
        failed = _snd.sf_error(file._file)
        if count > 0:
            yield piece[:count].T
        if failed:
            raise Damaged
        if count <= 0:
            return
        frames -= count


class WavDecoder(Decoder):
    """Uncompressed WAV, read as raw samples from where we found them to lie."""

    def __init__(self, path: Path) -> None:
        with path.open("rb") as file:
            data = wav.find_samples(file)
        if data is None:
            raise UnknownFormat
        self._path, self._data = path, data
        self.rate, self.channels, self.speakers = data.rate, data.channels, data.speakers
        self.depth = _DEPTHS[data.subtype]
        self.frames, self.promised_frames = data.frames, data.promised_frames

    def decode(self, start: int) -> Iterator[Audio]:
        shape = {"samplerate": self.rate, "channels": self.channels, "subtype": self._data.subtype}
        with _open(self._path, format="RAW", endian="LITTLE", **shape) as file:
            offset = _ffi.new("sf_count_t*", self._data.offset)
            _snd.sf_command(file._file, _SET_RAW_START_OFFSET, offset, _ffi.sizeof("sf_count_t"))
            file.seek(start)
            yield from read_pieces(file, self._data.frames - start)


class SndfileDecoder(Decoder):
    """Any other file that libsndfile opens."""

    def __init__(self, path: Path) -> None:
        self._path = path
        try:
            file = _open(path)
        except soundfile.SoundFileError as error:
            raise UnknownFormat from error
        with file:
            self.rate, self.channels = file.samplerate, file.channels
            self.depth = _DEPTHS.get(file.subtype)
            self.speakers = self._find_speakers(file)
            if file.frames < _UNKNOWN_LENGTH:
                self.promised_frames = file.frames
                # Seeks in lossy files are not exact to the sample.
                if self.depth and _reaches_its_end(file):
                    self.frames = file.frames
            if file.format == "OGG":
                self.cut_short = _ogg_is_cut_short(path)
            else:
                self.cut_short = _logged_missing_audio(file.extra_info)

    def decode(self, start: int) -> Iterator[Audio]:
        with _open(self._path) as file:
            if start:
                try:
                    file.seek(start)
                except soundfile.SoundFileError as error:
                    raise Damaged from error
            yield from read_pieces(file, file.frames - start)

    def _find_speakers(self, file: soundfile.SoundFile) -> Speakers | None:
        with self._path.open("rb") as raw:
            start = raw.read(65_536)
        if file.format == "OGG":
            # Only Opus's mapping family 1 is for speakers; the others are discrete or ambisonic.
            if self.channels > 2 and re.search(rb"(?s)OpusHead.{10}[^\x01]", start[:512]):
                return ()
            return VORBIS_ORDER.get(self.channels)
        if tag := re.search(rb"(?i)WAVEFORMATEXTENSIBLE_CHANNEL_MASK=0x([0-9a-f]+)", start):
            return from_mask(int(tag[1], 16), self.channels)
        if file.format == "AIFF" and start.find(b"CHAN") < start.find(b"COMM"):
            return None  # libsndfile made its map before it knew the channel count
        codes = _ffi.new("int[]", self.channels)
        if not _snd.sf_command(file._file, _GET_CHANNEL_MAP, codes, _ffi.sizeof(codes)):
            return None
        known = dict(enumerate(_MAPPED_SPEAKERS, 1))
        named = tuple(known.get(code, "") for code in codes)
        return named if len(set(named) & set(WAV_ORDER)) == self.channels else ()


def _reaches_its_end(file: soundfile.SoundFile) -> bool:
    try:
        file.seek(max(file.frames - 1, 0))
        return bool(list(read_pieces(file, 1)))
    except (soundfile.SoundFileError, Damaged):
        return False


def _logged_missing_audio(log: str) -> bool:
    """libsndfile shortens an audio chunk that runs past the end, and says so only in its log."""
    sizes = re.findall(r"(?m)^ *(?:data|SSND|Data Size|riff) *: (\d+) \(should be (\d+)\)", log)
    return any(int(present) < int(stated) < 0x7FFF_FFFF for stated, present in sizes)


def _ogg_is_cut_short(path: Path) -> bool:
    """Whether the file lacks a whole page that is flagged as the end of its stream."""
    with path.open("rb") as file:
        serial_number = file.read(18)[14:]
        file.seek(max(path.stat().st_size - 2 * _LARGEST_OGG_PAGE, 0))
        tail = file.read()
    ended = False
    for page in re.finditer(rb"(?s)OggS\x00([\x00-\x07]).{8}(.{4}).{8}(.)", tail):
        if page[2] != serial_number:
            raise UnknownFormat  # a chain of streams, of which libsndfile would read the first
        body = page.end() + page[3][0]
        ended = page[1][0] >= 4 and body + sum(tail[page.end() : body]) <= len(tail)
    return not ended
