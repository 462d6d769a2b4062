"""Spectra laid out bin by bin, ``(bins, channels, frames)``, since each bin is its own problem."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from plugincore._audio import Audio
from plugincore._native.dsp.spatial_mixture import scatter
from plugincore._native.dsp.stft import Transform, frame_length

Spectra = NDArray[np.complex64]

MOST_COMPONENTS = 8  # more microphones are reduced to this many principal components
_WEAKEST_COMPONENT = 1e-6  # of the strongest's power; weaker ones are not raised any further


class Analysis:
    """A Hann STFT of about `frame_ms`, of which only the bins up to `top_hz` are kept."""

    def __init__(
        self, rate: float, frame_ms: float, overlap: int, top_hz: float = math.inf
    ) -> None:
        self.frame = frame = frame_length(rate, frame_ms)
        self.hop = frame // overlap
        self.spacing_hz = rate / frame
        self.all_bins = frame // 2 + 1
        self.bins = int(min(top_hz / self.spacing_hz + 1, self.all_bins))
        self.hz = np.arange(self.bins, dtype=np.float64) * self.spacing_hz
        self.transform = Transform(frame, self.hop)

    def analyse(self, audio: Audio) -> Spectra:
        # A channel at a time, so that the bins above the top are never all in memory.
        frames = (audio.shape[1] + self.frame - 1) // self.hop
        spectra = np.empty((self.bins, len(audio), frames), np.complex64)
        for channel, samples in enumerate(audio):
            spectra[:, channel] = self.transform.analyse(samples[np.newaxis])[0, :, : self.bins].T
        return spectra

    def synthesise(self, spectra: Spectra, length: int) -> Audio:
        """Bins that `spectra` lack are silent."""
        bins, channels, frames = spectra.shape
        audio = np.empty((channels, length), np.float32)
        whole = np.zeros((1, frames, self.all_bins), np.complex64)
        for channel in range(channels):
            whole[0, :, :bins] = spectra[:, channel].T
            audio[channel] = self.transform.synthesise(whole, length)[0]
        return audio


def power(spectra: Spectra) -> NDArray[np.float32]:
    return np.square(np.abs(spectra))


def hermitian(matrices: NDArray[Any]) -> NDArray[Any]:
    return matrices.conj().swapaxes(-1, -2)


def whitening(spectra: Spectra, size: int) -> Spectra:
    """Matrices that keep each bin's `size` strongest components, uncorrelated and at unit power."""
    bins, _, frames = spectra.shape
    covariance = scatter(spectra, np.full((bins, 1, frames), 1 / frames, np.float32))[:, 0]
    powers, components = np.linalg.eigh(covariance)
    powers = np.maximum(powers[:, -size:], 0) + _WEAKEST_COMPONENT * powers[:, -1:] + 1e-20
    return hermitian(components[..., -size:]) / np.sqrt(powers)[..., np.newaxis]


def whitened(spectra: Spectra) -> Spectra:
    return whitening(spectra, MOST_COMPONENTS) @ spectra
