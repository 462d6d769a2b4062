"""FLAC, MP3, AAC, ALAC, AC-3 and the sound of videos, through FFmpeg's libraries."""

from fractions import Fraction

import av
import numpy as np

from plugincore._audio import Audio
from plugincore._native.dsp.packing import Packer
from plugincore.io import libav
from plugincore.io.encoders.container import Container
from plugincore.io.encoders.encoder import Encoder, Target

# For masters rather than previews, in kbit/s for each channel but the LFE.
_USUAL_KBPS = {"aac": 128, "ac3": 128, "eac3": 128}
_MP3_VARIABLE_RATE = {"flags": "+qscale", "global_quality": "118"}  # LAME's -V 1


class FfmpegEncoder(Encoder):
    """One new sound track, in a container with all that is carried over."""

    def __init__(self, target: Target) -> None:
        self._target, self._frames = target, 0
        self._layout = f"{target.channels} channels"
        if target.speakers or target.channels <= 2:
            self._layout = libav.layout_of(
                target.speakers or ("C" if target.channels < 2 else "LR")
            )
        self._packer, self._format = None, "flt"
        if target.depth not in (None, "float"):
            bits = int(str(target.depth))
            size = 2 if bits == 16 else 4
            self._packer = Packer(target.channels, bits, size, False, target.seed)
            self._format = f"s{8 * size}"
        self._container = Container(target)
        try:
            self._stream = self._add_stream()
            self._container.start(self._stream)
        except BaseException:
            self.close()
            raise

    def _add_stream(self) -> av.AudioStream:
        target, name = self._target, self._target.codec.encoder
        if name == "pcm":
            name = "pcm_f32le" if target.depth == "float" else f"pcm_s{target.depth}le"
        kbps = target.bitrate_kbps
        if kbps is None and name in _USUAL_KBPS:
            feeds = sum(speaker != "LFE" for speaker in target.speakers or ())
            kbps = min(_USUAL_KBPS[name], 5 * target.rate // 1000) * feeds
        options = _MP3_VARIABLE_RATE if name == "libmp3lame" and kbps is None else {}
        stream = self._container.output.add_stream(name, target.rate, options, layout=self._layout)
        context = stream.codec_context
        context.time_base, context.bit_rate = Fraction(1, target.rate), 1000 * (kbps or 0)
        taken = [each.name for each in context.codec.audio_formats]
        context.format = self._format if self._format in taken else f"{self._format}p"
        return stream

    def write(self, block: Audio) -> None:
        if not block.size:
            return
        samples = self._packer.pack(block) if self._packer else np.ascontiguousarray(block.T)
        frame = av.AudioFrame(self._format, self._layout, block.shape[1])
        frame.planes[0].update(samples)  # type: ignore[arg-type]
        frame.rate, frame.pts = self._target.rate, self._frames
        frame.time_base = Fraction(1, self._target.rate)
        self._frames += block.shape[1]
        self._container.add(self._stream.encode(frame), self._frames / self._target.rate)

    def finish(self) -> None:
        self._container.finish(self._stream.encode(None))

    def close(self) -> None:
        self._container.close()
