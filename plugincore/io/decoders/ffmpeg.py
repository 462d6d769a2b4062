"""AAC, M4A, the sound of videos and whatever else FFmpeg decodes, through the extra `av`."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import av
import numpy as np

from plugincore._audio import Audio
from plugincore.io.decoders.decoder import Damaged, Decoder, UnknownFormat
from plugincore.io.layouts import WAV_ORDER

_FFMPEG_NAMES = "FL FR FC LFE BL BR FLC FRC BC SL SR TC TFL TFC TFR TBL TBC TBR"
_SPEAKERS = dict(zip(_FFMPEG_NAMES.split(), WAV_ORDER, strict=True))
# Containers that hold their own audio. FFmpeg would also follow playlists to other files and hosts.
_CONTAINERS = (
    "aac,ac3,aiff,amr,ape,asf,au,avi,caf,dsf,dts,eac3,flac,flv,loas,matroska,mov,mp3,mpc,mpc8,"
    "mpeg,mpegts,mxf,ogg,truehd,tta,w64,wav,wv"
)
# A container's duration counts the encoder's priming and padding, which the decoder drops.
_DURATION_SLACK_SECONDS = 0.25


class FfmpegDecoder(Decoder):
    """The main audio stream of a file."""

    def __init__(self, path: Path) -> None:
        self._path = path
        try:
            with self._stream() as stream:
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
                    self.depth = {"u8": "16", "s16": "16", "s32": "24"}.get(
                        first.format.packed.name
                    )
                # Elsewhere the duration may be a guess from the bit rate.
                if "mp4" in stream.container.format.name and stream.duration:
                    seconds = stream.duration * stream.time_base - _DURATION_SLACK_SECONDS
                    self.promised_frames = int(seconds * self.rate)
        except av.FFmpegError as error:
            raise UnknownFormat from error

    def decode(self, start: int) -> Iterator[Audio]:
        try:
            with self._stream() as stream:
                for frame in stream.container.decode(stream):
                    if (frame.sample_rate, len(frame.layout.channels)) != (
                        self.rate,
                        self.channels,
                    ):
                        raise ValueError(
                            f"{self._path} changes from {self.channels} channels at {self.rate} Hz "
                            f"to {len(frame.layout.channels)} at {frame.sample_rate} Hz part way; "
                            "split it there, or convert it to one format"
                        )
                    yield _samples(frame, self.channels)
        except av.FFmpegError as error:
            raise Damaged from error

    @contextmanager
    def _stream(self) -> Iterator[Any]:
        options = {"format_whitelist": _CONTAINERS, "protocol_whitelist": "file"}
        name = f"file:{self._path.absolute()}"
        with av.open(name, container_options=options, metadata_errors="ignore") as container:
            if not container.streams.audio:
                raise ValueError(f"{self._path} has no sound track")
            yield container.streams.best("audio") or container.streams.audio[0]


def _samples(frame: Any, channels: int) -> Audio:
    samples = frame.to_ndarray()
    if not frame.format.is_planar:
        samples = samples.reshape(-1, channels).T
    if samples.dtype.kind == "f":
        return samples.astype(np.float32)
    scaled = samples.astype(np.float32) / np.float32(2 ** (8 * samples.itemsize - 1))
    return scaled - 1 if samples.dtype.kind == "u" else scaled
