"""Audio that waits on disk until its peak or its loudness is known."""

import tempfile
import threading
from array import array
from bisect import bisect_right
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from plugincore._audio import Audio
from plugincore.io.layouts import Speakers
from plugincore.io.source import BLOCK_FRAMES, Source


class Spool(Source):
    """Planar blocks of floats in a nameless file, which vanishes however the process ends."""

    def __init__(self, folder: Path, rate: int, channels: int, speakers: Speakers | None) -> None:
        super().__init__(rate, channels, speakers=speakers)
        self._starts = array("q", [0])  # of each block, and of the next
        self._file = tempfile.TemporaryFile(dir=folder, buffering=0)  # noqa: SIM115
        self._lock = threading.Lock()

    @property
    def frames(self) -> int:
        return self._starts[-1]

    def append(self, block: Audio) -> None:
        """Add a ``(channels, samples)`` block at the end."""
        for start in range(0, block.shape[1], 2 * BLOCK_FRAMES):
            part = np.ascontiguousarray(block[:, start : start + 2 * BLOCK_FRAMES], np.float32)
            unwritten = part.data.cast("B")
            with self._lock:
                self._file.seek(4 * self.channels * self.frames)
                while unwritten:
                    unwritten = unwritten[self._file.write(unwritten) :]
            self._starts.append(self.frames + part.shape[1])

    def pieces(self, start: int = 0) -> Iterator[Audio]:
        for index in range(bisect_right(self._starts, start) - 1, len(self._starts) - 1):
            first, end = self._starts[index : index + 2]
            piece = np.empty((self.channels, end - first), np.float32)
            with self._lock:
                self._file.seek(4 * self.channels * first)
                self._file.readinto(piece.data)
            yield piece[:, max(start - first, 0) :]

    def close(self) -> None:
        """Give the disk space back."""
        self._file.close()
