"""Tags, covers and the Broadcast WAV time reference as the chunks of uncompressed files."""

import struct

from plugincore.io.chunks import RIFF, Chunks
from plugincore.io.encoders.encoder import Target
from plugincore.io.provenance import TIME_REFERENCE, Provenance

_INFO_NAMES = {
    "title": b"INAM",
    "artist": b"IART",
    "album": b"IPRD",
    "track": b"IPRT",
    "date": b"ICRD",
    "genre": b"IGNR",
    "comment": b"ICMT",
    "copyright": b"ICOP",
}
# In a `bext` chunk (EBU Tech 3285).
_VERSION, _UMID, _LOUDNESS, _BEXT_BYTES = slice(346, 348), slice(348, 412), slice(412, 422), 602
_NOT_MEASURED = b"\xff\x7f"
# What FFmpeg makes of the chunk's other fields.
_BEXT_TAGS = {"time_reference", "originator_reference", "coding_history", "creation_time"}


def tag_chunks(target: Target) -> Chunks:
    """All that the file takes over from its source."""
    if (source := target.provenance) is None:
        return []
    kind, tags = target.format.container, source.tags(target.rate)
    if kind == "caf":
        pairs = b"".join(f"{name}\0{text}\0".encode() for name, text in tags.items())
        return [(b"info", struct.pack(">I", len(tags)) + pairs)] if tags else []
    if kind == "aiff":
        return [(b"ID3 ", _id3(source, target.rate))] if tags or source.covers else []
    chunks = []
    if "time_reference" in tags:
        chunks.append((b"bext", _bext(source, int(tags["time_reference"]))))
    if kind == "w64":
        return chunks
    if target.rate == source.rate:  # these count in samples, and iXML names the channels too
        names = [b"cue ", b"LIST", b"smpl", *([b"iXML"] * (target.channels == source.channels))]
        chunks += [(name, source.wav_chunks[name]) for name in names if name in source.wav_chunks]
    known = [(_INFO_NAMES[name], text) for name, text in tags.items() if name in _INFO_NAMES]
    if known:
        items = (RIFF.pack(name, f"{text}\0".encode()) for name, text in known)
        chunks.append((b"LIST", b"INFO" + b"".join(items)))
    has_chapters = source.chapters and b"cue " not in dict(chunks)
    if tags.keys() - _BEXT_TAGS or source.covers or has_chapters:
        chunks.append((b"id3 ", _id3(source, target.rate, chapters=bool(has_chapters))))
    return chunks


def _id3(source: Provenance, rate: int, chapters: bool = True) -> bytes:
    from plugincore.io.encoders.container import id3_tag

    return id3_tag(source, rate, chapters)


def _bext(source: Provenance, time_reference: int) -> bytes:
    """The source's chunk, less the identifier and the loudness of the audio that it had."""
    chunk = bytearray(source.wav_chunks.get(b"bext", b"").ljust(_BEXT_BYTES, b"\0"))
    chunk[TIME_REFERENCE] = struct.pack("<Q", time_reference)
    chunk[_UMID] = bytes(64)
    chunk[_LOUDNESS] = 5 * (_NOT_MEASURED if chunk[_VERSION][0] >= 2 else bytes(2))
    return bytes(chunk)
