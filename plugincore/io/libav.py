"""What reading and writing through FFmpeg's libraries (PyAV) have in common."""

from collections.abc import Generator, Iterable
from fractions import Fraction
from pathlib import Path
from typing import Any

import av
import numpy as np

from plugincore._audio import Audio
from plugincore.io.layouts import WAV_ORDER, Speakers

_FFMPEG_NAMES = "FL FR FC LFE BL BR FLC FRC BC SL SR TC TFL TFC TFR TBL TBC TBR"
_NAME_OF = dict(zip(WAV_ORDER, _FFMPEG_NAMES.split(), strict=True))
_SPEAKER_OF = {name: speaker for speaker, name in _NAME_OF.items()} | {"DL": "L", "DR": "R"}
# Containers that hold their own audio. FFmpeg would also follow playlists to other files and hosts.
_CONTAINERS = (
    "aac,ac3,aiff,amr,ape,asf,au,avi,caf,dsf,dts,dtshd,dv,eac3,flac,flv,iff,ircam,loas,matroska,"
    "mlp,mov,mp3,mpc,mpc8,mpeg,mpegts,mxf,nistsphere,nut,ogg,oma,rm,shn,sox,tak,truehd,tta,voc,"
    "w64,wav,wtv,wv,xwma"
)
_PYAV = int(av.__version__.split(".")[0])
# Before version 19, PyAV refuses a file whose tags are not UTF-8 unless it is told otherwise.
ANY_TAGS: dict[str, Any] = {"metadata_errors": "surrogateescape"} if _PYAV < 19 else {}
_SAMPLE_TYPES = {"u8": "u1", "s16": "i2", "s32": "i4", "s64": "i8", "flt": "f4", "dbl": "f8"}
# Broadcast streams may set their clock anew at any time. Elsewhere a leap ahead is a pause.
_RESETTABLE_CLOCKS = ("mpegts", "mpeg")
_LONGEST_PAUSE_SECONDS = 10
_LONGEST_OVERLAP_SECONDS = 0.5

Span = tuple[int, int]
"""The first byte of a part of a file, and the one after its last; 0 for the file's end."""


def open_container(path: Path, span: Span = (0, 0), **options: str) -> Any:
    """Open `path`, or the `span` of it, for reading."""
    name = f"file:{path.absolute()}"
    if span != (0, 0):
        name = f"subfile,,start,{span[0]},end,{span[1]},,:{name}"
    options |= {"format_whitelist": _CONTAINERS, "protocol_whitelist": "file,subfile"}
    return av.open(name, container_options=options, **ANY_TAGS)


def is_cover(stream: Any) -> bool:
    """Whether a video stream is only a still picture that goes with the sound."""
    return bool(stream.disposition & av.stream.Disposition.attached_pic)


def pictures(container: Any) -> list[Any]:
    """The streams of moving pictures."""
    return [stream for stream in container.streams.video if not is_cover(stream)]


def speakers_of(layout: Any) -> Speakers | None:
    """The speakers of one of FFmpeg's channel layouts, in its order; None if it names none."""
    named = {_SPEAKER_OF.get(channel.name): None for channel in layout.channels}
    known = tuple(filter(None, named))
    return known if len(known) == layout.nb_channels else None


def layout_of(speakers: Iterable[str]) -> str:
    """FFmpeg's name for `speakers`."""
    return "+".join(_NAME_OF[speaker] for speaker in speakers)


def samples_of(frame: Any) -> Audio:
    """A decoded frame as planar floats."""
    name, channels, frames = frame.format.name, frame.layout.nb_channels, frame.samples
    if channels >= 8 and name.endswith("p") and _PYAV < 18:  # it would miscount the planes
        return samples_of(*av.AudioResampler("flt").resample(frame))
    kind = _SAMPLE_TYPES[name.removesuffix("p")]
    audio = np.empty((channels, frames), np.float32)
    if name.endswith("p"):
        for row, plane in zip(audio, frame.planes, strict=True):
            row[:] = np.frombuffer(plane, kind, frames)
    else:
        audio[:] = np.frombuffer(frame.planes[0], kind, audio.size).reshape(-1, channels).T
    if kind == "u1":
        audio -= 128
    if kind[0] != "f":
        audio *= 2.0 ** (1 - 8 * int(kind[1]))
    return audio


def on_one_clock(container: Any, streams: Iterable[Any]) -> Generator[Any, None, None]:
    """The packets of `streams`. Where recordings were joined, the later ones' times run on."""
    streams = list(streams)
    pause = _LONGEST_PAUSE_SECONDS if container.format.name in _RESETTABLE_CLOCKS else np.inf
    ticks = {stream.index: float(stream.time_base or 0) for stream in streams}
    steady = {stream.index for stream in streams if stream.type in ("audio", "video")}
    shifts = [0.0]  # in seconds, for each recording
    recording = dict.fromkeys(ticks, 0)
    last: dict[int, float] = {}
    reached = -np.inf
    for packet in container.demux(streams):
        index = packet.stream.index
        stamp = packet.pts if packet.dts is None else packet.dts
        if stamp is not None:
            time = stamp * ticks[index] + shifts[recording[index]]
            if index not in steady:
                recording[index] = len(shifts) - 1
            elif (
                index in last
                and not last[index] - _LONGEST_OVERLAP_SECONDS < time < reached + pause
            ):
                recording[index] += 1
                if recording[index] == len(shifts):
                    shifts.append(reached - stamp * ticks[index])
            if shift := round(shifts[recording[index]] / ticks[index]):
                move(packet, shift)
            if index in steady:
                last[index] = (stamp + shift) * ticks[index]
                reached = max(reached, last[index] + (packet.duration or 0) * ticks[index])
        yield packet


def move(packet: Any, ticks: int) -> None:
    """Make `packet` later."""
    if packet.pts is not None:
        packet.pts += ticks
    if packet.dts is not None:
        packet.dts += ticks


def start_of(stream: Any) -> Fraction | None:
    """When `stream` starts, in seconds on its container's clock."""
    return None if stream.start_time is None else stream.start_time * stream.time_base
