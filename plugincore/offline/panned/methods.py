"""The three ways to unmix a stretch of stereo audio. Each returns one mono signal per source."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from plugincore._audio import Audio
from plugincore._native.dsp import azimuth, pan_unmixing
from plugincore._native.dsp.stft import Transform, frame_length
from plugincore.offline.panned import law

Gains = NDArray[np.float32]

REACH_FRAMES = 14
"""No method's output depends on input more than this many short frames away."""

_ROUNDS = 3
_GAMMA = 0.005
_STEPS_PER_SIDE = 90
_SUBSPACE_WIDTH = 3


def short_frame(rate: float) -> int:
    return frame_length(rate, 64)


def _transform(frame: int) -> Transform:
    return Transform(frame, frame // 4)


def wiener(mix: Audio, rate: float, gains: Gains) -> Audio:
    """Unmix the likeliest pair in each bin, then refine by Wiener filtering.

    The filter alternates between two frame sizes. An error that fits one size's grid of bins
    spreads thinly over the other's, where the true source outweighs it.
    """
    short, long = _transform(short_frame(rate)), _transform(2 * short_frame(rate))
    views = [(transform, transform.analyse(mix)) for transform in (short, long)]
    spectra = views[1][1]
    estimates = pan_unmixing.likeliest_pairs(spectra, azimuth.local_covariance(spectra, 0.3), gains)
    sources = long.synthesise(estimates, mix.shape[1])
    for transform, spectra in views * _ROUNDS:
        estimates = transform.analyse(sources)
        pan_unmixing.refine(spectra, estimates, gains)
        sources = transform.synthesise(estimates, mix.shape[1])
    return sources


def gaussian(mix: Audio, rate: float, gains: Gains) -> Audio:
    """Weight each source's louder channel by a Gaussian window around its azimuth."""
    transform = _transform(short_frame(rate))
    spectra = transform.analyse(mix)
    balances, _ = azimuth.scan(spectra)
    distances = balances - law.balances_of(gains)[:, None, None]
    windows = np.exp(-np.minimum(distances**2 / (2 * _GAMMA), 40))
    louder = transform.synthesise(windows * spectra[gains.argmax(axis=0)], mix.shape[1])
    return louder / gains.max(axis=0)[:, None]


def adress(mix: Audio, rate: float, gains: Gains) -> Audio:
    """Sum the plane under a triangular window, and give it the phase of the mix."""
    transform = _transform(short_frame(rate))
    spectra = transform.analyse(mix)
    balances, depths = azimuth.scan(spectra)
    centres = np.rint(_STEPS_PER_SIDE * law.balances_of(gains))[:, None, None]
    steps = np.abs(np.rint(_STEPS_PER_SIDE * balances) - centres)
    windows = np.maximum(1 - 2 * steps / _SUBSPACE_WIDTH, 0)
    both = spectra[0] + spectra[1]
    phases = both / (np.abs(both) + np.float32(1e-30))
    return transform.synthesise(windows * (depths * phases), mix.shape[1]) / gains.max(0)[:, None]


METHODS: dict[str, Callable[[Audio, float, Gains], Audio]] = {
    "wiener": wiener,
    "gaussian": gaussian,
    "adress": adress,
}
