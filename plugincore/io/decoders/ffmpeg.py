"""AAC, M4A, the sound of videos and whatever else FFmpeg decodes, through the extra `av`."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import av
import numpy as np

from plugincore._audio import Audio
from plugincore.io.decoders.decoder import Damaged, Decoder, UnknownFormat, changes_part_way
from plugincore.io.layouts import WAV_ORDER

_FFMPEG_NAMES = "FL FR FC LFE BL BR FLC FRC BC SL SR TC TFL TFC TFR TBL TBC TBR"
_SPEAKERS = dict(zip(_FFMPEG_NAMES.split(), WAV_ORDER, strict=True))
# Containers that hold their own audio. FFmpeg would also follow playlists to other files and hosts.
_CONTAINERS = (
    "aac,ac3,aiff,amr,ape,asf,au,avi,caf,dsf,dts,eac3,flac,flv,loas,matroska,mov,mp3,mpc,mpc8,"
    "mpeg,mpegts,mxf,ogg,truehd,tta,w64,wav,wv"
)
_DEPTHS = {"u8": "16", "s16": "16", "s32": "24"}
# Before version 19, PyAV refuses a file whose tags are not UTF-8 unless it is told otherwise.
_ANY_TAGS: dict[str, Any] = (
    {"metadata_errors": "ignore"} if int(av.__version__.split(".")[0]) < 19 else {}
)


class FfmpegDecoder(Decoder):
    """The main audio stream of a file."""

    # A container's duration counts the encoder's priming and padding, which the decoder drops.
    slack_seconds = 0.25

    def __init__(self, path: Path) -> None:
        self._path = path
        try:
            with self._stream() as stream:
                if stream.codec_context is None:  # older PyAV would crash on decoding
                    raise UnknownFormat
                # Headers can be wrong about HE-AAC's rate and width; a decoded frame is not.
                first = next(stream.container.decode(stream), None)
                if first is None:
                    raise UnknownFormat
                self.rate, self.channels = first.sample_rate, len(first.layout.channels)
                names = [channel.name for channel in first.layout.channels]
                if len(set(names) & set(_SPEAKERS)) == self.channels:
                    self.speakers = tuple(_SPEAKERS[name] for name in names)
                codec = stream.codec_context.codec
                if codec.lossless and not codec.lossy:
                    self.depth = _DEPTHS.get(first.format.packed.name)
                self.promised_frames = round(_stated_seconds(stream) * self.rate)
        except av.FFmpegError as error:
            raise UnknownFormat from error

    def decode(self, start: int) -> Iterator[Audio]:
        ends_in_half_a_packet = False
        # Interleaved, since older PyAV crashes on the planes of eight channels.
        to_floats = av.AudioResampler("flt")
        try:
            with self._stream() as stream:
                for packet in stream.container.demux(stream):
                    if packet.size:
                        ends_in_half_a_packet = packet.is_corrupt
                    for frame in packet.decode():
                        shape = frame.sample_rate, len(frame.layout.channels)
                        if shape != (self.rate, self.channels):
                            raise changes_part_way(self._path)
                        for floats in to_floats.resample(frame):
                            samples = np.asarray(floats.to_ndarray(), np.float32)
                            yield samples.reshape(-1, self.channels).T
        except av.FFmpegError as error:
            raise Damaged from error
        if ends_in_half_a_packet:
            raise Damaged

    @contextmanager
    def _stream(self) -> Iterator[Any]:
        options = {"format_whitelist": _CONTAINERS, "protocol_whitelist": "file"}
        name = f"file:{self._path.absolute()}"
        with av.open(name, container_options=options, **_ANY_TAGS) as container:
            if not container.streams.audio:
                raise ValueError(f"{self._path} has no sound track")
            yield container.streams.best("audio") or container.streams.audio[0]


def _stated_seconds(stream: Any) -> float:
    """The duration where a container records it. Elsewhere FFmpeg guesses it from the bit rate."""
    container = stream.container
    if "mp4" in container.format.name and stream.duration:
        return float(stream.duration * stream.time_base)
    if "matroska" in container.format.name and len(container.streams) == 1 and container.duration:
        return (container.duration - (container.start_time or 0)) / av.time_base
    return 0.0
