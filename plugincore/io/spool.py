"""Audio that waits on disk until its length and its peak are known."""

import os
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from plugincore._audio import Audio
from plugincore.io.layouts import Speakers
from plugincore.io.source import BLOCK_FRAMES, Source


class Spool(Source):
    """Float samples in a nameless file, which vanishes however the process ends."""

    def __init__(self, folder: Path, rate: int, channels: int, speakers: Speakers | None) -> None:
        super().__init__(rate, channels, speakers=speakers)
        self.peak = 0.0
        self._frames = 0
        self._file = tempfile.TemporaryFile(dir=folder, buffering=0)  # noqa: SIM115

    @property
    def frames(self) -> int:
        return self._frames

    def append(self, block: Audio) -> None:
        """Add a ``(channels, samples)`` block at the end."""
        if block.ndim != 2 or len(block) != self.channels:
            raise ValueError(f"expected blocks of {self.channels} channels, not {block.shape}")
        peak = np.maximum(block.max(initial=0), -block.min(initial=0))
        if not np.isfinite(peak):
            raise ValueError("audio that holds NaN or infinity cannot be written")
        self.peak = max(self.peak, float(peak))
        self._file.seek(0, os.SEEK_END)
        for start in range(0, block.shape[1], BLOCK_FRAMES):
            part = np.stack(list(block[:, start : start + BLOCK_FRAMES]), axis=1, dtype=np.float32)
            unwritten = part.data.cast("B")
            while unwritten:
                unwritten = unwritten[self._file.write(unwritten) :]
        self._frames += block.shape[1]

    def pieces(self, start: int = 0) -> Iterator[Audio]:
        for position in range(start, self._frames, BLOCK_FRAMES):
            piece = np.empty(
                (min(BLOCK_FRAMES, self._frames - position), self.channels), np.float32
            )
            self._file.seek(position * self.channels * piece.itemsize)
            self._file.readinto(piece.data)
            yield piece.T

    def close(self) -> None:
        """Give the disk space back."""
        self._file.close()
