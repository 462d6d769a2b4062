"""The four families of files that are lists of named chunks: RIFF, Wave64, AIFF and CAF."""

import re
import struct
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import BinaryIO, NamedTuple

_MOST_CHUNKS = 10_000
_SCAN_BYTES = 1 << 20
_LONGEST_SIGNATURE = 512
WAVE64_RIFF = bytes.fromhex("726966662e91cf11a5d628db04c10000")
WAVE64_TAIL = bytes.fromhex("f3acd3118cd100c04f8edb8a")
"""Wave64 names a chunk by RIFF's four letters and these twelve bytes."""

Chunks = Sequence[tuple[bytes, bytes]]
"""Names with their contents."""


class Chunk(NamedTuple):
    """A chunk's name, and the place and stated size of its content."""

    name: bytes
    offset: int
    size: int


@dataclass(frozen=True)
class Syntax:
    """How one family begins a file and lays out a chunk."""

    signature: bytes
    """A regular expression for all that precedes the first chunk."""
    head: str
    """The `struct` format of a chunk's name and size."""
    alignment: int
    name_tail: bytes = b""
    size_counts_head: bool = False

    def first_chunk(self, file: BinaryIO, start: int) -> int | None:
        """Where the chunks begin, if a file of this family begins at `start`."""
        found = re.match(self.signature, peek(file, start, 40), re.DOTALL)
        return start + found.end() if found else None

    def chunks(self, file: BinaryIO, position: int) -> Iterator[Chunk]:
        """The chunks from `position` on, as far as their heads can be read."""
        head_size = struct.calcsize(self.head)
        for _ in range(_MOST_CHUNKS):
            if len(head := peek(file, position, head_size)) < head_size:
                return
            name, size = struct.unpack(self.head, head)
            size = max(size - head_size * self.size_counts_head, 0)
            yield Chunk(name[:4], position + head_size, size)
            position += head_size + self.padded(size)

    def padded(self, size: int) -> int:
        """The bytes that content of `size` takes up."""
        return size + -size % self.alignment

    def pack_head(self, name: bytes, size: int) -> bytes:
        """The head of a chunk whose content has `size` bytes."""
        own = struct.calcsize(self.head) * self.size_counts_head
        return struct.pack(self.head, name + self.name_tail, size + own)

    def pack(self, name: bytes, content: bytes) -> bytes:
        """A whole chunk."""
        return self.pack_head(name, len(content)) + content.ljust(self.padded(len(content)), b"\0")


RIFF = Syntax(rb"(?:RIFF|RF64|BW64)....WAVE", "<4sI", 2)
WAVE64 = Syntax(re.escape(WAVE64_RIFF) + rb".{8}wave.{12}", "<16sQ", 8, WAVE64_TAIL, True)
AIFF = Syntax(rb"FORM....AIF[FC]", ">4sI", 2)
CAF = Syntax(rb"caff\x00\x01\x00\x00", ">4sQ", 1)


def peek(file: BinaryIO, position: int, size: int) -> bytes:
    """Up to `size` bytes at `position`, which a damaged file may put absurdly far away."""
    try:
        file.seek(position)
    except (OSError, OverflowError, ValueError):
        return b""
    return file.read(size)


def search(file: BinaryIO, signature: bytes, start: int) -> Iterator[int]:
    """Each place from `start` on where the regular expression `signature` matches."""
    pattern = re.compile(signature, re.DOTALL)
    while stretch := peek(file, start, _SCAN_BYTES + _LONGEST_SIGNATURE):
        for found in pattern.finditer(stretch):
            if found.start() < _SCAN_BYTES:
                yield start + found.start()
        start += _SCAN_BYTES


def id3_size(head: bytes) -> int:
    """The size of the ID3v2 tag that begins with `head`; 0 if none does."""
    if not re.match(rb"ID3[\x02-\x04]\x00.[\x00-\x7f]{4}", head, re.DOTALL):
        return 0
    size = sum(byte << 7 * place for place, byte in enumerate(reversed(head[6:10])))
    return 10 + size + (10 if head[5] & 0x10 else 0)


def tag_size(file: BinaryIO, position: int) -> int:
    """The size of the ID3 or APE tag at `position`; 0 if there is none."""
    head = peek(file, position, 32)
    if size := id3_size(head):
        return size
    if head.startswith(b"APETAGEX") and len(head) == 32:
        is_header = head[23] & 0x20
        return 32 + (int.from_bytes(head[12:16], "little") if is_header else 0)
    if head.startswith(b"TAG"):
        return 227 if head[3:4] == b"+" and peek(file, position + 227, 3) == b"TAG" else 128
    return 0


def after_tags(file: BinaryIO, position: int) -> int:
    """The first place from `position` on that is not in a tag."""
    while size := tag_size(file, position):
        position += size
    return position
