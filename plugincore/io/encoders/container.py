"""A file that FFmpeg puts together: new sound, with the tags, covers and picture of its source."""

import base64
import math
import re
import struct
from collections.abc import Iterable
from contextlib import ExitStack, suppress
from fractions import Fraction
from io import BytesIO
from typing import Any

import av

from plugincore.io.chunks import id3_size, peek
from plugincore.io.encoders.encoder import Target
from plugincore.io.encoders.film import Film
from plugincore.io.encoders.id3 import with_proper_frames
from plugincore.io.provenance import Cover, Provenance
from plugincore.io.tags import PICTURE_TYPES

_MP4_FAMILY = ("mp4", "mov")
_COVER_CODECS = {"mjpeg": "jpeg", "png": "png", "bmp": "bmp", "gif": "gif", "webp": "webp"}
_ID3_OPTIONS = {"id3v2_version": "3"}  # more players know it than 2.4


class Container:
    """Add the sound's stream to `output`, then `start`."""

    def __init__(self, target: Target) -> None:
        self._target, self._kind = target, target.format.container
        self._film: Film | None = None
        self._open = ExitStack()
        # Sparse subtitles would otherwise hold ten seconds of picture in memory.
        options = {"max_interleave_delta": "2000000"}
        if self._kind in _MP4_FAMILY:
            options |= {"movflags": "+faststart", "movie_timescale": str(target.rate)}
            options |= {} if target.format.holds_picture else {"brand": "M4A "}
        elif self._kind == "mp3":
            options |= _ID3_OPTIONS
        name = f"file:{target.path.absolute()}"
        self.output: Any = av.open(name, "w", self._kind, container_options=options)

    def start(self, sound: Any) -> None:
        """Add all that goes with the stream `sound`, and write the header."""
        target, covers = self._target, []
        if source := target.provenance:
            if target.format.holds_picture and source.has_picture:
                self._film = Film(source, self.output, target.format.name, self._open)
            covers = _describe(self.output, sound, source, target.rate)
        if self._kind == "flac" and target.speakers == () and target.channels > 2:
            self.output.metadata["WAVEFORMATEXTENSIBLE_CHANNEL_MASK"] = "0x0"
        sound.disposition = av.stream.Disposition.default.value
        self.output.start_encoding()
        self.output.mux(covers)

    def add(self, packets: Iterable[Any], seconds: float) -> None:
        """Write the `packets` of the sound up to `seconds`, and the picture as far."""
        for packet in packets:
            self.output.mux_one(packet)
        if self._film:
            self._film.copy_until(seconds)

    def finish(self, packets: Iterable[Any]) -> None:
        """Write the last `packets`, the rest of the picture, and the index."""
        self.add(packets, math.inf)
        self.output.close()
        if self._kind == "mp3":
            with self._target.path.open("rb+") as file:
                tag = with_proper_frames(peek(file, 0, id3_size(file.read(10))))
                file.seek(0)
                file.write(tag)

    def close(self) -> None:
        """Let go of the files."""
        with suppress(av.FFmpegError, OSError), self._open:
            self.output.close()


def id3_tag(source: Provenance, rate: int, chapters: bool) -> bytes:
    """The tags, covers and perhaps chapters of `source` as ID3: an MP3 file with no sound."""
    file = BytesIO()
    with av.open(file, "w", "mp3", container_options=_ID3_OPTIONS | {"write_xing": "0"}) as output:
        covers = _describe(output, output.add_stream("libmp3lame"), source, rate)
        if not chapters:
            output.set_chapters([])
        output.start_encoding()
        output.mux(covers)
    return with_proper_frames(file.getvalue())


def _describe(output: Any, sound: Any, source: Provenance, rate: int) -> list[Any]:
    """Set the tags and chapters, and return the packets of the covers."""
    kind, tags = output.format.name, source.tags(rate)
    if kind in ("ac3", "eac3"):
        return []
    if kind != "mp3":  # only ID3 gives lyrics a language
        tags = {re.sub(r"^lyrics-.*", "lyrics", name): text for name, text in tags.items()}
    if kind in ("flac", "ogg", "opus"):  # their muxers leave chapters out, or round them wrongly
        tags |= _chapter_comments(source.chapters)
    else:
        output.set_chapters(source.chapters)
    covers = [cover for cover in source.covers if cover.codec in _COVER_CODECS]
    if kind in ("ogg", "opus"):
        if covers:  # FFmpeg holds one value for each name
            tags["METADATA_BLOCK_PICTURE"] = _picture_comment(covers[0])
        sound.metadata.clear()
        sound.metadata.update(tags)
        covers = []
    else:
        output.metadata.update(tags)
        sound.metadata.update(source.track_tags)
    if kind == "matroska":
        for number, cover in enumerate(covers):
            image = _COVER_CODECS[cover.codec]
            name = (
                cover.tags.get("filename") or f"cover{number or ''}.{image.replace('jpeg', 'jpg')}"
            )
            output.add_attachment(name, f"image/{image}", cover.content)
        return []
    if kind in _MP4_FAMILY:
        covers = [
            each for each in covers if kind != "mov" and each.codec in ("mjpeg", "png", "bmp")
        ]
    return [_cover_packet(output, cover) for cover in covers]


def _cover_packet(output: Any, cover: Cover) -> Any:
    stream = output.add_mux_stream(cover.codec, width=cover.width or 1, height=cover.height or 1)
    stream.disposition = av.stream.Disposition.attached_pic.value
    stream.metadata.update({"comment": PICTURE_TYPES[3], **cover.tags})
    stream.time_base = Fraction(1, 90_000)
    packet = av.Packet(cover.content)
    packet.stream, packet.time_base, packet.pts, packet.dts = stream, stream.time_base, 0, 0
    packet.is_keyframe = True
    return packet


def _picture_comment(cover: Cover) -> str:
    """FLAC's picture block in base 64, which is how Ogg holds a cover."""

    def counted(content: bytes) -> bytes:
        return struct.pack(">I", len(content)) + content

    role = cover.tags.get("comment")
    block = struct.pack(">I", PICTURE_TYPES.index(role) if role in PICTURE_TYPES else 3)
    block += counted(f"image/{_COVER_CODECS[cover.codec]}".encode())
    block += counted(cover.tags.get("title", "").encode())
    block += struct.pack(">4I", cover.width, cover.height, 24, 0) + counted(cover.content)
    return base64.b64encode(block).decode()


def _chapter_comments(chapters: Iterable[dict[str, Any]]) -> dict[str, str]:
    comments = {}
    for number, chapter in enumerate(chapters):
        minutes, ms = divmod(round(1000 * chapter["start"] * chapter["time_base"]), 60_000)
        comments[f"CHAPTER{number:03}"] = f"{minutes // 60:02}:{minutes % 60:02}:{ms / 1000:06.3f}"
        if title := chapter["metadata"].get("title"):
            comments[f"CHAPTER{number:03}NAME"] = title
    return comments
