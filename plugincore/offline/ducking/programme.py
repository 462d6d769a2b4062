"""Several voice tracks of one programme, as one voice."""

from collections.abc import Iterator, Sequence

import numpy as np

from plugincore._audio import Audio
from plugincore.io.adapting import adapt
from plugincore.io.source import BLOCK_FRAMES, Cursor, Source


class Programme(Source):
    """The sum of tracks that start together. It is as long as the longest."""

    def __init__(self, tracks: Sequence[Source], rate: float, channels: int) -> None:
        super().__init__(rate, channels)
        self.tracks = [adapt(track, rate, channels) for track in tracks]

    @property
    def frames(self) -> int:
        return max(track.frames for track in self.tracks)

    def pieces(self, start: int = 0) -> Iterator[Audio]:
        cursors = [
            Cursor(it.pieces(start), self.channels) for it in self.tracks if it.frames > start
        ]
        for first in range(start, self.frames, BLOCK_FRAMES):
            total = np.zeros((self.channels, min(BLOCK_FRAMES, self.frames - first)), np.float32)
            for cursor in cursors:
                part = cursor.take(total.shape[1])
                total[:, : part.shape[1]] += part
            yield total
