"""MP3 files whose first frame does not tell their length.

libsndfile guesses that length from the first frame's bit rate and stops there, which can lose most
of a variable-rate file. So it gets a copy that looks far longer while it guesses. A pipe would stop
the guess too, but libsndfile 1.2.2 then reads outside its own buffer.
"""

import os
import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

import soundfile

from plugincore._audio import Audio
from plugincore.io.decoders.decoder import Decoder, UnknownFormat, changes_part_way
from plugincore.io.decoders.sndfile import read_pieces

_FRAME_SYNC = rb"\xff[\xe2-\xe7\xf2-\xf7\xfa-\xff]"
_HEAD_BYTES = 64
_EXAGGERATION = 32  # more than any layer's highest bit rate over its lowest


class UnsizedMp3Decoder(Decoder):
    """An MP3 with no Xing header, or several joined, where the header covers only the first."""

    def __init__(self, path: Path) -> None:
        self._path = path
        with path.open("rb") as file:
            self._start = _skip_id3(file)
            head = file.read(_HEAD_BYTES)
            if not re.match(_FRAME_SYNC, head) or _is_sized(file, self._start, head):
                raise UnknownFormat
        self._head = re.sub(rb"Xing|Info", bytes(4), head)
        try:
            with self._open() as stream:
                self.rate, self.channels = stream.samplerate, stream.channels
        except soundfile.SoundFileError as error:
            raise UnknownFormat from error

    def decode(self, start: int) -> Iterator[Audio]:
        with self._open() as stream:
            yield from read_pieces(stream, stream.frames)
            if os.read(stream.name, 1):  # the decoder stops at such a change, without a word
                raise changes_part_way(self._path)

    @contextmanager
    def _open(self) -> Iterator[soundfile.SoundFile]:
        with self._path.open("rb") as file, tempfile.TemporaryFile() as copy:
            copy.write(self._head)
            file.seek(self._start + len(self._head))
            shutil.copyfileobj(file, copy)
            size = copy.tell()
            copy.truncate(_EXAGGERATION * size)  # a hole, which takes no space
            copy.seek(0)
            with soundfile.SoundFile(os.dup(copy.fileno())) as stream:
                os.ftruncate(copy.fileno(), size)
                yield stream


def _skip_id3(file: BinaryIO) -> int:
    position = 0
    while len(tag := file.read(10)) == 10 and tag.startswith(b"ID3"):
        position += 10 + sum(byte << 7 * place for place, byte in enumerate(reversed(tag[6:])))
        file.seek(position)
    return file.seek(position)


def _is_sized(file: BinaryIO, start: int, head: bytes) -> bool:
    """Whether a Xing header counts the frames, and no more audio follows those that it counts."""
    header = re.search(rb"(?s)(?:Xing|Info)...(.).{4}(.{4})", head)
    if header is None or header[1][0] & 3 != 3:  # the flags for a frame count and a byte count
        return False
    file.seek(start + int.from_bytes(header[2], "big"))
    return not re.match(rb"(?s)(TAG.{125})?(ID3|" + _FRAME_SYNC + rb")", file.read(132))
