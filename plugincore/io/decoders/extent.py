"""Where the samples of a WAV, Wave64, AIFF or CAF file really lie, whatever its sizes claim."""

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import BinaryIO

from plugincore.io.chunks import AIFF, CAF, RIFF, WAVE64, Syntax, after_tags, peek, search

_FAMILIES = {RIFF: b"data", WAVE64: b"data", AIFF: b"SSND", CAF: b"data"}
_DESCRIPTIONS = (b"fmt ", b"ds64", b"COMM", b"CHAN", b"desc", b"chan")
_LARGEST_DESCRIPTION = 1 << 16
# What programs that write to a pipe put for "unknown".
_UNKNOWN_SIZES = (0x7F00_0008, 0x7FFF_F000, 0x7FFF_FFFF, 0x8000_0000, 0xFFFF_FFFF)
_USUAL_TRAILERS = b"LIST|id3 |ID3 |cue |smpl|bext|iXML|axml|_PMX|JUNK|COMM|MARK|INST|APPL|info|free"
_TRAILER_BYTES = 1 << 16


@dataclass(frozen=True)
class Extent:
    """One file, perhaps of several that were joined end to end."""

    syntax: Syntax
    start: int
    chunks: dict[bytes, bytes]
    """Those that describe the samples."""
    offset: int
    size: int
    stated_size: int
    """0 if the header does not know."""


def extents(file: BinaryIO) -> Iterator[Extent]:
    """Each of the joined files; none if the file is of another family."""
    length, start = file.seek(0, os.SEEK_END), after_tags(file, 0)
    syntax = next((each for each in _FAMILIES if each.first_chunk(file, start)), None)
    while syntax and (extent := _extent(file, syntax, start, length)):
        yield extent
        start = next(_starts(file, syntax, extent.offset + extent.size), length)


def _extent(file: BinaryIO, syntax: Syntax, start: int, length: int) -> Extent | None:
    chunks: dict[bytes, bytes] = {}
    for name, offset, size in syntax.chunks(file, syntax.first_chunk(file, start) or length):
        if name == _FAMILIES[syntax]:
            break
        if name in _DESCRIPTIONS:
            chunks[name] = peek(file, offset, min(size, _LARGEST_DESCRIPTION))
    else:
        return None
    if b"ds64" in chunks:
        size = int.from_bytes(chunks[b"ds64"][8:16], "little")
    if (size in _UNKNOWN_SIZES and offset + size > length) or size >= 2**62:
        size = 0
    real_size = _real_size(file, syntax, offset, size, length)
    for later in syntax.chunks(file, offset + syntax.padded(real_size)):
        if syntax.first_chunk(file, later.offset - len(syntax.pack_head(later.name, 0))):
            break
        if later.name in _DESCRIPTIONS:
            content = peek(file, later.offset, min(later.size, _LARGEST_DESCRIPTION))
            chunks.setdefault(later.name, content)
    lead = {AIFF: 8 + int.from_bytes(peek(file, offset, 4), "big"), CAF: 4}.get(syntax, 0)
    return Extent(
        syntax, start, chunks, offset + lead, max(real_size - lead, 0), max(size - lead, 0)
    )


def _real_size(file: BinaryIO, syntax: Syntax, offset: int, stated: int, length: int) -> int:
    """The stated size if something else follows there, and otherwise all up to what does."""
    # A size of 32 bits wraps around in a file past 4 GiB.
    for size in range(stated, length - offset + 1, 2**32):
        ends = {offset + size, offset + syntax.padded(size)}  # some programs forget to pad
        if any(_audio_ends_at(file, syntax, end, length) for end in ends):
            return size
    end = next(_starts(file, syntax, offset), length)
    if syntax.alignment == 2:
        end = _before_trailers(file, syntax, max(offset, end - _TRAILER_BYTES), end)
    return end - offset


def _audio_ends_at(file: BinaryIO, syntax: Syntax, position: int, length: int) -> bool:
    if syntax.first_chunk(file, position) or re.match(_USUAL_TRAILERS, peek(file, position, 4)):
        return True
    untagged = after_tags(file, position)
    if untagged > position and peek(file, position, 3) != b"TAG":  # which is too short to be sure
        return True
    if untagged >= length or syntax.first_chunk(file, untagged):
        return True
    chunk = next(syntax.chunks(file, position), None)
    if chunk is None:
        return True  # a few stray bytes
    # Samples can look like one chunk by chance, but not like one that ends where another begins.
    end = chunk.offset + chunk.size
    if not re.fullmatch(rb"[ -~]{4}", chunk.name) or end > length:
        return False
    following = peek(file, chunk.offset + syntax.padded(chunk.size), 4)
    return bool(re.match(rb"[ -~]{3}|\0*$", following))


def _before_trailers(file: BinaryIO, syntax: Syntax, start: int, end: int) -> int:
    """Where the tags begin that were added after samples of unknown size; else `end`."""
    tail = peek(file, start, end - start)
    for found in re.finditer(_USUAL_TRAILERS + rb"|TAG|ID3|APETAGEX", tail):
        place = start + found.start()
        ends = (each.offset + syntax.padded(each.size) for each in syntax.chunks(file, place))
        if after_tags(file, place) == end or end in ends:
            return place
    return end


def _starts(file: BinaryIO, syntax: Syntax, position: int) -> Iterator[int]:
    # Python finds a plain prefix far faster than a choice of several, so RF64 is left to chance.
    if syntax.first_chunk(file, position):
        yield position
    yield from search(file, rb"RIFF....WAVE" if syntax is RIFF else syntax.signature, position)
