"""What a file holds beside the audio that was read from it, for outputs to take over."""

import re
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

from plugincore.io.chunks import RIFF, WAVE64, after_tags, peek
from plugincore.io.decoders.extent import extents
from plugincore.io.tags import as_text, still_true

TIME_REFERENCE = slice(338, 346)
"""Where a Broadcast WAV's `bext` chunk counts the samples from midnight to its start."""

_CARRIED_CHUNKS = (b"bext", b"iXML", b"cue ", b"smpl", b"LIST")
_PLAIN_CHUNKS = (b"fmt ", b"ds64", b"fact", b"JUNK", b"junk", b"PAD ", b"PEAK", b"data")
_LARGEST_CHUNK = 16 << 20
_OWN_NAMES = re.compile(r"(?i)title|artist|album(_artist)?|date|genre|comment|composer|track|disc")


class Cover(NamedTuple):
    """A still picture."""

    codec: str
    width: int
    height: int
    content: bytes
    tags: dict[str, str]


class Provenance:
    """The file `path`, whose stream `stream_index` was read at `rate`, from `origin` seconds on."""

    def __init__(
        self, path: Path, rate: int, channels: int, stream_index: int | None, origin: Fraction
    ) -> None:
        self.path, self.rate, self.channels = path, rate, channels
        self.stream_index, self.origin = stream_index, origin
        self.has_picture = False
        self.covers: list[Cover] = []
        self.chapters: list[dict[str, Any]] = []
        """In PyAV's form, and counted from the start of the audio."""
        self.track_tags: dict[str, str] = {}
        self.wav_chunks: dict[bytes, bytes] = {}
        """A WAV file's broadcast data, markers and loops."""
        self._tags: dict[str, str] = {}
        if not self._is_plain_wav():  # which spares loading FFmpeg
            self._ask_ffmpeg()
        if stamp := self.wav_chunks.get(b"bext", b"")[TIME_REFERENCE]:
            self._tags["time_reference"] = str(int.from_bytes(stamp, "little"))

    def tags(self, rate: int) -> dict[str, str]:
        """The tags for processed audio at `rate`."""
        tags = still_true(self._tags)
        if re.fullmatch(r"[0-9]{1,15}", stamp := tags.get("time_reference", "")):
            tags["time_reference"] = str(round(Fraction(int(stamp) * rate, self.rate)))
        else:
            tags.pop("time_reference", None)
        return tags

    def _is_plain_wav(self) -> bool:
        """Collect `wav_chunks`, and tell whether the file holds nothing but samples."""
        with self.path.open("rb") as file:
            extent = next(extents(file), None)
            if extent is None or (syntax := extent.syntax) not in (RIFF, WAVE64):
                return False
            is_plain, start = extent.start == 0, syntax.first_chunk(file, extent.start) or 0
            for position in (start, after_tags(file, extent.offset + syntax.padded(extent.size))):
                for name, offset, size in syntax.chunks(file, position):
                    is_plain &= name in _PLAIN_CHUNKS
                    if name == b"data":
                        break
                    if name in _CARRIED_CHUNKS and size <= _LARGEST_CHUNK:
                        content = peek(file, offset, size)
                        if name != b"LIST" or content.startswith(b"adtl"):  # the markers' names
                            self.wav_chunks.setdefault(name, content)
        return is_plain

    def _ask_ffmpeg(self) -> None:
        import av

        from plugincore.io import libav

        try:
            container = libav.open_container(self.path)
        except av.FFmpegError:  # it was read in another way
            return
        with container:
            self.has_picture = bool(libav.pictures(container))
            tags = as_text(container.metadata)
            tracks = container.streams.audio
            track = next((each for each in tracks if each.index == self.stream_index), None)
            own = as_text(track.metadata) if track else {}
            if container.format.name == "ogg":
                tags |= own
            else:
                self.track_tags = still_true(own)
            for name, text in tags.items():
                known = _OWN_NAMES.fullmatch(name) or name.lower() == "time_reference"
                self._tags[name.lower() if known else name] = text
            for chapter in container.chapters():
                shift = round(self.origin / chapter["time_base"])
                times = {key: max(chapter[key] - shift, 0) for key in ("start", "end")}
                self.chapters.append(chapter | times | {"metadata": as_text(chapter["metadata"])})
            stills = [each for each in container.streams.video if libav.is_cover(each)]
            packets = container.demux(stills) if stills else ()
            try:
                for _, packet in zip(stills, packets, strict=False):
                    if packet.size and (context := packet.stream.codec_context):
                        shape = context.codec.canonical_name, context.width, context.height
                        tags = as_text(packet.stream.metadata)
                        self.covers.append(Cover(*shape, bytes(packet), tags))
            except av.FFmpegError:
                return
