"""The headers of WAV, RF64, BW64 and Wave64 files."""

import struct
from collections.abc import Mapping

from plugincore.io.chunks import RIFF, WAVE64, WAVE64_RIFF, WAVE64_TAIL, Chunks, Syntax
from plugincore.io.layouts import from_mask, to_mask, usual_speakers
from plugincore.io.pcm import PcmFormat

LARGEST_RIFF = 0xFFFF_FFFF
_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_CODINGS = {_PCM: "signed", _FLOAT: "float", 6: "alaw", 7: "ulaw"}
_GUID_TAIL = bytes.fromhex("000000001000800000aa00389b71")


def describe(chunks: Mapping[bytes, bytes]) -> PcmFormat | None:
    """The samples that these chunks announce, or None if they are compressed."""
    if len(description := chunks.get(b"fmt ", b"")) < 16:
        return None
    tag, channels, rate, _, frame_bytes, bits = struct.unpack_from("<HHIIHH", description)
    speakers = None
    if tag == _EXTENSIBLE and len(description) >= 40:
        mask, tag = struct.unpack_from("<IH", description, 20)
        speakers = from_mask(mask, channels)
    size = (bits + 7) // 8
    if tag not in _CODINGS or frame_bytes != channels * size:
        return None
    coding = "unsigned" if (tag, size) == (_PCM, 1) else _CODINGS[tag]
    return PcmFormat(rate, channels, coding, size, speakers=speakers)


def header(pcm: PcmFormat, frames: int, chunks: Chunks) -> bytes:
    """All that precedes the samples. Past 4 GiB it is RF64's, or BW64's if it holds ADM.

    Its size does not depend on `frames`, so it can be filled in once the samples are written.
    """
    body, size = _body(RIFF, pcm, frames, chunks), frames * pcm.frame_bytes
    riff_size = 4 + 36 + len(body) + 8 + RIFF.padded(size)
    if riff_size < LARGEST_RIFF:
        start = RIFF.pack_head(b"RIFF", riff_size) + b"WAVE"
        return start + body + RIFF.pack(b"JUNK", bytes(28)) + RIFF.pack_head(b"data", size)
    sizes = RIFF.pack(b"ds64", struct.pack("<QQQI", riff_size, size, frames, 0))
    magic = b"BW64" if b"axml" in dict(chunks) else b"RF64"
    return magic + b"\xff\xff\xff\xffWAVE" + sizes + body + b"data\xff\xff\xff\xff"


def wave64_header(pcm: PcmFormat, frames: int, chunks: Chunks) -> bytes:
    """All that precedes the samples of a Wave64 file."""
    size = frames * pcm.frame_bytes
    body = b"wave" + WAVE64_TAIL + _body(WAVE64, pcm, frames, chunks)
    body += WAVE64.pack_head(b"data", size)
    return WAVE64_RIFF + struct.pack("<Q", 24 + len(body) + size) + body


def _body(syntax: Syntax, pcm: PcmFormat, frames: int, chunks: Chunks) -> bytes:
    """The chunks before the samples. With no speakers given the format is the plain one."""
    tag, bits = _FLOAT if pcm.coding == "float" else _PCM, 8 * pcm.sample_bytes
    shape = struct.pack(
        "<HIIHH", pcm.channels, pcm.rate, pcm.rate * pcm.frame_bytes, pcm.frame_bytes, bits
    )
    if pcm.speakers is None or (pcm.channels <= 2 and pcm.speakers == usual_speakers(pcm.channels)):
        description = struct.pack("<H", tag) + shape + (b"\0\0" if tag == _FLOAT else b"")
    else:
        extension = struct.pack("<HHIH", 22, bits, to_mask(pcm.speakers), tag) + _GUID_TAIL
        description = struct.pack("<H", _EXTENSIBLE) + shape + extension
    body = syntax.pack(b"fmt ", description)
    if tag == _FLOAT and syntax is RIFF:
        body += syntax.pack(b"fact", struct.pack("<I", min(frames, 0xFFFF_FFFF)))
    return body + b"".join(syntax.pack(*chunk) for chunk in chunks)
