"""The studio in which training audio is produced: clips of one length, and effects on them.

Effects wrap round a clip's end, so that a voice may be started anywhere in it.
"""

import numpy as np
from scipy import fft, ndimage

Rng = np.random.Generator

RATE = 44_100
CLIP = 288_000
CLIP_SECONDS = CLIP / RATE
HZ = fft.rfftfreq(CLIP, 1 / RATE).astype("float32")
COARSE = 32  # smooth curves are worked out at one bin in so many
MAJOR_SCALE = np.array([0, 2, 4, 5, 7, 9, 11])


def scale_note(degree: np.ndarray) -> np.ndarray:
    """Semitones over the tonic of a degree of the major scale, in any octave."""
    return 12 * (degree // 7) + MAJOR_SCALE[degree % 7]


def log_uniform(rng: Rng, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def gain(decibels: np.ndarray | float) -> np.ndarray:
    return np.float32(10 ** (decibels / 20))


def normalised(audio: np.ndarray) -> np.ndarray:
    return audio / (np.sqrt(np.mean(np.square(audio))) + 1e-9)


def wander(rng: Rng, length: int, step: float) -> np.ndarray:
    """A smooth random curve of about unit size that turns every `step` points."""
    knots = rng.standard_normal(int(length / step) + 3)
    position = np.arange(length) / step + rng.random()
    index = position.astype(int)
    blend = 0.5 - 0.5 * np.cos(np.pi * (position - index))
    return knots[index] * (1 - blend) + knots[index + 1] * blend


def random_curve(rng: Rng, hz: np.ndarray, depth_db: float, knots: int = 11) -> np.ndarray:
    """A random equaliser's gain at the frequencies `hz`."""
    octaves = np.log2(np.maximum(hz, 40) / 40)
    return gain(np.interp(octaves, np.linspace(0, 9, knots), rng.normal(0, depth_db, knots)))


def filtered(audio: np.ndarray, curve: np.ndarray) -> np.ndarray:
    """`curve` has the gains at `HZ[::COARSE]`."""
    gains = curve.astype("float32").repeat(COARSE)[: len(HZ)]
    return fft.irfft(fft.rfft(audio.astype("float32")) * gains)


def equalised(
    rng: Rng, audio: np.ndarray, depth_db: float, low_hz: float = 20, high_hz: float = 30_000
) -> np.ndarray:
    hz = HZ[::COARSE].astype(float)
    slopes = np.sqrt((1 + (low_hz / (hz + 1)) ** 4) * (1 + (hz / high_hz) ** 6))
    return filtered(audio, random_curve(rng, hz, depth_db) / slopes)


def with_treble(rng: Rng, mono: np.ndarray, top_hz: float) -> np.ndarray:
    """Continue a recording that stops at `top_hz` with ever fainter copies of its top."""
    spectrum = fft.rfft(mono.astype("float32"))
    top = int(top_hz * CLIP_SECONDS)
    width = int(top * rng.uniform(0.25, 0.4))
    for start in range(top, len(spectrum) - width, width):
        fall_db = rng.uniform(-6, 1) - 5 * (HZ[start] > 11_000) - 5 * (HZ[start] > 15_000)
        spectrum[start : start + width] = spectrum[start - width : start] * gain(fall_db)
    return fft.irfft(spectrum)


def compressed(audio: np.ndarray, amount: float, seconds: float, range_db: float) -> np.ndarray:
    """Take `amount` of the level's movement out of the loudest `range_db`."""
    step = 125
    power = np.square(audio).reshape(-1, CLIP // step, step).mean(axis=(0, 2))
    power = ndimage.gaussian_filter1d(power, seconds * RATE / step, mode="wrap")
    gains = (power / (power.max() + 1e-20) + gain(-2 * range_db)) ** (-amount / 2)
    return audio * np.interp(np.arange(CLIP) / step - 0.5, range(len(gains)), gains).astype("f4")


def panned(mono: np.ndarray, position: float) -> np.ndarray:
    """`position` runs from -1 (left) to 1 (right)."""
    angle = (position + 1) * np.pi / 4
    return np.outer(np.float32([np.cos(angle), np.sin(angle)]) * 2**0.5, mono)


def reverberated(rng: Rng, stereo: np.ndarray, level_db: float, seconds: float) -> np.ndarray:
    """Add a reverberation of decaying noise."""
    time = np.arange(int(seconds * RATE), dtype="float32") / RATE
    response = rng.standard_normal((2, len(time)), "float32") * gain(-60 * time / seconds)
    response[:, : int(rng.uniform(0.002, min(0.05, seconds / 6)) * RATE)] = 0
    response += rng.uniform(0, 0.6) * response[::-1]
    spectrum = fft.rfft(response, CLIP) / (1 + HZ / log_uniform(rng, 2e3, 1.5e4))
    wet = fft.irfft(spectrum * fft.rfft(stereo.mean(axis=0).astype("float32")))
    return stereo + normalised(wet) * stereo.std() * gain(level_db)
