"""Small array recordings with known sources."""

import functools
from typing import NamedTuple

import numpy as np
import pyroomacoustics

RATE = 16000
PAPER_MICS = (-0.6, -0.2, -0.05, -0.015, 0.015, 0.05, 0.2, 0.6)
SMALL_MICS = (-0.09, -0.02, 0.03, 0.1)
AZIMUTHS = (-40, 5, 45)


class Take(NamedTuple):
    mix: np.ndarray
    truth: np.ndarray  # each source at the microphone nearest the middle


def syllables(seed, seconds, rate=RATE):
    """Bursts of gliding harmonics with pauses: sparse, and with onsets, as speech is."""
    rng = np.random.default_rng(seed)
    audio, start = np.zeros(int(seconds * rate)), 0
    while start < len(audio):
        length = int(rng.uniform(0.12, 0.3) * rate)
        pitch = rng.uniform(120, 300) * np.linspace(1, rng.uniform(0.85, 1.15), length)
        phase = 2 * np.pi * np.cumsum(pitch) / rate
        burst = sum(np.sin(n * phase) / n**0.7 for n in range(1, int(3800 / pitch.max())))
        burst *= np.hanning(length) ** 0.5
        audio[start : start + length] = burst[: len(audio) - start]
        start += length + int(rng.uniform(0.03, 0.25) * rate)
    return 0.05 * audio / audio.std()


def noise(seconds, rate=RATE, seed=0):
    return 0.1 * np.random.default_rng(seed).standard_normal(int(seconds * rate))


def plane_wave(signal, mics, azimuth, rate=RATE):
    """A distant source with no room. It reaches the larger positions first from the right."""
    lead_s = np.array(mics)[:, None] * np.sin(np.radians(azimuth)) / 343
    hz = np.fft.rfftfreq(len(signal), 1 / rate)
    spectra = np.fft.rfft(signal) * np.exp(2j * np.pi * hz * lead_s)
    return np.fft.irfft(spectra, len(signal)).astype(np.float32)


def open_air(signals, mics, azimuths, rate=RATE):
    pairs = zip(signals, azimuths, strict=True)
    return _take([plane_wave(signal, mics, azimuth, rate) for signal, azimuth in pairs], mics)


def in_room(signals, mics, azimuths):
    """Sources 2 m away in a room with a reverberation time of 0.3 s."""
    size, middle = [7, 6, 3], np.array([3.3, 1.2, 1.4])
    absorption, _ = pyroomacoustics.inverse_sabine(0.3, size)
    room = pyroomacoustics.ShoeBox(
        size, fs=RATE, materials=pyroomacoustics.Material(absorption), max_order=12
    )
    room.add_microphone_array(np.array([np.add(middle, [x, 0, 0]) for x in mics]).T)
    for signal, angle in zip(signals, np.radians(azimuths), strict=True):
        room.add_source(np.add(middle, [2 * np.sin(angle), 2 * np.cos(angle), 0]), signal=signal)
    return _take(room.simulate(return_premix=True)[..., : len(signals[0])], mics)


@functools.cache
def trio():
    return in_room([syllables(seed, 5) for seed in range(3)], PAPER_MICS, AZIMUTHS)


@functools.cache
def duo():
    return open_air([syllables(seed, 3) for seed in range(2)], SMALL_MICS, (-30, 35))


def middle_microphone(mics):
    return np.abs(np.array(mics) - (min(mics) + max(mics)) / 2 + 1e-6).argmin()


def snr(truth, estimate):
    """In dB, along the last axis."""
    return 10 * np.log10(np.sum(truth**2, -1) / (np.sum((truth - estimate) ** 2, -1) + 1e-30))


def level(audio):
    return 10 * np.log10(np.mean(np.square(audio, dtype=np.float64)) + 1e-30)


def stems_of(result):
    return np.concatenate(list(result.stems.values()))


def _take(images, mics):
    images = np.array(images, np.float32)
    mix = images.sum(axis=0) + 1e-4 * np.random.default_rng(9).standard_normal(images.shape[1:])
    mix = mix.astype(np.float32)
    mix.flags.writeable = False
    return Take(mix, images[:, middle_microphone(mics)])
