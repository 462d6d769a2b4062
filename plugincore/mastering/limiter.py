"""A look-ahead limiter that holds the peaks between samples under a ceiling."""

import numpy as np

from plugincore._audio import Audio
from plugincore._native.dsp.mastering import HopLimiter
from plugincore._native.engine import Engine, Settings


class TruePeakLimiter:
    """One gain for all channels, so that the image stays put. It takes blocks of any size."""

    def __init__(self, ceiling_db: float, sample_rate: float, channels: int) -> None:
        self._limiter = HopLimiter(ceiling_db, sample_rate, channels)
        self.latency = self._limiter.delay + self._limiter.hop
        # Together these two are always one hop long.
        self._waiting = np.zeros((channels, 0), np.float32)
        self._ready = np.zeros((channels, self._limiter.hop), np.float32)

    def __call__(self, block: Audio) -> Audio:
        """The next samples, `latency` late."""
        audio = np.concatenate([self._waiting, block], axis=1) if self._waiting.size else block
        whole = audio.shape[1] - audio.shape[1] % self._limiter.hop
        limited = self._limiter.process(np.ascontiguousarray(audio[:, :whole]))
        samples, before = block.shape[1], self._ready
        fresh = max(samples - before.shape[1], 0)
        self._waiting = audio[:, whole:].copy()
        self._ready = np.concatenate([before[:, samples:], limited[:, fresh:]], axis=1)
        return np.concatenate([before[:, :samples], limited[:, :fresh]], axis=1)


def limiter_engine(ceiling_db: float, sample_rate: float, channels: int) -> Engine:
    """The same limiter, with the same latency, for callers that must not need Python."""
    settings = Settings("Limiter", "the limiter", {channels: channels}, b"")
    settings.set("ceiling_db", ceiling_db)
    return Engine(settings, sample_rate, channels, ports=False)
