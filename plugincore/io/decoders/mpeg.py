"""Bare MP3, MP2 and AAC streams, less their encoders' delay and padding where those are known."""

from collections import deque
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import av

from plugincore._audio import Audio
from plugincore.io import libav
from plugincore.io.decoders.decoder import (
    CutShort,
    Decoded,
    Decoder,
    Lost,
    changes_part_way,
    gathered,
)
from plugincore.io.decoders.mpeg_frames import Missing, Start, frames

_HELD_PACKETS = 8  # more than any padding


class MpegDecoder(Decoder):
    """Such a stream, of the rate and the speakers that FFmpeg has found, `like`."""

    def __init__(self, path: Path, like: Decoder) -> None:
        self._path = path
        self.rate, self.channels, self.speakers = like.rate, like.channels, like.speakers
        self.likely_frames, self.stream_index = like.likely_frames, like.stream_index

    def decode(self, start: int) -> Iterator[Decoded]:
        return gathered(self._files())

    def _files(self) -> Iterator[Decoded]:
        part = _File(Start(0, 0, 0))
        first = None
        with self._path.open("rb") as file:
            for item in frames(file):
                if isinstance(item, Start):
                    yield from part.finish()
                    part = _File(item)
                elif isinstance(item, Missing):
                    part.is_cut = not item.packets
                    for _ in range(item.packets):
                        yield from part.add(None)
                else:
                    header, content = item
                    if (first := first or header).shape != header.shape:
                        raise changes_part_way(self._path)
                    yield from part.add(self._decoded(part.context(header.codec), content))
        yield from part.finish()
        if first is None:
            yield CutShort()

    def _decoded(self, context: Any, content: bytes) -> Audio | None:
        try:
            (frame,) = context.decode(av.Packet(content))
        except (av.FFmpegError, ValueError):
            return None
        fits = (frame.rate, frame.layout.nb_channels) == (self.rate, self.channels)
        return libav.samples_of(frame) if fits else None


class _File:
    """One of the joined files. Its last packets wait, since they may turn out to be padding."""

    def __init__(self, start: Start) -> None:
        self.is_cut = False
        self._start, self._to_skip = start, start.delay
        self._contexts: dict[str, Any] = {}
        self._held: deque[Audio | Lost] = deque()
        self._packets, self._packet_frames = 0, 0
        self._lost_at_first = 0

    def context(self, codec: str) -> Any:
        if codec not in self._contexts:
            self._contexts[codec] = av.CodecContext.create(codec, "r")
        return self._contexts[codec]

    def add(self, audio: Audio | None) -> Iterator[Decoded]:
        """Take the next packet's sound, or None if it is lost."""
        if audio is None and not self._packet_frames:
            self._lost_at_first += 1
            return
        if audio is not None:
            self._packet_frames = audio.shape[1]
            waiting, self._lost_at_first = self._lost_at_first, 0
            for _ in range(waiting):
                yield from self.add(None)
        self._packets += 1
        skipped = min(self._to_skip, self._packet_frames)
        self._to_skip -= skipped
        self._held.append(
            Lost(self._packet_frames - skipped) if audio is None else audio[:, skipped:]
        )
        if len(self._held) > _HELD_PACKETS:
            yield self._held.popleft()

    def finish(self) -> Iterator[Decoded]:
        if self._packets == self._start.packets:
            self._drop_padding()
        yield from self._held
        # Encoders differ by one on whether the frame that holds the count is counted.
        if (missing := self._start.packets - self._packets) > 1:
            yield CutShort(missing * self._packet_frames - self._start.padding)
        elif self.is_cut or self._lost_at_first:
            yield CutShort()

    def _drop_padding(self) -> None:
        left = self._start.padding
        while left and self._held:
            last = self._held.pop()
            size = last.frames if isinstance(last, Lost) else last.shape[1]
            if size > left:
                self._held.append(Lost(size - left) if isinstance(last, Lost) else last[:, :-left])
            left = max(left - size, 0)
