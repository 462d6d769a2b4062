"""Cutting a bare MP3, MP2 or AAC (ADTS) stream into frames.

Such a stream has no clock, and tags and the starts of further files may lie anywhere in it. Only
by looking at what lies between two frames can one tell a tag from a frame that was destroyed.
"""

import os
import re
from collections import deque
from collections.abc import Iterator
from functools import lru_cache
from typing import BinaryIO, NamedTuple

from plugincore.io.chunks import after_tags, peek, search

_RATES = (44_100, 48_000, 32_000)
_KBPS = {
    (1, 1): range(32, 449, 32),
    (1, 2): (32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384),
    (1, 3): (32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320),
    (2, 1): (32, 48, 56, 64, 80, 96, 112, 128, 144, 160, 176, 192, 224, 256),
    **dict.fromkeys([(2, 2), (2, 3)], (8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160)),
}
_HEAD_BYTES = 7
_CHAIN = 3
"""So many headers in a row do not come about by chance."""
_DECODER_DELAY = 529
_LARGEST_TAG_TAIL = 1 << 16


class Header(NamedTuple):
    """What the first bytes of a frame say."""

    codec: str
    shape: tuple[int, int]
    """Stands for the rate and the width. It is the same throughout one file."""
    size: int


class Start(NamedTuple):
    """A file begins here whose first frame, which holds no sound, describes it."""

    packets: int
    delay: int
    padding: int
    """The frames that the encoder has added at either end."""


class Missing(NamedTuple):
    """This many packets were destroyed here; with 0, the stream ends in the middle of one."""

    packets: int


def frames(file: BinaryIO) -> Iterator[tuple[Header, bytes] | Start | Missing]:
    """All that the stream holds, in order."""
    length = file.seek(0, os.SEEK_END)
    position = _next_frame(file, 0, length)
    sizes: deque[int] = deque(maxlen=16)
    while position < length:
        header = _header(peek(file, position, _HEAD_BYTES))
        assert header is not None
        end = position + header.size
        content = peek(file, position, header.size + _HEAD_BYTES)
        following, content = _header(content[header.size :]), content[: header.size]
        resumes = end
        if following is None or following[:2] != header[:2]:
            resumes = _next_frame(file, end, length)
            if after_tags(file, end) < resumes or end > length:
                resumes = min(resumes, _next_frame(file, position + 1, length, header))
        if resumes < end:  # its own length is wrong, or the rest of it is gone
            yield Missing(0 if resumes == length else 1)
        elif start := _start(content) if header.codec == "mp3float" else None:
            yield start
        else:
            sizes.append(header.size)
            yield header, content
        if sizes and end < resumes < length and (lost := _destroyed(file, end, resumes, sizes)):
            yield Missing(lost)
        position = resumes


def _header(head: bytes) -> Header | None:
    if len(head) < _HEAD_BYTES or head[0] != 0xFF:
        return None
    if head[1] & 0xF6 != 0xF0:
        return _mpeg_header(head[1], head[2], head[3] >> 6 == 3)
    size = int.from_bytes(head[3:6], "big") >> 5 & 0x1FFF
    rate, layout = head[2] >> 2 & 15, (head[2] & 1) << 2 | head[3] >> 6
    return Header("aac", (rate, layout), size) if rate < 13 and size > _HEAD_BYTES else None


@lru_cache(1024)
def _mpeg_header(second: int, third: int, mono: bool) -> Header | None:
    divisor = {3: 1, 2: 2, 0: 4}.get(second >> 3 & 3)
    layer, bit_rate, rate = 4 - (second >> 1 & 3), third >> 4, third >> 2 & 3
    if second < 0xE0 or divisor is None or layer == 4 or bit_rate in (0, 15) or rate == 3:
        return None
    samples = 384 if layer == 1 else 576 if layer == 3 and divisor > 1 else 1152
    slot, hertz = 4 if layer == 1 else 1, _RATES[rate] // divisor
    kbps = _KBPS[min(divisor, 2), layer][bit_rate - 1]
    size = (125 * samples * kbps // hertz // slot + (third >> 1 & 1)) * slot
    return Header(f"mp{layer}float", (hertz, 2 - mono), size)


def _next_frame(file: BinaryIO, position: int, length: int, like: Header | None = None) -> int:
    """Where the next run of frames begins, perhaps `like` a given one; else `length`."""
    position = after_tags(file, position)
    if _is_run(file, position, length, like):
        return position
    passed = position
    for place in search(file, rb"\xff(?=[\xe2-\xff])|ID3|APETAGEX", position):
        if place >= passed and _is_run(file, passed := after_tags(file, place), length, like):
            return passed
    return length


def _is_run(file: BinaryIO, position: int, length: int, like: Header | None) -> bool:
    for count in range(_CHAIN):
        header = _header(peek(file, position, _HEAD_BYTES))
        if header is None or (like is not None and header[:2] != like[:2]):
            return count > 1 and position >= length
        like, position = header, after_tags(file, position + header.size)
    return True


def _start(content: bytes) -> Start | None:
    """What a Xing, Info or VBRI frame says, and LAME's extension of the first two."""
    if content[36:40] == b"VBRI":
        return Start(int.from_bytes(content[50:54], "big"), 0, 0)
    found = re.match(rb"(?s).{6}\0{7,32}(?:Xing|Info)\0\0\0(.)(.{4})", content)
    if found is None:
        return None
    flags = found[1][0]
    packets = int.from_bytes(found[2], "big") if flags & 1 else 0
    fields = sum(size for bit, size in enumerate((4, 4, 100, 4)) if flags >> bit & 1)
    extension = content[found.end(1) + fields :]
    if not re.match(rb"LAME|Lav[cf]", extension):
        return Start(packets, 0, 0)
    delay, padding = divmod(int.from_bytes(extension[21:24], "big"), 4096)
    return Start(packets, delay + _DECODER_DELAY, max(padding - _DECODER_DELAY, 0))


def _destroyed(file: BinaryIO, start: int, stop: int, sizes: deque[int]) -> int:
    """How many frames once filled the bytes from `start` to `stop`, going by the last `sizes`."""
    start = after_tags(file, start)
    junk = peek(file, max(start, stop - _LARGEST_TAG_TAIL), min(stop - start, _LARGEST_TAG_TAIL))
    following = peek(file, stop, 256)
    if start >= stop or _start(following) or re.search(rb"APETAGEX|LYRICS|ID3[\2-\4]\0", junk):
        return 0
    size, mean = stop - start, sum(sizes) / len(sizes)
    if max(sizes) - min(sizes) <= 4:  # a constant bit rate
        return round(size / mean)
    header = _header(following)
    largest = max(*sizes, header.size if header else 0)
    return 1 if size <= 1.5 * largest else round(size / mean)
