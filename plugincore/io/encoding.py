"""Turning finished float audio into a file: gain, dither, rounding and the container."""

import errno
import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import soundfile
from numpy.typing import NDArray

from plugincore.io import wav
from plugincore.io.formats import SUBTYPES, Format
from plugincore.io.layouts import VORBIS_ORDER, in_wav_order
from plugincore.io.source import Source

Frames = NDArray[Any]
"""Interleaved samples, ``(frames, channels)``: float32, or int32 with the low bits unused."""

# Also keeps libvorbis, which takes stack in proportion to a write, far from overflowing it.
_ENCODED_FRAMES = 16_384
# From 0, the best, to 1. libsndfile's own choices are made for previews rather than masters.
_COMPRESSION = {"VORBIS": 0.3, "MPEG_LAYER_III": 0.1}


def rounded(source: Source, depth: str | None, gain: float, seed: int = 0) -> Iterator[Frames]:
    """The samples of `source`, times `gain`, as they are stored at `depth`.

    At 16 bits a channel gets triangular dither, unless it fits exactly: a copy stays a copy, and
    silence stays silent.
    """
    dithered = _needs_rounding(source, gain) if depth == "16" else False
    random = np.random.default_rng(seed)
    for block in source.blocks(_ENCODED_FRAMES):
        if depth is None or depth == "float":
            yield np.stack(list(block * np.float32(gain)), axis=1)
            continue
        full_scale = 2.0 ** (int(depth) - 1)
        steps = np.multiply(block, gain * full_scale, dtype=float if depth == "32" else np.float32)
        for channel in np.flatnonzero(dithered):
            first, second = random.random((2, block.shape[1]), np.float32)
            steps[channel] += first - second
        np.clip(np.rint(steps, out=steps), -full_scale, full_scale - 1, out=steps)
        yield np.stack(list(steps.astype(np.int32) << (32 - int(depth))), axis=1)


def _needs_rounding(source: Source, gain: float) -> NDArray[np.bool_]:
    inexact = np.zeros(source.channels, bool)
    for block in source.blocks():
        steps = block * np.float32(gain * 2**15)
        inexact |= (steps != np.rint(steps)).any(axis=1)
        if inexact.all():
            break
    return inexact


def encode(
    path: Path, source: Source, kind: Format, depth: str | None, gain: float, seed: int
) -> None:
    """Write all of `source` to `path`."""
    samples = rounded(source, depth, gain, seed)
    if depth is not None and kind.container == "WAV":
        rate, subtype = int(source.rate), SUBTYPES[depth]
        header = wav.header(rate, source.channels, source.frames, subtype, source.speakers, {})
        write_wav(path, header, samples, depth)
        return
    if kind.container == "AIFF" and source.frames * source.channels * _bytes(depth) >= 2**32 - 4096:
        raise ValueError("AIFF holds at most 4 GiB; write WAV or CAF")
    if not source.frames and kind.container in ("FLAC", "OGG", "MP3"):
        raise ValueError(f"audio of no samples cannot be written as {kind.name}; write WAV")
    if kind.container == "OGG" and (stored := VORBIS_ORDER.get(source.channels)):
        order = [in_wav_order(stored).index(name) for name in stored]
        samples = (frames[:, order] for frames in samples)
    _write_with_libsndfile(path, source, kind, kind.codec or SUBTYPES[str(depth)], samples)


def write_wav(path: Path, header: bytes, samples: Iterable[Frames], depth: str) -> None:
    """Write `header`, then `samples` as a WAV file's last chunk."""
    with path.open("wb") as file:
        file.write(header)
        for frames in samples:
            words = frames.astype(frames.dtype.newbyteorder("<"), copy=False).reshape(-1, 1)
            # Column by column: NumPy is several times slower along rows of two or three bytes.
            kept = words.view(np.uint8).T[4 - _bytes(depth) :]
            file.write((words if len(kept) == 4 else np.stack(list(kept), axis=1)).data)
        file.write(bytes(file.tell() % 2))


def _bytes(depth: str | None) -> int:
    return {"16": 2, "24": 3}.get(depth or "", 4)


def _write_with_libsndfile(
    path: Path, source: Source, kind: Format, subtype: str, samples: Iterable[Frames]
) -> None:
    with path.open("wb+", buffering=0) as raw:
        try:
            with soundfile.SoundFile(
                raw.fileno(),
                "w",
                int(source.rate),
                source.channels,
                subtype,
                format=kind.container,
                closefd=False,
                compression_level=_COMPRESSION.get(subtype),
            ) as file:
                for frames in samples:
                    file.write(frames)
        except (soundfile.SoundFileError, AssertionError) as error:  # it asserts on a short write
            _check_room(raw.fileno())
            raise OSError(errno.EIO, f"the {kind.name} encoder failed: {error}") from error
        _check_room(raw.fileno())


def _check_room(descriptor: int) -> None:
    """Raise if the file cannot grow: some of libsndfile's encoders ignore a failed write."""
    end = os.lseek(descriptor, 0, os.SEEK_END)
    with open(descriptor, "ab", closefd=False) as file:
        file.write(bytes(8192))
    os.ftruncate(descriptor, end)
