"""Finding files that were joined end to end, of which FFmpeg would read only the first."""

import re
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import BinaryIO

from plugincore.io.chunks import after_tags, peek, search
from plugincore.io.decoders.extent import extents
from plugincore.io.libav import Span

# How each file begins, at a length that audio does not match by chance.
_SIGNATURES = {
    "flac": rb"fLaC[\x00\x80]\x00\x00\x22",
    "tta": rb"TTA1[\x01\x02]\x00[\x01-\x10]\x00",
    "wv": rb"wvpk.{4}.\x04\x00.{5}\x00{4}.{5}[\x08-\x0f\x18-\x1f]",
    "au": rb"\.snd\x00\x00..{5}\x00\x00\x00[\x01-\x1b]",
    "ape": rb"MAC [\x8c\x96]\x0f\x00\x00",
    "asf": re.escape(bytes.fromhex("3026b2758e66cf11a6d900aa0062ce6c")),
}
_ID3 = rb"ID3[\x02-\x04]\x00.[\x00-\x7f]{4}[A-Z]{2}[A-Z0-9]"
_EBML = bytes.fromhex("1a45dfa3")


def parts(path: Path, container: str) -> list[Span]:
    """The span of each file in `path`, whose format FFmpeg calls `container`."""
    with path.open("rb") as file:
        if container in ("ac3", "eac3", "dts"):
            return list(_between_tags(file))
        if container in _SIGNATURES:
            starts = list(search(file, _SIGNATURES[container], after_tags(file, 0)))
        elif "mp4" in container:
            starts = list(_mp4_starts(file))
        elif "matroska" in container:
            starts = list(_matroska_starts(file))
        elif found := list(extents(file)):
            starts = [extent.start for extent in found]
        else:
            starts = []
    return list(pairwise([0, *starts[1:], 0]))


def _between_tags(file: BinaryIO) -> Iterator[Span]:
    """A bare stream needs no cutting, but a cover in a tag would pass for damaged frames."""
    start = after_tags(file, 0)
    for place in search(file, _ID3, start):
        if place > start:
            yield start, place
            start = after_tags(file, place)
    if peek(file, start, 1):
        yield start, 0


def _mp4_starts(file: BinaryIO) -> Iterator[int]:
    position = 0
    while len(head := peek(file, position, 16)) == 16:
        if head[4:8] == b"ftyp":
            yield position
        size = int.from_bytes(head[:4], "big")
        if (size := int.from_bytes(head[8:], "big") if size == 1 else size) < 8:
            return
        position += size


def _matroska_starts(file: BinaryIO) -> Iterator[int]:
    position = 0
    while len(head := peek(file, position, 12)) == 12 and head[4]:
        if head.startswith(_EBML):
            yield position
        # After an identifier of four bytes comes a size, whose leading zeros tell its own length.
        length = 9 - head[4].bit_length()
        position += 4 + length + (int.from_bytes(head[4 : 4 + length], "big") ^ 1 << 7 * length)
