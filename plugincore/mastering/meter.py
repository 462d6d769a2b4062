"""Integrated loudness after ITU-R BS.1770, block by block."""

import math
from array import array
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from plugincore._audio import Audio
from plugincore._native.dsp.mastering import Meter

_OFFSET_DB = -0.691  # undoes the K-weighting's gain at 997 Hz
_ABSOLUTE_GATE = 10 ** ((-70 - _OFFSET_DB) / 10)
_RELATIVE_GATE = 0.1
_STEP_SECONDS = 0.1
_STEPS_PER_WINDOW = 4


def integrated_loudness(blocks: Iterable[Audio], rate: float, weights: Sequence[float]) -> float:
    """Loudness in LUFS; -inf for audio under 400 ms or below the gate at -70 LUFS."""
    steps = _step_powers(blocks, rate, weights)
    if steps.size < _STEPS_PER_WINDOW:
        return -math.inf
    windows = np.lib.stride_tricks.sliding_window_view(steps, _STEPS_PER_WINDOW).mean(axis=1)
    audible = windows[windows >= _ABSOLUTE_GATE]
    if not audible.size:
        return -math.inf
    foreground = audible[audible >= _RELATIVE_GATE * audible.mean()]
    return _OFFSET_DB + 10 * math.log10(foreground.mean())


def channel_weights(speakers: Sequence[str]) -> list[float]:
    """The surrounds weigh 1.41, the LFE nothing and all else 1, the rear pair of 7.1 included."""
    surrounds = ("Ls", "Rs") if "Ls" in speakers else ("Lb", "Rb")
    weights = dict.fromkeys(surrounds, 1.41) | {"LFE": 0.0}
    return [weights.get(speaker, 1.0) for speaker in speakers]


def k_weighting(rate: float) -> NDArray[np.float64]:
    """The head's shelf and the low cut, as two biquads.

    The standard lists them for 48 kHz alone. These corners, Qs and gains give its coefficients
    there, and carry them to other rates.
    """

    def biquad(hz: float, q: float, low: float, middle: float, high: float) -> list[float]:
        k = math.tan(math.pi * hz / rate)
        low, middle = low * k * k, middle * k / q
        return [high + middle + low, 2 * (low - high), high - middle + low]

    shelf, low_cut = (1681.974450956, 0.707175236955), (38.135470876, 0.500327037324)
    shelf_poles, low_cut_poles = biquad(*shelf, 1, 1, 1), biquad(*low_cut, 1, 1, 1)
    shelf_zeros = biquad(*shelf, 1, 1.258720930233, 1.584864701131)
    return np.array(
        [
            np.divide([*shelf_zeros, *shelf_poles], shelf_poles[0]),
            [1, -2, 1, *np.divide(low_cut_poles, low_cut_poles[0])],
        ]
    )


def _step_powers(
    blocks: Iterable[Audio], rate: float, weights: Sequence[float]
) -> NDArray[np.float64]:
    """The K-weighted power of each whole 100 ms, summed over the channels."""
    meter = Meter(k_weighting(rate), np.array(weights, float), int(rate * _STEP_SECONDS + 0.5))
    powers = array("d")
    for block in blocks:
        powers.extend(meter.powers(np.ascontiguousarray(block, np.float32)))
    return np.asarray(powers)
