"""The headers of AIFF and CAF files, and the Core Audio channel layouts that both use."""

import math
import struct
from collections.abc import Mapping

from plugincore.io.chunks import AIFF, CAF, Chunks
from plugincore.io.layouts import WAV_ORDER, Speakers, from_mask, to_mask, usual_speakers
from plugincore.io.pcm import PcmFormat

LARGEST_AIFF = 2**32 - 1
_DESCRIPTIONS, _BITMAP, _DISCRETE = 0, 1, 147
# By the upper half of a layout's tag. Core Audio's one pair of surrounds is WAV's back pair; where
# it has two pairs, the "rear surrounds" are.
_TAGGED_LAYOUTS = {
    100: "C",
    **dict.fromkeys((101, 102, 103, 105, 106), "L R"),
    **dict.fromkeys((108, 132), "L R Lb Rb"),
    **dict.fromkeys((109, 118), "L R Lb Rb C"),
    **dict.fromkeys((110, 139), "L R Lb Rb C Cb"),
    113: "L R C",
    114: "C L R",
    115: "L R C Cb",
    116: "C L R Cb",
    117: "L R C Lb Rb",
    119: "L C R Lb Rb",
    120: "C L R Lb Rb",
    121: "L R C LFE Lb Rb",
    122: "L R Lb Rb C LFE",
    123: "L C R Lb Rb LFE",
    124: "C L R Lb Rb LFE",
    125: "L R C LFE Ls Rs Cb",
    126: "L R C LFE Lb Rb Lc Rc",
    127: "C Lc Rc L R Lb Rb LFE",
    128: "L R C LFE Ls Rs Lb Rb",
    129: "L R Lb Rb C LFE Lc Rc",
    131: "L R Cb",
    133: "L R LFE",
    134: "L R LFE Cb",
    135: "L R LFE Lb Rb",
    136: "L R C LFE",
    137: "L R C LFE Cb",
    138: "L R Lb Rb LFE",
    140: "L R Ls Rs C Lb Rb",
    141: "C L R Ls Rs Cb",
    142: "C L R Ls Rs Cb LFE",
    143: "C L R Ls Rs Lb Rb",
    144: "C L R Ls Rs Lb Rb Cb",
    148: "L R Lb Rb C Lc Rc",
    149: "C LFE",
    150: "L C R",
    151: "L C R Cb",
    152: "L C R LFE",
    153: "L R Cb LFE",
    154: "L C R Cb LFE",
    155: "L C R Ls Rs Cb",
    156: "L C R Ls Rs Lb Rb",
    157: "L C R Ls Rs LFE Cb",
    160: "L C R Ls Rs LFE Lb Rb",
    161: "L C R Lb Rb LFE Lc Rc",
    183: "C L R Ls Rs Lb Rb LFE",
}
_LABELS = {**dict(enumerate(WAV_ORDER, 1)), 33: "Lb", 34: "Rb", 38: "L", 39: "R", 42: "C"}
_LABELS_BESIDE_REARS = {**_LABELS, 5: "Ls", 6: "Rs"}
# AIFF-C's compression types: the coding, its size if that is fixed, and whether it is big-endian.
_AIFC_CODINGS = {
    **dict.fromkeys((b"none", b"twos"), ("signed", 0, True)),
    b"sowt": ("signed", 0, False),
    b"raw ": ("unsigned", 0, True),
    b"in24": ("signed", 3, True),
    b"in32": ("signed", 4, True),
    b"fl32": ("float", 4, True),
    b"fl64": ("float", 8, True),
    b"alaw": ("alaw", 1, True),
    b"ulaw": ("ulaw", 1, True),
}


def describe_aiff(chunks: Mapping[bytes, bytes]) -> PcmFormat | None:
    """The samples that these chunks announce, or None if they are compressed."""
    common = chunks.get(b"COMM", b"")
    compression = common[18:22].lower() or b"none"
    if len(common) < 18 or compression not in _AIFC_CODINGS:
        return None
    channels, _, bits, exponent, mantissa = struct.unpack_from(">HIHHQ", common)
    rate = round(math.ldexp(mantissa, min(exponent - 16_383, 40) - 63))  # an 80-bit float
    coding, size, big_endian = _AIFC_CODINGS[compression]
    speakers = _speakers(chunks.get(b"CHAN", b""), channels)
    return PcmFormat(rate, channels, coding, size or (bits + 7) // 8, big_endian, speakers)


def describe_caf(chunks: Mapping[bytes, bytes]) -> PcmFormat | None:
    """The samples that these chunks announce, or None if they are compressed."""
    if len(description := chunks.get(b"desc", b"")) < 32:
        return None
    rate, codec, flags, frame_bytes, _, channels, bits = struct.unpack_from(">d4s5I", description)
    linear = "float" if flags & 1 else "signed"
    coding = {b"lpcm": linear, b"alaw": "alaw", b"ulaw": "ulaw"}.get(codec)
    size = (bits + 7) // 8
    if coding is None or frame_bytes != channels * size or not math.isfinite(rate):
        return None
    speakers = _speakers(chunks.get(b"chan", b""), channels)
    return PcmFormat(round(rate), channels, coding, size, not flags & 2, speakers)


def _speakers(layout: bytes, channels: int) -> Speakers | None:
    if len(layout) < 12:
        return None
    tag, bitmap, count = struct.unpack_from(">III", layout)
    if tag >> 16 == _BITMAP:
        return from_mask(bitmap, channels)
    if tag >> 16 == _DESCRIPTIONS:
        places = range(12, min(12 + 20 * count, len(layout)), 20)
        labels = [int.from_bytes(layout[place : place + 4], "big") for place in places]
        known = _LABELS_BESIDE_REARS if 33 in labels else _LABELS
        named = [known[label] for label in labels if label in known]
    else:
        named = _TAGGED_LAYOUTS.get(tag >> 16, "").split()
    if len(named) == len(set(named)) == channels:
        return tuple(named)
    return () if channels > 2 else None


def aiff_header(pcm: PcmFormat, frames: int, chunks: Chunks) -> bytes:
    """All that precedes the samples of an AIFF file, or of an AIFF-C file for floats."""
    size, exponent = frames * pcm.frame_bytes, pcm.rate.bit_length() - 1
    if size > LARGEST_AIFF - 4096 - sum(len(content) for _, content in chunks):
        raise ValueError("AIFF holds at most 4 GiB; write WAV or CAF")
    rate = 16_383 + exponent, pcm.rate << 63 - exponent
    common = struct.pack(">HIHHQ", pcm.channels, frames, 8 * pcm.sample_bytes, *rate)
    if pcm.coding == "float":
        body = b"AIFC" + AIFF.pack(b"FVER", bytes.fromhex("a2805140"))
        body += AIFF.pack(b"COMM", common + b"fl32\0\0")
    else:
        body = b"AIFF" + AIFF.pack(b"COMM", common)
    if layout := _layout(pcm):
        body += AIFF.pack(b"CHAN", layout)
    body += b"".join(AIFF.pack(*chunk) for chunk in chunks)
    body += AIFF.pack_head(b"SSND", 8 + size) + bytes(8)
    return AIFF.pack_head(b"FORM", len(body) + AIFF.padded(size)) + body


def caf_header(pcm: PcmFormat, frames: int, chunks: Chunks) -> bytes:
    """All that precedes the samples of a CAF file."""
    shape = pcm.frame_bytes, 1, pcm.channels, 8 * pcm.sample_bytes
    description = struct.pack(">d4s5I", pcm.rate, b"lpcm", pcm.coding == "float", *shape)
    body = CAF.pack(b"desc", description)
    if layout := _layout(pcm):
        body += CAF.pack(b"chan", layout)
    body += b"".join(CAF.pack(*chunk) for chunk in chunks)
    return b"caff\0\1\0\0" + body + CAF.pack_head(b"data", 4 + frames * pcm.frame_bytes) + bytes(4)


def _layout(pcm: PcmFormat) -> bytes:
    if pcm.speakers is None or (pcm.channels <= 2 and pcm.speakers == usual_speakers(pcm.channels)):
        return b""
    if not pcm.speakers:
        return struct.pack(">HHII", _DISCRETE, pcm.channels, 0, 0)
    for tag, names in _TAGGED_LAYOUTS.items():  # more programs know the tags than the bitmap
        if tuple(names.split()) == pcm.speakers:
            return struct.pack(">HHII", tag, pcm.channels, 0, 0)
    return struct.pack(">HHII", _BITMAP, 0, to_mask(pcm.speakers), 0)
