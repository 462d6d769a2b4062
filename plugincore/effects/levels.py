"""A-weighted levels of whole sources, in the 20 ms hops on which ducking works."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from plugincore._audio import Audio
from plugincore._native.dsp.speech_features import speech_hop
from plugincore._native.dsp.weighting import Meter
from plugincore.io.source import Source

Powers = NDArray[np.float32]
"""An A-weighted mean square for each hop."""

BLOCK_HOPS = 64
_MOMENT_HOPS = 20
_SILENCE = 10 ** (-75 / 10)


def whole_hops(source: Source, hop: int) -> Iterator[Audio]:
    """One pass over `source`, with its last hop filled up with silence."""
    for block in source.blocks(BLOCK_HOPS * hop):
        missing = -block.shape[1] % hop
        yield np.pad(block, ((0, 0), (0, missing))) if missing else block


def weighted_powers(source: Source) -> Powers:
    hop = speech_hop(source.rate)
    meter = Meter(source.rate, source.channels, hop)
    return np.concatenate([np.empty(0, np.float32), *map(meter.powers, whole_hops(source, hop))])


def overall_power(powers: Powers) -> float:
    """The mean without silences and fades, gated much as in ITU-R BS.1770. 0 if all is silence."""
    if not len(powers):
        return 0.0
    starts = np.arange(0, len(powers), _MOMENT_HOPS)
    moments = np.add.reduceat(powers, starts, dtype=float) / np.diff(starts, append=len(powers))
    heard = moments[moments > _SILENCE]
    return float(heard[heard > heard.mean() / 10].mean()) if len(heard) else 0.0
