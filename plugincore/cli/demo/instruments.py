"""A few synthetic instruments. Each plays one note, as mono samples."""

import numpy as np
from numpy.typing import NDArray
from scipy import signal

Samples = NDArray[np.float64]


def hertz(midi_note: float | Samples) -> Samples:
    return 440 * 2 ** ((np.asarray(midi_note) - 69) / 12)


def _clock(seconds: float, rate: int) -> tuple[Samples, Samples]:
    """A note's time axis, and an envelope that keeps its ends from clicking."""
    time = np.arange(int(seconds * rate)) / rate
    return time, np.minimum(np.minimum(time / 0.004, (seconds - time) / 0.06), 1)


def guitar(note: float, seconds: float, rate: int) -> Samples:
    """A string plucked a fifth of the way along, whose upper partials die first."""
    time, envelope = _clock(seconds, rate)
    numbers = np.arange(1, min(14, int(0.45 * rate / hertz(note))))[:, None]
    partials = np.sin(2 * np.pi * hertz(note) * numbers * (1 + 5e-5 * numbers**2) * time)
    weights = np.sin(np.pi * numbers / 5) / numbers * np.exp(-(2 + 0.9 * numbers) * time)
    return envelope * np.sum(weights * partials, axis=0)


def electric_piano(note: float, seconds: float, rate: int) -> Samples:
    time, envelope = _clock(seconds, rate)
    phase = 2 * np.pi * hertz(note) * time
    return envelope * np.exp(-1.6 * time) * np.sin(phase + 1.8 * np.exp(-3 * time) * np.sin(phase))


def bass(note: float, seconds: float, rate: int) -> Samples:
    time, envelope = _clock(seconds, rate)
    phase = 2 * np.pi * hertz(note) * time
    return envelope * np.tanh(2 * np.exp(-2 * time) * (np.sin(phase) + 0.4 * np.sin(2 * phase)))


def kick(rate: int) -> Samples:
    time, envelope = _clock(0.25, rate)
    sweep = 48 * time + 2.2 * (1 - np.exp(-35 * time))
    return envelope * np.exp(-14 * time) * np.sin(2 * np.pi * sweep)


def brush(seconds: float, lowest_hz: float, rate: int, random: np.random.Generator) -> Samples:
    """A burst of noise: a snare when low and long, a hi-hat when high and short."""
    time, envelope = _clock(seconds, rate)
    band = signal.butter(2, min(lowest_hz, 0.4 * rate), "high", fs=rate, output="sos")
    noise = signal.sosfilt(band, random.standard_normal(len(time)))
    return envelope * np.exp(-5 * time / seconds) * noise
