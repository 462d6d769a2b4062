"""Putting comments and lyrics into the ID3 frames where players look for them.

FFmpeg reads those frames, but writes their content as user-defined text.
"""

import re

from plugincore.io.chunks import id3_size

_HEAD_BYTES = 10


def with_proper_frames(tag: bytes) -> bytes:
    """An ID3v2.3 tag of the same length."""
    frames, position = [], _HEAD_BYTES
    while position + _HEAD_BYTES <= id3_size(tag) and tag[position]:
        name, start = tag[position : position + 4], position + _HEAD_BYTES
        position = start + int.from_bytes(tag[start - 6 : start - 2], "big")
        content = tag[start:position]
        if name == b"TXXX":
            name, content = _proper(content) or (name, content)
        frames.append(name + len(content).to_bytes(4, "big") + bytes(2) + content)
    return (tag[:_HEAD_BYTES] + b"".join(frames)).ljust(len(tag), b"\0")


def _proper(content: bytes) -> tuple[bytes, bytes] | None:
    encoding = "utf-16" if content[0] else "latin-1"
    name, _, text = content[1:].decode(encoding, "replace").partition("\0")
    if not (found := re.fullmatch(r"comment|lyrics-([a-zA-Z]{3})", name)):
        return None
    texts = "\0".encode(encoding) + text.lstrip("\ufeff").encode(encoding)  # no description
    return b"USLT" if found[1] else b"COMM", content[:1] + (found[1] or "XXX").encode() + texts
