"""Seeded test signals, and the measures that tests take of them."""

import numpy as np
from scipy import signal


def noise(channels, samples, seed=0):
    return 0.1 * np.random.default_rng(seed).standard_normal((channels, samples), np.float32)


def level_db(audio):
    return 10 * np.log10(np.mean(np.square(audio, dtype=np.float64)) + 1e-30)


def agreement_db(truth, estimate):
    assert np.shape(truth) == np.shape(estimate)
    return level_db(truth) - level_db(truth - estimate)


def melody(rate, seconds, lowest_hz, seed):
    """Harmonic notes with gaps: sparse in time and frequency, as real sources are."""
    random = np.random.default_rng(seed)
    length = int(rate * random.uniform(0.2, 0.3))
    time = np.arange(length) / rate
    notes = []
    while len(notes) * length < rate * seconds:
        phase = 2 * np.pi * lowest_hz * 2 ** random.uniform(0, 1) * time
        phase += 1.5 * np.sin(2 * np.pi * 5.5 * time)
        partials = sum(np.sin(number * phase) / number for number in range(1, 7))
        notes.append(0.1 * partials * signal.windows.tukey(length, 0.3))
    return np.concatenate(notes)[: int(rate * seconds)].astype(np.float32)


def pan(mono, azimuth_degrees):
    angle = np.radians(azimuth_degrees + 90) / 2
    return np.array([np.cos(angle) * mono, np.sin(angle) * mono], np.float32)


def panned_parts(azimuths_degrees, rate=16000, seconds=4):
    """A melody at each azimuth, ``(parts, 2, samples)``."""
    return np.array(
        [
            pan(melody(rate, seconds, 140 + 53 * index, index), azimuth)
            for index, azimuth in enumerate(azimuths_degrees)
        ]
    )
