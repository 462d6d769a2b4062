"""A look-ahead limiter that holds the peaks between samples under a ceiling."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from plugincore._audio import Audio

LOOKAHEAD_SECONDS = 0.005
RELEASE_DB_PER_SECOND = 100.0

_OVERSAMPLING = 8
_REACH = 32
"""The interpolator looks this many samples to either side."""
_MARGIN_DB = 0.05
"""Covers a crest that falls between two of the oversampled points, and meters' own ripple."""
_FRAME = 32
"""Samples are interpolated this many at a time, as one row of a matrix product."""
_FRAMES_AT_ONCE = 128


def _interpolator() -> NDArray[np.float32]:
    """Kaiser-windowed sincs, shaped (samples around a frame, fractions of a sample, frame)."""
    samples = np.arange(1 - _REACH, _FRAME + _REACH).reshape(-1, 1, 1)
    points = np.arange(_OVERSAMPLING)[:, np.newaxis] / _OVERSAMPLING + np.arange(_FRAME)
    offsets = samples - points
    window = np.i0(6 * np.sqrt(np.maximum(1 - (offsets / _REACH) ** 2, 0))) / np.i0(6)
    return np.where(np.abs(offsets) < _REACH, np.sinc(offsets) * window, 0).astype(np.float32)


_TAPS = _interpolator()
_MOST_OVERSHOOT = float(np.abs(_TAPS).sum(axis=0).max())


class TruePeakLimiter:
    """One gain for all channels, so that the image stays put. Audio under the ceiling is untouched.

    The reduction that a peak needs is held over the look-ahead and then averaged over it. That
    reaches the full reduction, smoothly, just as the peak arrives.
    """

    def __init__(self, ceiling_db: float, sample_rate: float, channels: int) -> None:
        self._ceiling = 10 ** ((ceiling_db - _MARGIN_DB) / 20)
        self._release_db = RELEASE_DB_PER_SECOND / sample_rate
        self._attack = round(LOOKAHEAD_SECONDS * sample_rate)
        # The gain stands still over all the samples that a peak is interpolated from.
        self._hold = self._attack + 2 * _REACH
        self.latency = self._hold - 1
        self._audio = np.zeros((channels, self.latency), np.float32)
        self._needed_db = np.zeros(self._hold - 1)
        self._held_db = np.zeros(self._attack)

    def __call__(self, block: Audio) -> Audio:
        """The next samples, `latency` late."""
        from scipy.ndimage import maximum_filter1d

        samples = block.shape[1]
        audio = np.concatenate([self._audio, block], axis=1)
        self._audio = audio[:, samples:]
        peaks = _true_peaks(audio[:, -(samples + 2 * _REACH - 1) :], self._ceiling)
        excess_db = 20 * np.log10(np.maximum(peaks / self._ceiling, 1, dtype=np.float64))

        needed_db = np.concatenate([self._needed_db, excess_db])
        self._needed_db = needed_db[samples:]
        held_db = maximum_filter1d(needed_db, self._hold, origin=-(self._hold // 2))[:samples]
        # held[n] = max(held[n], held[n - 1] - release), without a loop.
        slope = self._release_db * np.arange(1, samples + 1)
        held_db = np.maximum(np.maximum.accumulate(held_db + slope), self._held_db[-1]) - slope

        held_db = np.concatenate([self._held_db, held_db])
        self._held_db = held_db[samples:]
        total_db = np.cumsum(held_db)
        reduction_db = (total_db[self._attack :] - total_db[:samples]) / self._attack
        return audio[:, :samples] * np.exp(reduction_db * (-np.log(10) / 20)).astype(np.float32)


def _true_peaks(audio: Audio, ceiling: float) -> NDArray[np.float32]:
    """The highest point of any channel in each sample period that the taps can reach.

    Frames that are too quiet to pass `ceiling` are not looked into, and read zero.
    """
    samples = audio.shape[1] - (2 * _REACH - 1)
    audio = np.pad(audio, ((0, 0), (0, -samples % _FRAME)))
    frames = sliding_window_view(audio, len(_TAPS), axis=1)[:, ::_FRAME].transpose(1, 0, 2)
    peaks = np.zeros((len(frames), _FRAME), np.float32)
    for start in range(0, len(frames), _FRAMES_AT_ONCE):
        batch = np.ascontiguousarray(frames[start : start + _FRAMES_AT_ONCE])
        loud = np.flatnonzero(np.abs(batch).max(axis=(1, 2)) > ceiling / _MOST_OVERSHOOT)
        rows = batch[loud].transpose(1, 0, 2).reshape(-1, len(_TAPS))
        points = _TAPS.reshape(len(_TAPS), -1).T @ rows.T
        highest = np.abs(points, out=points).reshape(_OVERSAMPLING, _FRAME, len(audio), len(loud))
        peaks[start + loud] = highest.max(axis=0).max(axis=1).T
    return peaks.ravel()[:samples]
