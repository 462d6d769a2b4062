"""What a reader needs from a decoder."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

import numpy as np

from plugincore._audio import Audio
from plugincore.io.layouts import Speakers
from plugincore.io.source import BLOCK_FRAMES


class UnknownFormat(Exception):
    """This decoder cannot open the file. Another might."""


class Lost(NamedTuple):
    """This many frames are damaged or missing here. Silence takes their place."""

    frames: int


class Late(NamedTuple):
    """The sound starts this many frames after the picture does. Nothing is wrong."""

    frames: int


class Overlap(NamedTuple):
    """This many frames were left out here, since the time stamps say that their time is over."""

    frames: int


class CutShort(NamedTuple):
    """The audio stops here before its end, by this many frames if that is known."""

    frames: int = 0


Decoded = Audio | Lost | Late | Overlap | CutShort
"""A planar piece in the file's channel order, or what happened at that place instead."""


class Decoder(ABC):
    """One file's description. It keeps nothing open, and each `decode` starts afresh."""

    rate: int
    channels: int
    speakers: Speakers | None = None
    """In the order of the file; None if the file does not say."""
    depth: str | None = None
    frames: int | None = None
    """The length, if it is certain without decoding. Only then can `decode` start anywhere."""
    likely_frames: int = 0
    """The length that the headers claim, which is good enough for a progress bar."""
    missing_frames: int = 0
    """By how much a file whose length is certain falls short of its header."""
    stream_index: int | None = None
    """Which of a container's streams is read."""
    origin: Fraction = Fraction(0)
    """The time of the first frame on the container's clock, in seconds."""

    @abstractmethod
    def decode(self, start: int) -> Iterator[Decoded]:
        """All that the file holds from frame `start` on."""


def changes_part_way(path: Path) -> ValueError:
    """The error for files of different formats that were joined into one."""
    return ValueError(
        f"{path} changes its sample rate or channel count part way; convert it to one format"
    )


def gathered(items: Iterable[Decoded]) -> Iterator[Decoded]:
    """The same `items`, with a codec's many short frames joined into blocks."""
    held: list[Audio] = []
    frames = 0
    for item in items:
        is_audio = isinstance(item, np.ndarray)
        if isinstance(item, np.ndarray):
            held.append(item)
            frames += item.shape[1]
        if held and (frames >= BLOCK_FRAMES // 2 or not is_audio):
            yield _joined(held, frames)
            held, frames = [], 0
        if not is_audio:
            yield item
    if held:
        yield _joined(held, frames)


def _joined(pieces: list[Audio], frames: int) -> Audio:
    return np.concatenate(pieces, axis=1, out=np.empty((len(pieces[0]), frames), np.float32))
