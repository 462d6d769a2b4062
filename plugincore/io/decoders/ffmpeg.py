"""FLAC, AAC, AC-3, the sound of videos and whatever else FFmpeg takes apart and decodes."""

import re
from collections.abc import Iterator
from contextlib import closing, suppress
from fractions import Fraction
from pathlib import Path
from typing import Any

import av

from plugincore.io import libav
from plugincore.io.chunks import RIFF
from plugincore.io.decoders import joins
from plugincore.io.decoders.decoder import (
    CutShort,
    Decoded,
    Decoder,
    Late,
    UnknownFormat,
    changes_part_way,
    gathered,
)
from plugincore.io.decoders.extent import extents
from plugincore.io.decoders.timeline import Stamped, placed
from plugincore.io.layouts import Speakers, from_mask, with_back_pair

_DEPTHS = {"u8": "16", "s16": "16", "s32": "24", "s64": "32"}
# Their checksums can be relied on. Unless told to check them, FFmpeg would play the damage.
_CHECKED_CODECS = ("flac", "ac3", "eac3", "tta", "wavpack")
# Codecs whose frames are all of one size, and files that give such frames no time of their own.
_EVEN_CODECS = ("ac3", "eac3", "dts", "mp2")
_TIMELESS = ("ac3", "eac3", "dts", "avi", "wav")
# Files whose true and stated sizes `extents` finds.
_MEASURED = ("wav", "w64", "aiff", "caf")
_UNEVEN_BYTES = 2  # by which they differ at 44.1 kHz
_MOST_STRAY_FRAMES = 4
_MOST_FAILURES_AT_FIRST = 200
# A container's duration counts the encoder's priming and padding, which the decoder drops.
_SLACK_SECONDS = 0.25
# Beyond this, sound with no picture was cut from something longer, and kept that one's clock.
_LONGEST_LONE_DELAY_SECONDS = 30
_NOT_AUDIO = re.compile(rb"\0*(?:$|TAG|ID3|APETAGEX|LIST|id3 )")


class FfmpegDecoder(Decoder):
    """One sound track of a file: number `track`, counted from 1, or else the main one."""

    def __init__(self, path: Path, track: int | None) -> None:
        self._path = path
        try:
            with libav.open_container(path) as container:
                self.container = container.format.name
                stream = _choose(path, container, track)
                self.stream_index = stream.index
                self._track = list(container.streams.audio).index(stream)
                self.origin = self._describe(stream)
        except av.FFmpegError as error:
            raise UnknownFormat from error

    def _describe(self, stream: Any) -> Fraction:
        # Headers can be wrong about HE-AAC's rate and width; a decoded frame is not.
        first, origin = _first_frame(stream)
        self.rate, self.channels = first.sample_rate, first.layout.nb_channels
        self.speakers = libav.speakers_of(first.layout)
        codec = stream.codec_context.codec
        if codec.name == "flac":
            self.speakers = _flac_speakers(self._path, self.speakers, self.channels)
        if (codec.lossless and not codec.lossy) or codec.name == "wavpack":
            self.depth = _DEPTHS.get(first.format.packed.name, "float")
        self.likely_frames = (stream.container.duration or 0) * self.rate // av.time_base
        return origin

    def decode(self, start: int) -> Iterator[Decoded]:
        with self._path.open("rb") as file:
            is_short = any(extent.size < extent.stated_size for extent in extents(file))
        for span in joins.parts(self._path, self.container):
            try:
                with libav.open_container(self._path, span, **self._options()) as container:
                    stream = container.streams.audio[self._track]
                    first, origin = _first_frame(stream)
                if (first.sample_rate, first.layout.nb_channels) != (self.rate, self.channels):
                    raise changes_part_way(self._path)
                with libav.open_container(self._path, span, **self._options()) as container:
                    part = _Pass(self._path, container.streams.audio[self._track], first, origin)
                    yield from gathered(part.run())
            except (av.FFmpegError, UnknownFormat, IndexError):
                yield CutShort()
        if is_short:
            yield CutShort()

    def _options(self) -> dict[str, str]:
        with self._path.open("rb") as file:
            extent = next(extents(file), None)
        stale = extent and extent.syntax is RIFF and extent.size > extent.stated_size
        return {"ignore_length": "1"} if stale else {}


class _BadHeader(Exception):
    pass


class _Pass:
    """Once through one stream."""

    def __init__(self, path: Path, stream: Any, first: Any, origin: Fraction) -> None:
        self._path, self._stream, self._container = path, stream, stream.container
        self._shape = first.sample_rate, first.layout.nb_channels
        self._rate = first.sample_rate
        self._tick = float(stream.time_base * self._rate)
        self._origin = float(origin * self._rate)
        self._usual_frames, self._usual_bytes = first.samples, 0
        self._codec = stream.codec_context.codec.canonical_name
        self._is_even = self._codec in _EVEN_CODECS and self._container.format.name in _TIMELESS
        self._late = 0
        self._reached = 0.0
        self._cut_short = False

    def run(self) -> Iterator[Decoded]:
        follows_picture = bool(libav.pictures(self._container))
        stamped = self._from_the_first_sound()
        for item in placed(stamped, self._rate, self._tick, follows_picture=follows_picture):
            if self._late:
                yield Late(self._late)
                self._late = 0
            yield item
        missing = round(_stated_end(self._stream) * self._rate - self._origin - self._reached)
        exact = self._container.format.name == "flac"
        if missing > (0 if exact else _SLACK_SECONDS * self._rate):
            yield CutShort(missing)
        elif self._cut_short and not (exact and self._stream.duration):
            yield CutShort()

    def _from_the_first_sound(self) -> Iterator[Stamped]:
        late = None
        for item in self._decoded():
            if late is None:
                late = self._late = max(round(item.stamp or 0), 0)
            self._reached = item.frames + max(self._reached, item.stamp or 0)
            if item.stamp is not None:
                self._reached = item.stamp + item.frames
                item.stamp -= late
            yield item

    def _decoded(self) -> Iterator[Stamped]:
        """The frames and the damaged packets, less a last one that the file's end cuts off."""
        context = self._stream.codec_context
        if context.name in _CHECKED_CODECS:
            context.options = {"err_detect": "crccheck+explode"}
        damaged: list[Stamped] = []
        strays = 0
        for packet in self._packets():
            frames = []
            with suppress(av.FFmpegError, _BadHeader):
                decoded = self._decode(context, packet)
                frames = [f for f in decoded if (f.rate, f.layout.nb_channels) == self._shape]
                strays = 0 if frames else strays + len(decoded)
                if strays > _MOST_STRAY_FRAMES:
                    raise changes_part_way(self._path)
                if not decoded:
                    continue
            if packet.size:
                is_partial = not frames and packet.size < self._usual_bytes
                # In a WAV of unknown size, FFmpeg expects more than the last read can give.
                is_marked = packet.is_corrupt and self._container.format.name not in _MEASURED
                self._cut_short = is_marked or (is_partial and self._has_no_sizes)
            if frames:
                yield from damaged
                damaged.clear()
            if lost := self._lost_in(packet, bool(frames)):
                damaged.append(Stamped(None, lost, None if frames else self._stamp(packet.pts)))
            for frame in frames:
                audio = libav.samples_of(frame)[:, : self._length(frame, packet)]
                self._usual_frames = frame.samples
                yield Stamped(audio, audio.shape[1], self._stamp(frame.pts))
        if damaged and self._container.format.name == "flac":
            self._cut_short = True
        if not self._cut_short:
            yield from damaged

    def _decode(self, context: Any, packet: Any) -> list[Any]:
        try:
            if self._codec in ("ac3", "eac3") and _has_bad_ac3_header(bytes(packet)):
                raise _BadHeader  # the decoder would repeat its last sound, and say nothing
            return context.decode(packet)
        except av.FFmpegError:
            if not (self._is_even and 0 < self._usual_bytes < packet.size):
                raise
            # A whole frame, with a tag or a damaged neighbour glued to it.
            return context.decode(av.Packet(bytes(packet)[: self._usual_bytes + _UNEVEN_BYTES]))

    def _packets(self) -> Iterator[Any]:
        # The picture's times tell a pause in the sound from a reset of a broadcast's clock.
        broadcast = self._container.format.name.startswith("mpeg")
        streams = [self._stream, *(libav.pictures(self._container) if broadcast else [])]
        try:
            with closing(libav.on_one_clock(self._container, streams)) as packets:
                yield from (packet for packet in packets if packet.stream is self._stream)
        except av.FFmpegError:
            yield av.Packet()  # for what the decoder still holds
            self._cut_short = True

    @property
    def _has_no_sizes(self) -> bool:
        """Whether packets are found by their content, so that the last may be half of one."""
        return not self._container.format.name.startswith(("mov", "matroska"))

    def _lost_in(self, packet: Any, gave_audio: bool) -> int:
        """How many frames of sound `packet` should have given, and did not."""
        packets = 1
        if self._is_even:
            # A frame whose header is damaged comes glued to its neighbour.
            packets = max(round(packet.size / (self._usual_bytes or packet.size or 1)), 1)
            if packets > 1 and b"APETAGEX" in bytes(packet):
                packets = 1
        if gave_audio and packets == 1:
            self._usual_bytes = packet.size or self._usual_bytes
        if gave_audio or (_NOT_AUDIO.match(bytes(packet)) and not packet.duration):
            return (packets - 1) * self._usual_frames
        stated = (packet.duration or 0) * self._tick
        if stated and abs(stated - self._usual_frames) > self._tick:
            return round(stated)
        return packets * self._usual_frames

    def _length(self, frame: Any, packet: Any) -> int:
        """All of `frame`, unless MP4 marks the rest of the last one as the encoder's padding."""
        if "mp4" in self._container.format.name and packet.duration and frame.pts == packet.pts:
            end = (self._stream.start_time or 0) + (self._stream.duration or 0)
            if packet.pts is not None and packet.pts + packet.duration == end:
                return round(packet.duration * self._tick)
        return frame.samples

    def _stamp(self, ticks: int | None) -> float | None:
        if ticks is None or self._is_even:
            return None
        return ticks * self._tick - self._origin


def _has_bad_ac3_header(packet: bytes) -> bool:
    if len(packet) < 6 or not packet.startswith(b"\x0b\x77"):  # which the decoder does notice
        return False
    version, rate, size = packet[5] >> 3, packet[4] >> 6, packet[4] & 63
    return version > 16 or (version <= 10 and (rate == 3 or size > 37))


def _choose(path: Path, container: Any, track: int | None) -> Any:
    tracks = container.streams.audio
    if not tracks:
        raise ValueError(f"{path} has no sound track")
    if track is None:
        flagged = (each for each in tracks if each.disposition & av.stream.Disposition.default)
        return next(flagged, None) or container.streams.best("audio") or tracks[0]
    if track > len(tracks):
        listed = ", ".join(f"{number} ({_label(each)})" for number, each in enumerate(tracks, 1))
        raise ValueError(f"{path} has no sound track {track}; it has {listed}")
    return tracks[track - 1]


def _label(stream: Any) -> str:
    context = stream.codec_context
    coded = [context.codec.canonical_name, context.layout.name] if context else []
    return ", ".join(filter(None, [*coded, stream.language, stream.metadata.get("title")]))


def _first_frame(stream: Any) -> tuple[Any, Fraction]:
    """The first frame that decodes, and the time at which a player would start the file."""
    if stream.codec_context is None:  # older PyAV would crash on decoding
        raise UnknownFormat
    failed = []
    for packet in stream.container.demux(stream):
        try:
            frames = packet.decode()
        except av.FFmpegError:
            failed.append(packet.pts)
            if len(failed) > _MOST_FAILURES_AT_FIRST:
                break
            continue
        if frames:
            stamps = (stamp for stamp in [*failed, frames[0].pts, 0] if stamp is not None)
            return frames[0], _origin(stream, next(stamps) * stream.time_base)
    raise UnknownFormat


def _origin(stream: Any, own: Fraction) -> Fraction:
    """When the earliest of the streams starts, given that `stream` does at `own`."""
    container = stream.container
    pictures = libav.pictures(container)
    starts = [libav.start_of(other) for other in pictures]
    for other in container.streams.audio:
        if other is not stream and not pictures and (start := libav.start_of(other)) is not None:
            starts.append(max(start, Fraction(0)))  # less its encoder's priming
    counts_from_zero = container.format.name.startswith(("mov", "matroska"))
    if counts_from_zero and not pictures and own <= _LONGEST_LONE_DELAY_SECONDS:
        starts.append(Fraction(0))
    origin = min((start for start in starts if start is not None), default=own)
    return origin if own - origin > stream.time_base else own


def _stated_end(stream: Any) -> float:
    """Where a container says that `stream` ends. Elsewhere FFmpeg guesses from the bit rate."""
    container = stream.container
    if container.format.name.startswith(("mov", "flac", "tta", "wv", "ape")) and stream.duration:
        return float(((stream.start_time or 0) + stream.duration) * stream.time_base)
    if "matroska" in container.format.name:
        if stated := re.fullmatch(r"(\d+):(\d+):([\d.]+)", stream.metadata.get("DURATION", "")):
            seconds = 3600 * int(stated[1]) + 60 * int(stated[2]) + float(stated[3])
            return min(seconds, (container.duration or 0) / av.time_base)
        if len(container.streams) == 1:
            return (container.duration or 0) / av.time_base
    return 0.0


def _flac_speakers(path: Path, guessed: Speakers | None, channels: int) -> Speakers | None:
    """A mask among the tags comes first. Without one, FLAC's only surround pair is the back one."""
    with path.open("rb") as file:
        start = file.read(65_536)
    if tag := re.search(rb"(?i)WAVEFORMATEXTENSIBLE_CHANNEL_MASK=0x([0-9a-f]+)", start):
        return from_mask(int(tag[1], 16), channels)
    return guessed and with_back_pair(guessed)
