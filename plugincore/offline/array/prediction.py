"""Weighted least squares over each bin's recent frames: the tool that finds and restores echoes."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from plugincore.offline.array.spectra import Spectra, hermitian, power

Weights = NDArray[np.float32]

_BINS_TOGETHER = 8  # their lagged copies stay in the cache
_LOADING = 1e-4
_FRAMES_PER_TAP = 6  # with fewer, a fit would explain anything


def bin_groups(spectra: Spectra) -> Iterator[slice]:
    return (slice(k, k + _BINS_TOGETHER) for k in range(0, len(spectra), _BINS_TOGETHER))


def affordable_lags(spectra: Spectra, most_taps: int, most_lags: int) -> int:
    """How many frames of all the channels a fit may draw on. Short audio allows few, or none."""
    _, channels, frames = spectra.shape
    return int(min(min(most_taps, frames // _FRAMES_PER_TAP) // channels, most_lags))


def lagged(spectra: Spectra, lags: list[int]) -> Spectra:
    """A copy of the channels for each lag, delayed by so many frames, as further channels."""
    bins, channels, frames = spectra.shape
    copies = np.zeros((bins, len(lags), channels, frames), np.complex64)
    for index, lag in enumerate(lags):
        first, last = max(lag, 0), max(frames + min(lag, 0), 0)
        if first < last:
            copies[:, index, :, first:last] = spectra[..., first - lag : last - lag]
    return copies.reshape(bins, -1, frames)


def solve_loaded(covariance: Spectra, targets: Spectra) -> Spectra:
    """`covariance` is written to. Its channels should be of like power."""
    diagonal = np.einsum("kii->ki", covariance)
    diagonal += _LOADING * diagonal.real.mean(axis=1, keepdims=True) + 1e-20
    return np.linalg.solve(covariance, targets).astype(np.complex64)


def fit(inputs: Spectra, outputs: Spectra, weights: Weights | float = 1.0) -> Spectra:
    """The matrices that best turn `inputs` into `outputs`."""
    weighted = hermitian(inputs * weights)
    return hermitian(solve_loaded(inputs @ weighted, hermitian(outputs @ weighted)))


def relative_power(spectra: Spectra) -> Weights:
    """Each frame's power over its bin's mean."""
    level = power(spectra)
    return level / (level.mean(axis=2, keepdims=True) + np.float32(1e-30))
