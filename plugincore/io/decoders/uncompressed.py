"""Uncompressed WAV, RF64, BW64, Wave64, AIFF and CAF, which need no library."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from plugincore._audio import Audio
from plugincore.io import apple, chunks, wav
from plugincore.io.decoders.decoder import Decoder, UnknownFormat, changes_part_way
from plugincore.io.decoders.extent import Extent, extents
from plugincore.io.pcm import PcmFormat
from plugincore.io.source import BLOCK_FRAMES

_DESCRIBERS = {chunks.AIFF: apple.describe_aiff, chunks.CAF: apple.describe_caf}


class UncompressedDecoder(Decoder):
    """Raw samples, read from where they were found to lie."""

    def __init__(self, path: Path) -> None:
        self._path = path
        with path.open("rb") as file:
            self._parts = [(each, _describe(each)) for each in extents(file)]
        if not self._parts:
            raise UnknownFormat
        first = self._parts[0][1]
        self.rate, self.channels, self.speakers = first.rate, first.channels, first.speakers
        self.frames = 0
        for extent, pcm in self._parts:
            if (pcm.rate, pcm.channels) != (self.rate, self.channels):
                raise changes_part_way(path)
            self.frames += extent.size // pcm.frame_bytes
            self.missing_frames += max(extent.stated_size - extent.size, 0) // pcm.frame_bytes
        self.depth = max(pcm.depth for _, pcm in self._parts)

    def decode(self, start: int) -> Iterator[Audio]:
        with self._path.open("rb") as file:
            for extent, pcm in self._parts:
                frames = extent.size // pcm.frame_bytes
                for first in range(start, frames, BLOCK_FRAMES):
                    size = min(BLOCK_FRAMES, frames - first) * pcm.frame_bytes
                    raw = chunks.peek(file, extent.offset + first * pcm.frame_bytes, size)
                    yield unpack(raw, pcm)
                start = max(start - frames, 0)


def _describe(extent: Extent) -> PcmFormat:
    pcm = _DESCRIBERS.get(extent.syntax, wav.describe)(extent.chunks)
    if pcm is None or not pcm.is_readable:
        raise UnknownFormat
    return pcm


def unpack(raw: bytes, pcm: PcmFormat) -> Audio:
    """Interleaved samples as planar floats."""
    count = len(raw) // pcm.frame_bytes * pcm.channels
    order = ">" if pcm.big_endian else "<"
    if pcm.sample_bytes == 1:
        samples = _byte_values(pcm.coding)[np.frombuffer(raw, np.uint8, count)]
        pcm = replace(pcm, coding="float")
    elif pcm.sample_bytes == 3:
        # Overlapping words of four bytes, whose lowest byte is a neighbour's.
        padded = raw + b"\0" if pcm.big_endian else b"\0" + raw
        samples = np.ndarray((count,), f"{order}i4", padded, strides=(3,)) & -256
    else:
        kind = "f" if pcm.coding == "float" else "i"
        samples = np.frombuffer(raw, f"{order}{kind}{pcm.sample_bytes}", count)
    with np.errstate(over="ignore", invalid="ignore"):  # the reader reports what is not finite
        audio = samples.reshape(-1, pcm.channels).T.astype(np.float32, order="C")
    if pcm.coding == "signed":
        audio *= 2.0 ** (1 - 8 * samples.itemsize)
    return audio


@cache
def _byte_values(coding: str) -> Audio:
    """What each of the 256 bytes stands for. A-law and µ-law are those of ITU-T G.711."""
    byte = np.arange(256)
    if coding in ("signed", "unsigned"):
        return (((byte ^ 128 if coding == "signed" else byte) - 128) / 128).astype(np.float32)
    code = byte ^ (0x55 if coding == "alaw" else 0xFF)
    segment, step = code >> 4 & 7, code & 15
    if coding == "alaw":
        size = np.where(segment, (16 * step + 264) << np.maximum(segment - 1, 0), 16 * step + 8)
    else:
        size = ((8 * step + 132) << segment) - 132
    return (np.where(byte & 128, size, -size) / 32768).astype(np.float32)
