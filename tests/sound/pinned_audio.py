"""The audio on which the sound is pinned. It owes nothing to the package, so it cannot drift."""

import functools

import numpy as np
from scipy import signal
from signals import melody, pan

RATE = 22050
SECONDS = 4
MICS = (-0.09, -0.02, 0.03, 0.1)

_FORMANTS_HZ = ((800, 1200, 2800), (500, 1900, 2650), (320, 2400, 3100), (480, 850, 2750))


def _hiss(shape, seed):
    return np.random.default_rng(seed).standard_normal(shape)


def _vowels(rate, seed, pitch_hz, seconds_each, vibrato):
    random, pieces = np.random.default_rng(seed), []
    while sum(map(len, pieces)) < SECONDS * rate:
        time = np.arange(int(rate * seconds_each * random.uniform(0.6, 1.4))) / rate
        pitch = pitch_hz * 2 ** (random.uniform(-0.2, 0.2) - (0 if vibrato else 0.8) * time)
        pitch *= 1 + vibrato * np.sin(2 * np.pi * 5.6 * time)
        phase, formants = 2 * np.pi * np.cumsum(pitch) / rate, random.choice(_FORMANTS_HZ)
        sound = 0 * time
        for number in range(1, int(5000 / pitch.max())):
            ratios = number * pitch / formants[:, None]
            resonance = np.prod(1 / np.hypot(1 - ratios**2, 0.12 * ratios), axis=0)
            sound += resonance / number * np.sin(number * phase)
        pieces += [sound / sound.std() * np.sin(np.pi * (time / time[-1]) ** 0.7).clip(0) ** 0.6]
        pieces += [0.2 * random.random() * random.standard_normal(int(0.04 * rate))]
    return 0.06 * np.concatenate(pieces)[: SECONDS * rate]


@functools.cache
def band(rate=RATE):
    """Three melodies at three positions, with a little reverberation."""
    places = ((-55, 110), (10, 150), (50, 330))
    dry = sum(pan(melody(rate, SECONDS, hz, hz), azimuth) for azimuth, hz in places)
    tail = _hiss((2, rate), 1) * np.exp(-7 * np.arange(rate) / rate)
    tail /= np.linalg.norm(tail, axis=1, keepdims=True)
    wet = signal.fftconvolve(dry, tail, axes=1)[:, : dry.shape[1]]
    return (0.5 * dry + 0.08 * wet + 3e-4 * _hiss(dry.shape, 2)).astype(np.float32)


@functools.cache
def song(rate=RATE):
    return band(rate) + pan(_vowels(rate, 3, 240, 0.6, 0.03), 0)


@functools.cache
def talk():
    """Babble from 0.5 s to 2.5 s, over a faint hiss."""
    voice = _vowels(RATE, 4, 140, 0.18, 0)
    voice[: RATE // 2] = voice[5 * RATE // 2 :] = 0
    return (voice + 3e-4 * _hiss(len(voice), 5)).astype(np.float32)


@functools.cache
def room():
    """Two distant talkers, at -30 and 35 degrees, on the line of `MICS`."""
    hz, spectra = np.fft.rfftfreq(SECONDS * RATE, 1 / RATE), 0
    for seed, pitch_hz, azimuth in ((6, 130, -30), (7, 220, 35)):
        lead_s = np.array(MICS)[:, None] * np.sin(np.radians(azimuth)) / 343
        voice = np.fft.rfft(_vowels(RATE, seed, pitch_hz, 0.2, 0))
        spectra = spectra + voice * np.exp(2j * np.pi * hz * lead_s)
    mix = np.fft.irfft(spectra)
    return (mix + 2e-3 * _hiss(mix.shape, 8)).astype(np.float32)
