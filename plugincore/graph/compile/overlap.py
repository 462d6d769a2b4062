"""Overlapping blocks for a function that is at its worst near their edges, as networks are."""

import numpy as np

from plugincore._audio import Audio


class Overlap:
    """Cuts streams into blocks that share `shared` samples, and joins the answers without seams.

    Each answer's outermost samples are thrown away. Neighbours are crossfaded over the middle half
    of what they share, with gains that add up to 1. Silence precedes the first block, so the start
    of the audio lies at no edge either.
    """

    def __init__(self, block_size: int, shared: int) -> None:
        self.hop = block_size - shared
        fade = min(shared // 2, self.hop)
        self._shared, self._margin = shared, (shared - fade) // 2
        self.latency = shared - self._margin
        self._rise = np.sin(np.pi / 2 * (np.arange(fade, dtype=np.float32) + 0.5) / fade) ** 2
        self._heard: dict[int, Audio] = {}
        self._fading: dict[int, Audio] = {}

    def extend(self, source: int, fresh: Audio) -> Audio:
        """A new block that ends in the `hop` samples `fresh` of input number `source`."""
        before = self._heard.get(source, np.zeros((len(fresh), self._shared), np.float32))
        block = np.concatenate([before, fresh], axis=1)
        self._heard[source] = block[:, self.hop :].copy()
        return block

    def join(self, port: int, answer: Audio) -> Audio:
        """The `hop` samples of output number `port` that `answer` completes, `latency` late."""
        fade = len(self._rise)
        kept = answer[:, self._margin : self._margin + self.hop + fade].astype(np.float32)
        before = self._fading.get(port, np.float32(0))
        kept[:, :fade] = before + self._rise * (kept[:, :fade] - before)
        self._fading[port] = kept[:, self.hop :]
        return kept[:, : self.hop]
