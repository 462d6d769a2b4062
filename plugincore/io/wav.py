"""The headers of WAV, RF64 and BW64 files.

libsndfile believes a size of zero, cannot open BW64, cannot leave out the speaker mask of six
channels and cannot put chunks of ours before the audio, so this much is done here.
"""

import os
import struct
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import BinaryIO

from plugincore.io.layouts import Speakers, from_mask, to_mask, usual_speakers

LARGEST_RIFF = 0xFFFF_FFFF
_PCM, _FLOAT, _A_LAW, _MU_LAW, _EXTENSIBLE = 1, 3, 6, 7, 0xFFFE
_GUID_TAIL = bytes.fromhex("000000001000800000aa00389b71")
_MOST_CHUNKS = 10_000
# libsndfile's name for each format tag and sample size in bytes.
_SUBTYPES = {
    (_PCM, 1): "PCM_U8",
    (_PCM, 2): "PCM_16",
    (_PCM, 3): "PCM_24",
    (_PCM, 4): "PCM_32",
    (_FLOAT, 4): "FLOAT",
    (_FLOAT, 8): "DOUBLE",
    (_A_LAW, 1): "ALAW",
    (_MU_LAW, 1): "ULAW",
}


@dataclass(frozen=True)
class WavData:
    """Where a file's uncompressed samples lie, and what they are."""

    rate: int
    channels: int
    subtype: str
    speakers: Speakers | None
    offset: int
    frames: int
    promised_frames: int


def find_samples(file: BinaryIO) -> WavData | None:
    """Describe the samples in `file`, or return None if it is not plain, uncompressed WAV."""
    length = file.seek(0, os.SEEK_END)
    file.seek(0)
    start = file.read(12)
    if start[:4] not in (b"RIFF", b"RF64", b"BW64") or start[8:] != b"WAVE":
        return None
    description, long_size = b"", None
    for name, offset, size in _chunks(file, 12):
        if name == b"fmt ":
            description = file.read(min(size, 40))
        elif name == b"ds64":
            long_size = int.from_bytes(file.read(16)[8:], "little")
        elif name == b"data":
            promised = size if long_size is None else long_size
            if promised in (0x7FFF_F000, 0x7FFF_FFFF, LARGEST_RIFF, 2**64 - 1):
                promised = 0  # what programs that write to a pipe put for "unknown"
            return _describe(description, offset, _size(file, offset, promised, length), promised)
    return None


def _chunks(file: BinaryIO, position: int) -> Iterator[tuple[bytes, int, int]]:
    """Each chunk's name, offset and size, with `file` at the start of its content."""
    for _ in range(_MOST_CHUNKS):
        file.seek(position)
        if len(head := file.read(8)) < 8:
            return
        name, size = struct.unpack("<4sI", head)
        yield name, position + 8, size
        position += 8 + size + size % 2


def _size(file: BinaryIO, offset: int, promised: int, length: int) -> int:
    """How many bytes of audio there really are."""
    present = length - offset
    if promised >= present:
        return present
    end = offset + promised
    file.seek(0)
    magic, riff_size = struct.unpack("<4sI", file.read(8))
    if magic == b"RIFF" and promised and present > LARGEST_RIFF:
        return present - (present - promised) % 2**32  # the size has wrapped around
    if promised and riff_size + 8 > end + 1:
        return promised
    # The header ends the file with the audio, yet more follows. Unless that is a chunk or a tag,
    # a recorder stopped before it could bring the sizes up to date.
    for name, start, size in _chunks(file, end + promised % 2):
        is_chunk = all(32 <= letter < 127 for letter in name) and start + size <= length
        is_tag = name[:3] in (b"ID3", b"TAG", b"APE")
        return promised if is_chunk or is_tag else present
    return promised


def _describe(description: bytes, offset: int, size: int, promised: int) -> WavData | None:
    if len(description) < 16:
        return None
    tag, channels, rate, _, frame_bytes, bits = struct.unpack_from("<HHIIHH", description)
    speakers = None
    if tag == _EXTENSIBLE and len(description) == 40:
        mask, tag = struct.unpack_from("<IH", description, 20)
        speakers = from_mask(mask, channels)
    sample_bytes = (bits + 7) // 8
    subtype = _SUBTYPES.get((tag, sample_bytes))
    if subtype is None or not channels or frame_bytes != channels * sample_bytes:
        return None
    frames, promised_frames = size // frame_bytes, promised // frame_bytes
    return WavData(rate, channels, subtype, speakers, offset, frames, promised_frames)


def header(
    rate: int,
    channels: int,
    frames: int,
    subtype: str,
    speakers: Speakers | None,
    chunks: Mapping[bytes, bytes],
) -> bytes:
    """All that precedes the samples. Past 4 GiB it is RF64's, or BW64's if it holds ADM.

    With `speakers` of None the format chunk is the plain one, which has no mask.
    """
    tag, sample_bytes = next(key for key, name in _SUBTYPES.items() if name == subtype)
    frame_bytes, bits = channels * sample_bytes, 8 * sample_bytes
    shape = struct.pack("<HIIHH", channels, rate, rate * frame_bytes, frame_bytes, bits)
    if speakers is None or (channels <= 2 and speakers == usual_speakers(channels)):
        description = struct.pack("<H", tag) + shape + (b"\0\0" if tag == _FLOAT else b"")
    else:
        extension = struct.pack("<HHIH", 22, bits, to_mask(speakers), tag) + _GUID_TAIL
        description = struct.pack("<H", _EXTENSIBLE) + shape + extension
    body = _chunk(b"fmt ", description)
    if tag == _FLOAT:
        body += _chunk(b"fact", struct.pack("<I", min(frames, 0xFFFF_FFFF)))
    body += b"".join(_chunk(name, content) for name, content in chunks.items())

    size = frames * frame_bytes
    riff_size = 4 + len(body) + 8 + size + size % 2
    if riff_size < LARGEST_RIFF:
        return struct.pack(
            f"<4sI4s{len(body)}s4sI", b"RIFF", riff_size, b"WAVE", body, b"data", size
        )
    sizes = _chunk(b"ds64", struct.pack("<QQQI", riff_size + 36, size, frames, 0))
    magic = b"BW64" if b"axml" in chunks else b"RF64"
    return magic + b"\xff\xff\xff\xffWAVE" + sizes + body + b"data\xff\xff\xff\xff"


def _chunk(name: bytes, content: bytes) -> bytes:
    return struct.pack("<4sI", name, len(content)) + content + bytes(len(content) % 2)
