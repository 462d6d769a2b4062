"""Where audio waits between stages. Memory is taken when a block first needs it, and then reused.

Nothing here lets go of the GIL, so a live block never waits for another thread to give it back.
"""

import numpy as np

from plugincore._audio import Audio
from plugincore._native.dsp.mixing import copy


class Buffer:
    """Room for one block at a time."""

    def __init__(self, channels: int) -> None:
        self._memory = np.empty((channels, 0), np.float32)

    def room(self, samples: int) -> Audio:
        if self._memory.shape[1] < samples:
            self._memory = np.empty((len(self._memory), samples), np.float32)
        return self._memory[:, :samples]


class Queue:
    """Audio that waits for its reader, first in, first out.

    An empty queue only borrows the block that it is given, so most audio passes with no copy.
    `keep` must follow before that block changes. What `take` returns lasts until the next `put`.
    """

    def __init__(self, channels: int) -> None:
        self.channels = channels
        self.samples = 0
        self.most = 0
        """The most samples that have waited at once."""
        self._own = self._holder = np.empty((channels, 0), np.float32)
        self._start = 0

    def put(self, block: Audio) -> None:
        if not block.shape[1]:
            return
        if not self.samples:
            self._holder, self._start = block, 0
        else:
            self._make_room(block.shape[1])
            end = self._start + self.samples
            copy(block, self._own[:, end : end + block.shape[1]])
        self.samples += block.shape[1]
        self.most = max(self.most, self.samples)

    def take(self, samples: int) -> Audio:
        self.samples -= samples
        self._start += samples
        return self._holder[:, self._start - samples : self._start]

    def keep(self) -> None:
        """Copy what is left of a borrowed block."""
        if self.samples:
            self._make_room(0)

    def reserve(self, samples: int) -> None:
        """With room to spare, the audio seldom has to move back to the start."""
        if 2 * self._own.shape[1] < 3 * samples:
            self._own = np.empty((self.channels, 2 * samples), np.float32)

    def _make_room(self, more: int) -> None:
        if self._holder is self._own and self._start + self.samples + more <= self._own.shape[1]:
            return
        waiting = self._holder[:, self._start : self._start + self.samples]
        self.reserve(self.samples + more)
        copy(waiting, self._own[:, : self.samples])
        self._holder, self._start = self._own, 0


def copied(block: Audio) -> Audio:
    """`block` in a contiguous array of its own."""
    result = np.empty(block.shape, np.float32)
    copy(block, result)
    return result
