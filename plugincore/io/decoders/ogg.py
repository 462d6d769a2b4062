"""Vorbis and Opus in Ogg, page by page.

A page says at which sample it ends. That places the sound after a damaged page, and trims each of
the streams in a chain, to the sample.
"""

import struct
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import av
import numpy as np

from plugincore._audio import Audio
from plugincore.io import libav
from plugincore.io.chunks import after_tags, peek, search
from plugincore.io.decoders.decoder import (
    CutShort,
    Decoded,
    Decoder,
    Lost,
    UnknownFormat,
    changes_part_way,
    gathered,
)
from plugincore.io.resampling import Resampler

_HEAD = struct.Struct("<4sBBqIIIB")
_CONTINUED, _FIRST, _LAST = 1, 2, 4
_MIRRORED = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))
_OPUS_RATE = 48_000
_LOWER_OPUS_RATES = (8_000, 12_000, 16_000, 24_000)
_LONGEST_LOSS_SECONDS = 3600


class _Page(NamedTuple):
    flags: int
    granule: int
    serial: int
    number: int
    lacing: bytes
    body: bytes


class OggDecoder(Decoder):
    """A file of one such stream, or of several one after another."""

    stream_index = 0

    def __init__(self, path: Path) -> None:
        self._path = path
        with path.open("rb") as file:
            if peek(file, after_tags(file, 0), 4) != b"OggS":
                raise UnknownFormat
            pages = _pages(file)
            first = next(pages, None)
            if first is None or not first.body.startswith((b"OpusHead", b"\x01vorbis")):
                raise UnknownFormat
            link = _Link(first)
            for page in pages:
                if page.serial != first.serial:  # a picture, or a second sound track
                    raise UnknownFormat
                list(link.add(page))
                if link.layout is not None:
                    break
            else:
                raise UnknownFormat
            self._coded_rate, self.rate = link.coded_rate, link.rate
            self.channels = link.layout.nb_channels
            self.speakers = libav.speakers_of(link.layout) or ()
            tail = max(path.stat().st_size - 70_000, 0)
            last = max((page.granule for page in _pages(file, tail)), default=0)
            self.likely_frames = last * self.rate // self._coded_rate

    def decode(self, start: int) -> Iterator[Decoded]:
        items = gathered(self._links())
        return items if self.rate == self._coded_rate else self._resampled(items)

    def _links(self) -> Iterator[Decoded]:
        link = None
        with self._path.open("rb") as file:
            for page in _pages(file):
                if link is None or page.flags & _FIRST:
                    if link is not None and not link.has_ended:
                        yield CutShort()
                    if not page.body.startswith((b"OpusHead", b"\x01vorbis")):
                        raise changes_part_way(self._path)
                    link = _Link(page)
                    if (link.coded_rate, link.channels) != (self._coded_rate, self.channels):
                        raise changes_part_way(self._path)
                elif page.serial == link.serial:
                    yield from link.add(page)
                else:
                    link.has_ended = False  # the start of the next stream is destroyed
        if link is not None and not link.has_ended:
            yield CutShort()

    def _resampled(self, items: Iterator[Decoded]) -> Iterator[Decoded]:
        resampler = Resampler(self._coded_rate, self.rate, self.channels)
        for item in items:
            if isinstance(item, np.ndarray):
                yield resampler.feed(item)
            else:
                yield resampler.finish()
                yield type(item)(round(item.frames * self.rate / self._coded_rate))
                resampler = Resampler(self._coded_rate, self.rate, self.channels)
        yield resampler.finish()


class _Link:
    """One stream of a chain."""

    def __init__(self, first: _Page) -> None:
        head = first.body.ljust(19, b"\0")
        self.serial = first.serial
        self.layout: Any = None
        self.has_ended = False
        self._is_opus = head.startswith(b"OpusHead")
        if self._is_opus:
            self.channels, self._to_skip, rate = struct.unpack_from("<BHI", head, 9)
            self.coded_rate = _OPUS_RATE
            self.rate = rate if rate in _LOWER_OPUS_RATES else _OPUS_RATE  # as it was encoded
            head = head[:10] + bytes(2) + head[12:]  # or some versions of FFmpeg would skip too
        else:
            self.channels, self.rate = struct.unpack_from("<BI", head, 11)
            self.coded_rate, self._to_skip = self.rate, 0
        self._headers = [head]
        self._context: Any = None
        self._unfinished: bytes | None = b""
        self._number = first.number
        self._position: int | None = None
        self._has_hole = False

    def add(self, page: _Page) -> Iterator[Decoded]:
        """The sound of the packets that end on `page`."""
        self.has_ended = bool(page.flags & _LAST)
        if page.number != self._number + 1:
            self._has_hole, self._unfinished = True, None
        self._number = page.number
        pieces = [self._decoded(packet) for packet in self._packets(page)]
        if self._context is None or page.granule < 0 or not pieces:
            return
        frames = sum(piece.shape[1] for piece in pieces if piece is not None)
        damaged = self._has_hole or any(piece is None for piece in pieces)
        if self._position is None:
            # A stream that was cut out of a longer one keeps that one's count.
            self._position = 0 if damaged or self.has_ended else page.granule - frames
            self._to_skip -= min(self._position, 0)
        gap = page.granule - frames - self._position
        if not 0 < gap < _LONGEST_LOSS_SECONDS * self.coded_rate or not (damaged or gap > 2048):
            gap = 0
        if (damaged or gap) and not any(piece is None for piece in pieces):
            pieces.insert(0, None)
        self._has_hole = False
        for piece in pieces:
            size = gap if piece is None else piece.shape[1]
            kept = size
            if self.has_ended:
                kept = min(size, max(page.granule - self._position, 0))
            skipped = min(self._to_skip, kept)
            self._to_skip -= skipped
            self._position += size
            if piece is None:
                yield Lost(kept - skipped)
                gap = 0
            else:
                yield piece[:, skipped:kept]

    def _packets(self, page: _Page) -> Iterator[bytes]:
        if not page.flags & _CONTINUED:
            self._unfinished = b""
        start = end = 0
        for size in page.lacing:
            end += size
            if size < 255:
                if self._unfinished is not None:
                    packet = self._unfinished + page.body[start:end]
                    if self._context is None:
                        self._take_header(packet)
                    elif packet:
                        yield packet
                self._unfinished, start = b"", end
        if self._unfinished is not None:
            self._unfinished += page.body[start:end]

    def _take_header(self, packet: bytes) -> None:
        self._headers.append(packet)
        if len(self._headers) < (2 if self._is_opus else 3):
            return
        head = self._headers[0]
        self._context = av.CodecContext.create("opus" if self._is_opus else "vorbis", "r")
        if not self._is_opus:  # in Xiph's lacing, and without the comments
            head = bytes([2, len(head), 0]) + head + packet
        self._context.extradata = head

    def _decoded(self, packet: bytes) -> Audio | None:
        try:
            frames = self._context.decode(av.Packet(packet))
        except av.FFmpegError:
            return None
        if not frames:
            return np.empty((self.channels, 0), np.float32)
        self.layout = frames[0].layout
        return (
            np.hstack([*map(libav.samples_of, frames)]) if frames[1:] else libav.samples_of(*frames)
        )


def _pages(file: BinaryIO, position: int = 0) -> Iterator[_Page]:
    """The pages whose checksums hold."""
    while len(head := peek(file, position, _HEAD.size)) == _HEAD.size:
        magic, _, flags, granule, serial, number, checksum, count = _HEAD.unpack(head)
        lacing = file.read(count)
        body = file.read(sum(lacing))
        if (
            magic == b"OggS"
            and _checksum(head[:22] + bytes(4) + head[26:] + lacing + body) == checksum
        ):
            yield _Page(flags, granule, serial, number, lacing, body)
            position += len(head) + count + len(body)
        elif (position := next(search(file, b"OggS", position + 1), -1)) < 0:
            return


def _checksum(page: bytes) -> int:
    """Ogg's CRC is zlib's with the order of the bits reversed, and neither end inverted."""
    mirrored = zlib.crc32(page.translate(_MIRRORED), 0xFFFF_FFFF) ^ 0xFFFF_FFFF
    return int.from_bytes(mirrored.to_bytes(4, "little").translate(_MIRRORED), "big")
