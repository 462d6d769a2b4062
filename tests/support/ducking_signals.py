"""Signals and meters for the tests of ducking. The meters share no code with the package."""

import functools

import numpy as np
from scipy import signal

RATE = 16000
VOWELS_HZ = [
    (730, 1090, 2440),
    (270, 2290, 3010),
    (530, 1840, 2480),
    (570, 840, 2410),
    (440, 1020, 2240),
]


@functools.cache
def syllables(seed):
    """Four seconds of syllables whose pitch and formants glide, with a hiss before some."""
    rng = np.random.default_rng(seed)
    parts = []
    while sum(map(len, parts)) < 4 * RATE:
        size = int(rng.uniform(0.14, 0.28) * RATE)
        pitch = np.linspace(*rng.uniform(105, 150, 2), size)
        harmonics = np.arange(1, 30)[:, None]
        first, last = np.array(VOWELS_HZ)[rng.choice(len(VOWELS_HZ), 2, replace=False)]
        levels = 1 / harmonics
        for formant in np.linspace(first, last, size).T:
            hz = harmonics * pitch
            levels = levels * formant**2 / np.hypot(formant**2 - hz**2, 110 * hz)
        vowel = (levels * np.sin(harmonics * np.cumsum(2 * np.pi * pitch / RATE))).sum(axis=0)
        parts.append(vowel / vowel.std() * signal.windows.tukey(size, 0.6))
        if rng.random() < 0.4:
            parts.append(0.1 * np.diff(rng.standard_normal(1001)) * np.hanning(1000))
    return np.concatenate(parts)


def talk(seconds, spans, rate=RATE):
    """A mono talker in a quiet room, who speaks in `spans`."""
    voice = 1e-4 * np.random.default_rng(1).standard_normal(int(seconds * RATE))
    for seed, (start, end) in enumerate(spans):
        size = round((end - start) * RATE)
        words = np.resize(syllables(seed), size) * signal.windows.tukey(size, 0.04 / (end - start))
        voice[int(start * RATE) :][: len(words)] += 0.08 * words
    return signal.resample_poly(voice, rate, RATE).astype(np.float32)


def tone(seconds, hz=1000, amplitude=0.2, rate=RATE):
    """At 1 kHz its A-weighted level is its plain level, and its envelope shows the gain."""
    return (amplitude * np.sin(2 * np.pi * hz * np.arange(int(seconds * rate)) / rate)).astype("f4")


def level_db(audio, start_s=0, end_s=None, rate=RATE):
    """The A-weighted level of a span, by the standard's formula."""
    span = audio[..., int(start_s * rate) : end_s and int(end_s * rate)]
    hz, density = signal.periodogram(span.astype(float), rate)
    f2 = hz**2
    weight = 12194**4 * f2**4 / (f2 + 20.6**2) ** 2 / (f2 + 12194**2) ** 2
    weight *= 10**0.2 / (f2 + 107.7**2) / (f2 + 737.9**2)
    return 10 * np.log10(np.mean((density * weight).sum(axis=-1)) * hz[1] + 1e-30)


def gain_db(bed, music, size=160):
    """The gain that made `bed` of `music`, every `size` samples."""
    powers = [
        np.mean(x[: len(bed) // size * size].reshape(-1, size) ** 2, axis=1) for x in (bed, music)
    ]
    return 10 * np.log10(powers[0] / powers[1] + 1e-20)


def splatter_db(bed, rate=RATE):
    """The loudest sample far above a 1 kHz tone, against the tone's peak: a measure of clicks."""
    above = signal.sosfilt(signal.butter(10, 4000, "high", fs=rate, output="sos"), bed)
    return 20 * np.log10(np.abs(above[rate // 10 :]).max() / np.abs(bed).max())
