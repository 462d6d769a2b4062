"""Taking a room's late echoes out, and giving each source its own back.

An echo that outlasts a frame breaks the rule that one source has one pattern over the microphones.
But it is a copy of earlier frames, so it can be predicted from them.
"""

import numpy as np
from scipy.ndimage import uniform_filter1d

from plugincore.offline.array.prediction import (
    affordable_lags,
    bin_groups,
    fit,
    lagged,
    relative_power,
    solve_loaded,
)
from plugincore.offline.array.spectra import Spectra, hermitian, power, whitened

_MOST_LAGS = 12
_QUIETEST_FRAME = 1e-3  # of the bin's mean power; quieter ones weigh no more
_QUIETEST_SOURCE = 1e-2
_SOURCE_BINS = 7  # over which a source's power is averaged
_BEAM_TAPS = 40
_ECHO_LAGS = 13
_MOST_EXCESS = 1.5
_NOISE_QUANTILE = 0.2


def late_echoes(spectra: Spectra, taps: int, steps: int) -> Spectra:
    """What earlier frames predict: weighted prediction error (Nakatani and others, 2010).

    Quiet frames weigh most, since that is where echoes are heard alone. The frame just before is
    used too, unlike in the paper. That colours the sound, but takes out the steady part of a held
    note, whose standing wave points the wrong way.
    """
    white, echoes = whitened(spectra), np.zeros_like(spectra)
    lags = list(range(1, 1 + affordable_lags(white, taps, _MOST_LAGS)))
    for bins in bin_groups(spectra) if lags else ():
        past = lagged(white[bins], lags)
        for _ in range(steps):
            level = power(spectra[bins] - echoes[bins]).mean(axis=1, keepdims=True)
            level /= level.mean(axis=2, keepdims=True) + np.float32(1e-30)
            echoes[bins] = fit(past, spectra[bins], 1 / (level + _QUIETEST_FRAME)) @ past
    return echoes


def sharpened(white: Spectra, sources: Spectra) -> Spectra:
    """Better dry `sources`, from the convolutional beamformer of Nakatani and Kinoshita (2019).

    Each filter spans the present frame and some earlier ones. It passes its source, and is as
    quiet as can be where that source is, which cancels the others and every late echo at once.
    """
    size = white.shape[1]
    lags = [0, *range(2, 1 + affordable_lags(white, _BEAM_TAPS, _MOST_LAGS))]
    levels = uniform_filter1d(relative_power(sources), _SOURCE_BINS, axis=0)
    weights = 1 / (levels + np.float32(_QUIETEST_SOURCE))
    better = np.empty_like(sources)
    for bins in bin_groups(white):
        heard, own = lagged(white[bins], lags), _at_unit_power(sources[bins])
        turned = hermitian(heard)
        # A source's path is what it explains of the present frame, beside its own past.
        paths = fit(lagged(own, lags), white[bins])
        for index in range(sources.shape[1]):
            path = np.zeros((*heard.shape[:2], 1), np.complex64)
            path[:, :size, 0] = paths[..., index]
            covariance = (heard * weights[bins, index, np.newaxis]) @ turned
            better[bins, index] = (hermitian(solve_loaded(covariance, path)) @ heard)[:, 0]
    return _at_unit_power(better)


def with_echoes(sources: Spectra, reference: Spectra) -> Spectra:
    """The dry `sources` as the reference microphone hears them, by one joint fit of their past.

    What that leaves is shared by their power, but for the steady noise in it.
    """
    lags = list(range(-1, max(affordable_lags(sources, 128, _ECHO_LAGS), 2) - 1))
    weights = (relative_power(reference) + np.float32(0.1)) ** -0.5
    heard = np.empty_like(sources)
    for bins in bin_groups(sources):
        past = lagged(_at_unit_power(sources[bins]), lags)
        past *= fit(past, reference[bins], weights[bins]).swapaxes(1, 2)
        heard[bins] = past.reshape(len(past), len(lags), *sources.shape[1:]).sum(axis=1)
    # Sources that are nearly alike can fit as large opposites. True ones add up in power.
    apart, together = (power(each).sum(axis=(1, 2), keepdims=True) for each in (heard, reference))
    heard *= np.minimum(_MOST_EXCESS * together / (apart + np.float32(1e-30)), 1)
    rest, level = reference - heard.sum(axis=1, keepdims=True), power(heard)
    level[..., 1:] += level[..., :-1].copy()
    noise = np.quantile(power(rest), _NOISE_QUANTILE, axis=2, keepdims=True).astype(np.float32)
    return heard + rest * (level / (level.sum(axis=1, keepdims=True) + noise + np.float32(1e-20)))


def _at_unit_power(spectra: Spectra) -> Spectra:
    return spectra / np.sqrt(power(spectra).mean(axis=2, keepdims=True) + np.float32(1e-30))
