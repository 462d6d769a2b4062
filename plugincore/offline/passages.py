"""Long audio in passages that overlap, so that memory is flat and time is linear in its length."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from plugincore._audio import Audio
from plugincore.io.source import Cursor, Source


class Passage(NamedTuple):
    audio: Audio
    """With its context on either side, as far as the source has any."""
    offset: int
    """Where `audio` begins in the source."""
    own: slice
    """The samples of `audio` that are no context."""


def cut(source: Source, starts: Sequence[int], before: int, after: int) -> Iterator[Passage]:
    """The passages that begin at `starts`, in one pass, with so many samples of context."""
    cursor = Cursor(source.blocks(), source.channels)
    audio = np.empty((source.channels, 0), np.float32)
    for start, stop in pairwise([*starts, source.frames]):
        offset = max(start - before, 0)
        kept = audio[:, audio.shape[1] - (cursor.position - offset) :]
        audio = np.hstack([kept, cursor.take(stop + after - cursor.position)])
        yield Passage(audio, offset, slice(start - offset, stop - offset))


class Splicer:
    """Fades each passage's result in, along `rise`, over the context that followed the last."""

    def __init__(self, rise: Audio) -> None:
        self._rise = rise
        self._tail: Audio | None = None

    def __call__(self, result: Audio, own: slice) -> Audio:
        """The finished samples of `result`, which is as long as its passage and is written to."""
        if (tail := self._tail) is not None:
            head = result[:, own.start : own.start + tail.shape[1]]
            head[:] = tail + self._rise[: tail.shape[1]] * (head - tail)
        self._tail = result[:, own.stop : own.stop + len(self._rise)].copy()
        return result[:, own]
