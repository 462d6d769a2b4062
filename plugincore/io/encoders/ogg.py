"""Vorbis and Opus through libsndfile.

PyAV's wheels lack libvorbis, and FFmpeg's Opus encoder confuses the speakers of 5.0.
"""

import errno
import os
import tempfile
from contextlib import closing, suppress

import av
import numpy as np
import soundfile

from plugincore._audio import Audio
from plugincore.io.encoders.container import Container
from plugincore.io.encoders.encoder import Encoder, Target
from plugincore.io.layouts import VORBIS_ORDER, in_wav_order

# libvorbis takes stack in proportion to a write.
_FRAMES_AT_ONCE = 16_384
# Vorbis aims at a quality, from 0 to 10. These are the nominal bit rates of stereo for each.
_NOMINAL_KBPS = (64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 500)
_USUAL_QUALITY = 7
_OPUS_KBPS = (6, 256)  # for each channel, at the two ends of libsndfile's scale
_USUAL_OPUS_KBPS = 96


class OggEncoder(Encoder):
    """Encodes into a nameless file, whose packets are then given their tags."""

    def __init__(self, target: Target) -> None:
        self._target = target
        stored = VORBIS_ORDER.get(target.channels, ("L", "R")[: target.channels])
        self._order = [in_wav_order(stored).index(name) for name in stored]
        self._raw = tempfile.TemporaryFile(dir=target.path.parent, buffering=0)  # noqa: SIM115
        self._file = soundfile.SoundFile(
            self._raw.fileno(),
            "w",
            target.rate,
            target.channels,
            target.codec.name.upper(),
            format="OGG",
            closefd=False,
            compression_level=_compression(target),
        )

    def write(self, block: Audio) -> None:
        try:
            for start in range(0, block.shape[1], _FRAMES_AT_ONCE):
                self._file.write(block[self._order, start : start + _FRAMES_AT_ONCE].T)
        except (soundfile.SoundFileError, AssertionError) as error:  # it asserts on a short write
            self._check_room()
            raise OSError(errno.EIO, f"the Ogg encoder failed: {error}") from error

    def finish(self) -> None:
        self._file.close()
        self._check_room()
        self._raw.seek(0)
        with av.open(self._raw, "r", "ogg") as bare, closing(Container(self._target)) as tagged:
            sound = tagged.output.add_stream_from_template(bare.streams[0], opaque=True)
            tagged.start(sound)
            for packet in bare.demux():
                if packet.size:
                    packet.stream = sound
                    tagged.add([packet], 0)
            tagged.finish([])

    def close(self) -> None:
        with suppress(soundfile.SoundFileError), self._raw:
            self._file.close()

    def _check_room(self) -> None:
        """Raise if the file cannot grow: the encoder ignores a failed write."""
        end = self._raw.seek(0, os.SEEK_END)
        with open(self._raw.fileno(), "ab", closefd=False) as file:
            file.write(bytes(8192))
        self._raw.truncate(end)


def _compression(target: Target) -> float:
    """On libsndfile's scale, from 0, the best, to 1."""
    kbps = target.bitrate_kbps and target.bitrate_kbps / target.channels
    if target.codec.name == "Opus":
        return float(np.interp(kbps or _USUAL_OPUS_KBPS, _OPUS_KBPS, (1, 0)))
    quality = np.interp(2 * kbps, _NOMINAL_KBPS, range(11)) if kbps else _USUAL_QUALITY
    return 1 - float(quality) / 10
