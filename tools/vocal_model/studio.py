"""What the synthetic singers and bands share: the clip format, keys, and studio effects."""

import numpy as np
from scipy import fft

RATE = 24_000
CLIP_SECONDS = 8
CLIP = RATE * CLIP_SECONDS
KEYS = 12
MAJOR_SCALE = np.array([0, 2, 4, 5, 7, 9, 11])


def tonic(key):
    """The key's tonic in semitones over C. Each key is detuned, so that tuning tells nothing."""
    return key + (key * 5 % KEYS) / KEYS - 0.5


def scale_note(degree):
    """Semitones over the tonic of a degree of the major scale, in any octave."""
    return 12 * (degree // 7) + MAJOR_SCALE[degree % 7]


def log_uniform(rng, low, high):
    return np.exp(rng.uniform(np.log(low), np.log(high)))


def gain(decibels):
    return np.float32(10 ** (decibels / 20))


def normalised(audio):
    return audio / (np.sqrt(np.mean(np.square(audio))) + 1e-9)


def wander(rng, length, step):
    """A smooth random curve of about unit size that turns every `step` points."""
    knots = rng.standard_normal(int(length / step) + 3)
    position = np.arange(length) / step + rng.random()
    index = position.astype(int)
    blend = 0.5 - 0.5 * np.cos(np.pi * (position - index))
    return knots[index] * (1 - blend) + knots[index + 1] * blend


def random_curve(rng, hz, depth_db, knots=10):
    """A random equaliser's gain at the frequencies `hz`."""
    octaves = np.log2(np.maximum(hz, 40) / 40)
    return gain(np.interp(octaves, np.linspace(0, 8.3, knots), rng.normal(0, depth_db, knots)))


def equalised(rng, audio, depth_db, low_hz=20.0, high_hz=20_000.0):
    hz = np.arange(0, CLIP // 2 + 1, 16) * RATE / CLIP
    curve = random_curve(rng, hz, depth_db)
    curve /= np.sqrt((1 + (low_hz / (hz + 1)) ** 4) * (1 + (hz / high_hz) ** 6))
    return fft.irfft(fft.rfft(audio.astype("float32")) * curve.astype("float32").repeat(16)[:-15])


def panned(mono, position):
    """`position` runs from -1 (left) to 1 (right)."""
    angle = (position + 1) * np.pi / 4
    return np.outer(np.float32([np.cos(angle), np.sin(angle)]) * 2**0.5, mono)


def reverberated(rng, stereo, level_db, seconds):
    """Add a decaying-noise reverberation that wraps round the clip's end."""
    time = np.arange(int(seconds * RATE)) / RATE
    response = rng.standard_normal((2, len(time))) * gain(-60 * time / seconds)
    response[:, : int(rng.uniform(0.002, 0.05) * RATE)] = 0
    response += rng.uniform(0, 0.6) * response[::-1]
    spectrum = fft.rfft(response.astype("float32"), CLIP)
    spectrum /= 1 + fft.rfftfreq(CLIP, 1 / RATE).astype("float32") / log_uniform(rng, 2e3, 1e4)
    wet = fft.irfft(spectrum * fft.rfft(stereo.mean(axis=0).astype("float32")))
    return stereo + normalised(wet) * stereo.std() * gain(level_db)
