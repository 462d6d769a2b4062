"""Bringing a finished signal to a loudness target (ITU-R BS.1770), under a true-peak ceiling."""

import math
import warnings
from collections.abc import Iterable, Iterator
from itertools import chain

import numpy as np

from plugincore._audio import Audio, check_samples
from plugincore.io.source import Source, without_first
from plugincore.io.threads import read_ahead
from plugincore.mastering.limiter import TruePeakLimiter
from plugincore.mastering.meter import channel_weights, integrated_loudness

TOLERANCE_LU = 0.02
MOST_LIMITING_DB = 20.0
"""How much gain may be added to make up for what the limiter takes."""

_MOST_PASSES = 8


def normalize(
    name: str, source: Source, target_lufs: float, ceiling_db: float | None, dual_mono: bool = False
) -> Iterator[Audio]:
    """The blocks of `source`, the output called `name`, at that loudness and under that ceiling."""
    weights = channel_weights(source.speakers or [""] * source.channels)
    if dual_mono and source.channels == 1:
        weights = [2.0]

    def measure(blocks: Iterable[Audio]) -> float:
        return integrated_loudness(read_ahead(iter(blocks)), source.rate, weights)

    def amplified(gain_db: float) -> Iterator[Audio]:
        gain = np.float32(10 ** (gain_db / 20))
        blocks = (block * gain for block in source.blocks())
        return blocks if ceiling_db is None else _limit(blocks, ceiling_db, source)

    def checked(block: Audio) -> Audio:
        check_samples(block, f"output {name!r}")  # one NaN would stop the meter without a word
        return block

    loudness = measure(map(checked, source.blocks()))
    if loudness == -math.inf:
        _warn(f"output {name!r} is too short or too quiet to have a loudness; it keeps its level")
        return amplified(0)

    # Limiting takes loudness away and gain moves audio across the gate: close in by secants.
    gain_db = target_lufs - loudness
    highest_db = gain_db + MOST_LIMITING_DB
    slope = 1.0
    loudness = measure(amplified(gain_db))
    for _ in range(_MOST_PASSES):
        if abs(target_lufs - loudness) <= TOLERANCE_LU or gain_db >= highest_db:
            break
        step_db = min((target_lufs - loudness) / slope, highest_db - gain_db)
        gain_db += step_db
        before, loudness = loudness, measure(amplified(gain_db))
        slope = min(max((loudness - before) / step_db, 0.02), 1.0)
    if abs(target_lufs - loudness) > 0.1:
        _warn(
            f"output {name!r} reaches {loudness:.1f} LUFS, not {target_lufs:g}; "
            "lower the target, raise the ceiling or compress the audio first"
        )
    return amplified(gain_db)


def _limit(blocks: Iterable[Audio], ceiling_db: float, like: Source) -> Iterator[Audio]:
    limiter = TruePeakLimiter(ceiling_db, like.rate, like.channels)
    flush = np.zeros((like.channels, limiter.latency), np.float32)
    return without_first(limiter.latency, map(limiter, chain(blocks, [flush])))


def _warn(message: str) -> None:
    warnings.warn(message, stacklevel=3)
