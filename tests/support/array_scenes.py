"""Small array recordings with known sources."""

import functools
from typing import NamedTuple

import numpy as np
import pyroomacoustics

RATE = 16000
PAPER_MICS = (-0.6, -0.2, -0.05, -0.015, 0.015, 0.05, 0.2, 0.6)
SMALL_MICS = (-0.09, -0.02, 0.03, 0.1)
AZIMUTHS = (-40, 5, 45)
CIRCLE = tuple((0.05 * np.sin(a), 0.05 * np.cos(a)) for a in np.radians(range(0, 360, 60)))
AROUND = (-130, -20, 100)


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


def points(mics):
    rows = np.reshape(mics, (len(mics), -1))
    return np.pad(rows, ((0, 0), (0, 3 - rows.shape[1])))


def toward(azimuth, elevation=0):
    across, up = np.radians(azimuth), np.radians(elevation)
    return np.array([np.sin(across) * np.cos(up), np.cos(across) * np.cos(up), np.sin(up)])


def plane_wave(signal, mics, azimuth, rate=RATE, elevation=0):
    """A distant source with no room. It reaches the larger positions first from the right."""
    lead_s = (points(mics) @ toward(azimuth, elevation))[:, None] / 343
    hz = np.fft.rfftfreq(len(signal), 1 / rate)
    spectra = np.fft.rfft(signal) * np.exp(2j * np.pi * hz * lead_s)
    return np.fft.irfft(spectra, len(signal)).astype(np.float32)


def open_air(signals, mics, azimuths, rate=RATE, elevation=0):
    pairs = zip(signals, azimuths, strict=True)
    return _take([plane_wave(signal, mics, at, rate, elevation) for signal, at in pairs], mics)


def in_room(signals, mics, azimuths, reverberation_s=0.3, order=12):
    """Sources 2 m from a line near one wall, or a little above any other array on a table."""
    is_line = np.ndim(mics) == 1
    size, middle = [7, 6, 3], np.array([3.3, 1.2, 1.4] if is_line else [3.3, 2.8, 0.8])
    absorption, _ = pyroomacoustics.inverse_sabine(reverberation_s, size)
    room = pyroomacoustics.ShoeBox(
        size, fs=RATE, materials=pyroomacoustics.Material(absorption), max_order=order
    )
    room.add_microphone_array((middle + points(mics)).T)
    for signal, azimuth in zip(signals, azimuths, strict=True):
        room.add_source(middle + 2 * toward(azimuth, 0 if is_line else 15), signal=signal)
    return _take(room.simulate(return_premix=True)[..., : len(signals[0])], mics)


def meeting(seconds, turn_s=(3, 9)):
    """Three talkers round a table who take turns: the take, and each turn's times and talker."""
    rng, turns, start = np.random.default_rng(0), [], 0.5
    signals = np.zeros((3, seconds * RATE))
    voices = [syllables(seed, 10) for seed in range(3)]
    while (end := start + rng.uniform(*turn_s)) < seconds:
        who = len(turns) if len(turns) < 3 else (turns[-1][2] + rng.integers(1, 3)) % 3
        span = signals[who, int(start * RATE) : int(end * RATE)]
        span[:] = np.resize(np.roll(voices[who], rng.integers(10 * RATE)), len(span))
        turns.append((start, end, who))
        start = end + 0.3
    return in_room(signals, CIRCLE, AROUND), turns


@functools.cache
def table():
    return in_room([syllables(seed, 4) for seed in range(3)], CIRCLE, AROUND)


@functools.cache
def trio():
    return in_room([syllables(seed, 5) for seed in range(3)], PAPER_MICS, AZIMUTHS)


@functools.cache
def duo():
    return open_air([syllables(seed, 3) for seed in range(2)], SMALL_MICS, (-30, 35))


def middle_microphone(mics):
    if np.ndim(mics) == 2:
        return np.linalg.norm(mics - np.mean(mics, axis=0), axis=1).round(4).argmin()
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
