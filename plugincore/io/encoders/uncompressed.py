"""WAV, Wave64, AIFF and CAF, which need no library."""

import os
from collections.abc import Mapping
from contextlib import suppress

from plugincore._audio import Audio
from plugincore._native.dsp.packing import Packer
from plugincore.io import apple, wav
from plugincore.io.encoders.encoder import Encoder, Target
from plugincore.io.encoders.tag_chunks import tag_chunks
from plugincore.io.pcm import PcmFormat

# Each format's header, whether its samples are big-endian, and the multiple of its size.
_FAMILIES = {
    "wav": (wav.header, False, 2),
    "w64": (wav.wave64_header, False, 1),
    "aiff": (apple.aiff_header, True, 2),
    "caf": (apple.caf_header, True, 1),
}
_SENT_AT_ONCE = 8 << 20


class UncompressedEncoder(Encoder):
    """Writes the samples as they come, and the sizes at the end. `chunks` precede the samples."""

    def __init__(self, target: Target, chunks: Mapping[bytes, bytes] | None = None) -> None:
        self._header, big_endian, self._alignment = _FAMILIES[target.format.container]
        size = {"16": 2, "24": 3}.get(str(target.depth), 4)
        coding = "float" if target.depth == "float" else "signed"
        self._pcm = PcmFormat(
            target.rate, target.channels, coding, size, big_endian, target.speakers
        )
        bits = 0 if coding == "float" else 8 * size
        self._packer = Packer(target.channels, bits, size, big_endian, target.seed)
        self._chunks = [*tag_chunks(target), *(chunks or {}).items()]
        self._frames = self._sent = 0
        self._file = target.path.open("wb")
        self._file.write(self._header(self._pcm, 0, self._chunks))

    def write(self, block: Audio) -> None:
        self._file.write(self._packer.pack(block).data)
        self._frames += block.shape[1]
        # Starting the disk's work now leaves little to wait for when the file is synced.
        if (end := self._file.tell()) - self._sent >= _SENT_AT_ONCE and hasattr(
            os, "posix_fadvise"
        ):
            with suppress(OSError):
                os.posix_fadvise(self._file.fileno(), self._sent, 0, os.POSIX_FADV_DONTNEED)
            self._sent = end

    def finish(self) -> None:
        self._file.write(bytes(-self._file.tell() % self._alignment))
        self._file.seek(0)
        self._file.write(self._header(self._pcm, self._frames, self._chunks))
        self._file.close()

    def close(self) -> None:
        with suppress(OSError):
            self._file.close()
