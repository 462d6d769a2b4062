"""Copying a film's picture, subtitles and other sound tracks around a new sound track."""

import warnings
from collections.abc import Iterator
from contextlib import ExitStack, closing, suppress
from fractions import Fraction
from io import BytesIO
from typing import Any

import av

from plugincore.io import libav
from plugincore.io.provenance import Provenance
from plugincore.io.tags import as_text, still_true

_FINE_TICK = Fraction(1, 90_000)
_MOST_REORDERED_PICTURES = 16


class Film:
    """The streams of `source` in `output`, on a clock that starts with the new sound.

    What it opens is left to `opened` to close.
    """

    def __init__(
        self, source: Provenance, output: Any, format_name: str, opened: ExitStack
    ) -> None:
        self._output = output
        self._input = opened.enter_context(libav.open_container(source.path, fflags="+genpts"))
        self._tracks: dict[int, _Track] = {}
        for stream in self._input.streams:
            if stream.index == source.stream_index or stream.type in ("data", "unknown"):
                continue
            if stream.type == "video" and libav.is_cover(stream):
                continue
            try:
                self._add(stream, source.origin)
            except ValueError:
                codec = stream.codec_context.codec.canonical_name if stream.codec_context else "?"
                if stream.type == "video":
                    other = ".mov" if output.format.name == "matroska" else ".mkv"
                    raise ValueError(
                        f"{format_name} cannot hold a picture coded as {codec}; "
                        f"try {other}, or write the sound alone"
                    ) from None
                what = stream.metadata.get("filename") or f"stream {stream.index} ({codec})"
                warnings.warn(
                    f"{format_name} cannot hold the {stream.type} {what}, which is left out; "
                    "the input's own format would keep it",
                    stacklevel=2,
                )
        # The sound that was read is among them, so that joins are placed as they were in it.
        indices = {*self._tracks, source.stream_index or 0}
        streams = [self._input.streams[index] for index in sorted(indices)]
        self._packets = opened.enter_context(closing(libav.on_one_clock(self._input, streams)))
        self._origin = float(source.origin)

    def _add(self, stream: Any, origin: Fraction) -> None:
        output, is_matroska = self._output, self._output.format.name == "matroska"
        if stream.type == "attachment":
            if not is_matroska:
                raise ValueError
            output.add_stream_from_template(stream)
            return
        track = _Track
        if _fits(stream, output.format.name):
            copy = output.add_stream_from_template(stream, opaque=True)
        elif stream.type == "subtitle" and _is_text(stream):
            copy, track = output.add_stream("ass" if is_matroska else "mov_text"), _Subtitles
        else:
            raise ValueError
        tags = as_text(stream.metadata)
        # A copy's statistics hold, but not those of the container that it came in.
        copy.metadata.update(tags if is_matroska and track is _Track else still_true(tags))
        copy.disposition = stream.disposition.value
        if stream.type == "audio":
            copy.disposition = stream.disposition.value & ~av.stream.Disposition.default.value
        elif stream.type == "video":
            if shape := stream.sample_aspect_ratio:
                copy.codec_context.sample_aspect_ratio = shape
            if not is_matroska and "mp4" in self._input.format.name:
                with suppress(ValueError):
                    copy.codec_context.codec_tag = stream.codec_context.codec_tag
            elif not is_matroska and stream.codec_context.name == "hevc":
                copy.codec_context.codec_tag = "hvc1"  # Apple's players take no other
        self._tracks[stream.index] = track(stream, copy, origin)

    def copy_until(self, seconds: float) -> None:
        """Go on copying, to `seconds` into the new sound."""
        while (packet := self._next()) is not None:
            track = self._tracks.get(packet.stream.index)
            stamp = packet.pts if packet.dts is None else packet.dts
            time = float((stamp or 0) * packet.stream.time_base) - self._origin
            if track and packet.size:
                self._output.mux(list(track.take(packet)))
            if time >= seconds and packet.stream.type != "subtitle":
                return
        for track in self._tracks.values():
            self._output.mux(list(track.release(None)))

    def _next(self) -> Any:
        try:
            return next(self._packets, None)
        except av.InvalidDataError:  # it is cut short, which reading its sound has reported
            return None


def _fits(stream: Any, container: str) -> bool:
    """Some muxers refuse a codec only as they write their header, so write one."""
    trial: Any = av.open(BytesIO(), "w", container)
    try:
        trial.add_stream_from_template(stream, opaque=True)
        trial.start_encoding()
    except (ValueError, av.FFmpegError):
        return False
    finally:
        with suppress(av.FFmpegError):
            trial.close()
    return True


def _is_text(stream: Any) -> bool:
    return bool(stream.codec_context and stream.codec_context.codec.text_sub)


class _Track:
    """One stream's packets, moved to the new clock, with the rising times that a muxer demands."""

    def __init__(self, stream: Any, copy: Any, origin: Fraction) -> None:
        self._copy = copy
        whole = (origin / stream.time_base).denominator == 1
        self._tick = copy.time_base = stream.time_base if whole else _FINE_TICK
        self._scale, self._shift = stream.time_base / self._tick, round(origin / self._tick)
        self._step = int(stream.type != "subtitle")  # two cues may start together
        self._waiting: list[Any] = []
        self._last: int | None = None

    def take(self, packet: Any) -> Iterator[Any]:
        """The packets that can be written, now that `packet` has come."""
        packet.pts, packet.dts = (
            None if ticks is None else round(ticks * self._scale) - self._shift
            for ticks in (packet.pts, packet.dts)
        )
        packet.duration = round((packet.duration or 0) * self._scale)
        packet.stream, packet.time_base = self._copy, self._tick
        # Matroska stores no decoding times, and FFmpeg finds none for the first few pictures.
        if packet.dts is None and self._last is None:
            self._waiting.append(packet)
            if len(self._waiting) > _MOST_REORDERED_PICTURES:
                yield from self.release(None)
        else:
            yield from self.release(packet.dts)
            yield self._in_order(packet)

    def release(self, next_dts: int | None) -> Iterator[Any]:
        """The waiting packets, counted back from the first decoding time that is known."""
        waiting, self._waiting = self._waiting, []
        if next_dts is None:
            next_dts = min((packet.pts or 0 for packet in waiting), default=0)
        for place, packet in enumerate(waiting):
            packet.dts = next_dts - (len(waiting) - place) * max(packet.duration, 1)
            yield self._in_order(packet)

    def _in_order(self, packet: Any) -> Any:
        if self._last is not None and packet.dts is None:
            packet.dts = self._last + max(packet.duration, 1)
        elif self._last is not None:
            packet.dts = max(packet.dts, self._last + self._step)
        self._last = packet.dts
        packet.pts = packet.dts if packet.pts is None else max(packet.pts, packet.dts)
        return packet


class _Subtitles(_Track):
    """Text subtitles in the one form that MP4 holds, or out of it."""

    def __init__(self, stream: Any, copy: Any, origin: Fraction) -> None:
        super().__init__(stream, copy, origin)
        self._decoder, self._encoder = stream.codec_context, copy.codec_context
        self._decoder.open()
        self._encoder.subtitle_header = self._decoder.subtitle_header
        self._encoder.time_base = self._tick

    def take(self, packet: Any) -> Iterator[Any]:
        try:
            cue = self._decoder.decode2(packet)
        except av.FFmpegError:
            warnings.warn(f"a subtitle of stream {packet.stream.index} is damaged", stacklevel=2)
            return
        if cue and any(part.dialogue for part in cue):
            converted = self._encoder.encode_subtitle(cue)
            converted.pts = converted.dts = packet.pts
            converted.duration, converted.is_keyframe = packet.duration, True
            yield from super().take(converted)
