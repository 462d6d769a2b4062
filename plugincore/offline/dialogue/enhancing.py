"""What `DialogueEnhancer` does, with cleaner stems and a fader that is told of each word early."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from plugincore._audio import Audio
from plugincore._native.dsp.dialogue_gain import Fader
from plugincore._native.dsp.speech_features import speech_hop
from plugincore.io.source import Cursor, Source
from plugincore.offline.dialogue import separate_passages

_LEAD_HOPS = 10
_BLOCK_HOPS = 32


class Enhancement:
    """One pass over a mix, which keeps three numbers for each hop."""

    def __init__(self, mix: Source, margin_db: float, floor: float) -> None:
        self.mix, self.hop, self.margin_db = mix, speech_hop(mix.rate), margin_db
        self._floor = floor
        self._steps = [np.empty((0, 3), np.float32)]

    @property
    def gains(self) -> NDArray[np.float32]:
        """The background's gain at the end of each hop that was rendered."""
        return _early(np.concatenate(self._steps)[:, 0])

    @property
    def powers(self) -> NDArray[np.float32]:
        """The K-weighted power of the dialogue and of the background, ``(2, hops)``."""
        return np.concatenate(self._steps)[:, 1:].T

    def render(self) -> Iterator[Audio]:
        blocks = self._measured()
        ramp = np.arange(self.hop, dtype=np.float32) / self.hop
        due, last = next(blocks, None), None
        while due is not None:
            (dialogue, background, gains), due = due, next(blocks, None)
            ends = _early(np.r_[gains, due[2]] if due else gains)[: len(gains)]
            starts = np.r_[ends[0] if last is None else last, ends[:-1]]
            gain = (starts[:, None] + (ends - starts)[:, None] * ramp).ravel()
            last = ends[-1]
            yield dialogue + background * gain[: background.shape[1]]

    def _measured(self) -> Iterator[tuple[Audio, Audio, NDArray[np.float32]]]:
        channels = self.mix.channels
        fader = Fader(self.mix.rate, channels, self.hop, _LEAD_HOPS)
        stems = Cursor(map(np.vstack, separate_passages(self.mix)), 2 * channels)
        while (block := stems.take(_BLOCK_HOPS * self.hop)).size:
            whole = np.pad(block, ((0, 0), (0, -block.shape[1] % self.hop)))
            dialogue, mix = whole[:channels], whole[:channels] + whole[channels:]
            self._steps.append(fader.follow(dialogue, mix, self.margin_db, self._floor))
            yield block[:channels], block[channels:], self._steps[-1][:, 0]


def _early(gains: NDArray[np.float32]) -> NDArray[np.float32]:
    return gains[np.minimum(np.arange(len(gains)) + _LEAD_HOPS, len(gains) - 1)]
