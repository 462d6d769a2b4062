"""Ogg Vorbis through libsndfile, since PyAV's wheels lack libvorbis."""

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


class VorbisEncoder(Encoder):
    """Encodes into a nameless file, whose packets are then given their tags."""

    def __init__(self, target: Target) -> None:
        self._target = target
        stored = VORBIS_ORDER.get(target.channels, ("L", "R")[: target.channels])
        self._order = [in_wav_order(stored).index(name) for name in stored]
        quality = float(_USUAL_QUALITY)
        if target.bitrate_kbps:
            stereo_kbps = 2 * target.bitrate_kbps / target.channels
            quality = float(np.interp(stereo_kbps, _NOMINAL_KBPS, range(11)))
        self._raw = tempfile.TemporaryFile(dir=target.path.parent, buffering=0)  # noqa: SIM115
        self._file = soundfile.SoundFile(
            self._raw.fileno(),
            "w",
            target.rate,
            target.channels,
            "VORBIS",
            format="OGG",
            closefd=False,
            compression_level=1 - quality / 10,
        )

    def write(self, block: Audio) -> None:
        try:
            for start in range(0, block.shape[1], _FRAMES_AT_ONCE):
                self._file.write(block[self._order, start : start + _FRAMES_AT_ONCE].T)
        except (soundfile.SoundFileError, AssertionError) as error:  # it asserts on a short write
            self._check_room()
            raise OSError(errno.EIO, f"the Vorbis encoder failed: {error}") from error

    def finish(self) -> None:
        self._file.close()
        self._check_room()
        self._raw.seek(0)
        with av.open(self._raw, "r", "ogg") as bare, closing(Container(self._target)) as tagged:
            sound = tagged.output.add_stream_from_template(bare.streams[0])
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
