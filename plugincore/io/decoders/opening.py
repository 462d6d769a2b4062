"""Finding the decoder for a file by its content."""

import numbers
from contextlib import suppress
from functools import partial
from pathlib import Path

from plugincore.io.decoders.decoder import Decoder, UnknownFormat
from plugincore.io.decoders.uncompressed import UncompressedDecoder


def open_decoder(path: Path, track: int | None) -> Decoder:
    """The decoder for sound track number `track` of `path`, or for its main one."""
    if track is not None and (isinstance(track, bool) or not isinstance(track, numbers.Integral)):
        raise TypeError(f"track must be a whole number, not {track!r}")
    if track is not None and track < 1:
        raise ValueError(f"sound tracks are counted from 1, so there is no track {track}")
    if not path.exists():
        raise FileNotFoundError(f"{path} does not exist")
    if path.is_dir():
        raise IsADirectoryError(f"{path} is a folder, not an audio file")
    if not path.is_file():
        raise ValueError(
            f"{path} is a pipe or a device; save the audio to a file first, "
            "or send it to standard input and name that as -"
        )
    if not path.stat().st_size:
        raise ValueError(f"{path} is an empty file")
    for opener in (UncompressedDecoder, _open_ogg, partial(_open_ffmpeg, track=track), _open_rare):
        with suppress(UnknownFormat):
            decoder = opener(path)
            break
    else:
        raise ValueError(f"{path} is not audio in a known format, or its header is damaged")
    if track not in (None, 1) and not decoder.stream_index:
        raise ValueError(f"{path} has no sound track {track}; it has only one")
    return decoder


# Each library is loaded only for a file that needs it.


def _open_ogg(path: Path) -> Decoder:
    from plugincore.io.decoders.ogg import OggDecoder

    return OggDecoder(path)


def _open_ffmpeg(path: Path, track: int | None) -> Decoder:
    from plugincore.io.decoders.ffmpeg import FfmpegDecoder
    from plugincore.io.decoders.mpeg import MpegDecoder

    decoder = FfmpegDecoder(path, track)
    return MpegDecoder(path, decoder) if decoder.container in ("mp3", "aac") else decoder


def _open_rare(path: Path) -> Decoder:
    from plugincore.io.decoders.sndfile import SndfileDecoder

    return SndfileDecoder(path)
