"""Finding the microphones that did not do their job."""

import warnings

import numpy as np

from plugincore.io.source import Source

_DEAD_POWER = 1e-4  # of the median microphone's
_CLIPPED_SHARE = 1e-4  # of the samples, held at the peak
_LEAST_HELD = 8


def working_microphones(source: Source) -> list[int]:
    """The channels to use. Warns of dead ones, which are left out, and of clipped ones."""
    energy, peak, held = np.zeros((3, source.channels))
    for block in source.blocks():
        energy += block.var(axis=1) * block.shape[1]  # a dead input may still have an offset
        level = np.abs(block)
        highest = np.maximum(peak, level.max(axis=1))
        # Three in a row, since the crest of a slow wave can round to two equal samples.
        at_peak = level >= highest.astype(np.float32)[:, np.newaxis]
        runs = at_peak[:, 2:] & at_peak[:, 1:-1] & at_peak[:, :-2]
        held = held * (highest == peak) + np.count_nonzero(runs, axis=1)
        peak = highest
    alive = energy >= _DEAD_POWER * max(
        np.sort(energy)[len(energy) // 2], _DEAD_POWER * energy.max()
    )
    enough = alive.sum() >= 2
    for channel in np.flatnonzero(~alive):
        outcome = "it is left out" if enough else "one microphone cannot tell directions apart"
        warnings.warn(f"microphone {channel + 1} is dead; {outcome}", stacklevel=4)
    clipped = alive & (energy > 0) & (held >= max(_LEAST_HELD, _CLIPPED_SHARE * source.frames))
    for channel in np.flatnonzero(clipped):
        warnings.warn(
            f"microphone {channel + 1} is clipped in {held[channel] / source.frames:.2%} of its "
            "samples, which blurs the separation; record with less gain",
            stacklevel=4,
        )
    return [channel for channel in range(source.channels) if alive[channel] or not enough]
