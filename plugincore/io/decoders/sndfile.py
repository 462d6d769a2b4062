"""The old and rare formats that libsndfile knows and FFmpeg does not."""

import os
from collections.abc import Iterator
from pathlib import Path

import soundfile

from plugincore.io.decoders.decoder import CutShort, Decoded, Decoder, UnknownFormat
from plugincore.io.source import BLOCK_FRAMES

_DEPTHS = {
    **dict.fromkeys(("PCM_S8", "PCM_U8", "ALAW", "ULAW", "PCM_16"), "16"),
    **{"PCM_24": "24", "PCM_32": "32", "FLOAT": "float", "DOUBLE": "float"},
}


class SndfileDecoder(Decoder):
    """The last resort."""

    def __init__(self, path: Path) -> None:
        self._path = path
        try:
            with self._open() as file:
                self.rate, self.channels = file.samplerate, file.channels
                self.depth, self.likely_frames = _DEPTHS.get(file.subtype), file.frames
        except soundfile.SoundFileError as error:
            raise UnknownFormat from error

    def decode(self, start: int) -> Iterator[Decoded]:
        with self._open() as file:
            try:
                while len(piece := file.read(BLOCK_FRAMES, "float32", always_2d=True)):
                    yield piece.T
            except soundfile.SoundFileError:
                yield CutShort()

    def _open(self) -> soundfile.SoundFile:
        # By descriptor, so that the content decides the format, whatever the name.
        with self._path.open("rb") as file:
            return soundfile.SoundFile(os.dup(file.fileno()))
