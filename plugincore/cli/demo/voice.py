"""A synthetic voice that sings or babbles vowels: harmonics shaped by moving formants."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import ndimage, signal

from plugincore.cli.demo.instruments import Samples, hertz

VOWELS = {
    "a": (800, 1200, 2800),
    "e": (500, 1900, 2650),
    "i": (320, 2400, 3100),
    "o": (480, 850, 2750),
    "u": (350, 800, 2600),
}
_CONTROL_RATE = 1000
_TOP_HZ = 5000


class Syllable(NamedTuple):
    start_s: float
    seconds: float
    first_note: float
    last_note: float
    vowel: str


def vocalise(
    syllables: Sequence[Syllable],
    seconds: float,
    rate: int,
    random: np.random.Generator,
    vibrato_semitones: float,
) -> Samples:
    ticks = np.arange(int(seconds * _CONTROL_RATE)) / _CONTROL_RATE
    notes, level, hiss = np.full_like(ticks, syllables[0].first_note), 0 * ticks, 0 * ticks
    formants = np.tile(np.array(VOWELS["a"], float)[:, None], len(ticks))
    for start, length, first_note, last_note, vowel in syllables:
        since = ticks - start
        later, share = since >= -0.03, np.clip(since / length, 0, 1)
        wobble = vibrato_semitones * np.clip(since / 0.3, 0, 1) * np.sin(2 * np.pi * 5.6 * since)
        notes[later] = (first_note + (last_note - first_note) * share + wobble)[later]
        formants[:, later] = np.array(VOWELS[vowel])[:, None]
        level += random.uniform(0.7, 1) * np.sin(np.pi * share**0.7).clip(0) ** 0.6
        hiss += (random.random() < 0.4) * np.exp(-(((since + 0.02) / 0.025) ** 2))
    drift = ndimage.gaussian_filter1d(random.standard_normal(len(ticks)), 15)
    pitch = hertz(ndimage.gaussian_filter1d(notes, 20) + 0.6 * drift)
    formants = ndimage.gaussian_filter1d(formants, 30)

    time = np.arange(int(seconds * rate)) / rate
    phase = 2 * np.pi * np.cumsum(np.interp(time, ticks, pitch)) / rate
    sound = np.zeros_like(time)
    for number in range(1, int(min(_TOP_HZ, 0.45 * rate) / pitch.max())):
        ratios = number * pitch / formants
        resonance = np.prod(1 / np.hypot(1 - ratios**2, 0.12 * ratios), axis=0)
        sound += np.interp(time, ticks, level * resonance / number) * np.sin(number * phase)
    band = signal.butter(2, [0.15, 0.5], "band", output="sos")
    breath = signal.sosfilt(band, random.standard_normal(len(time)))
    return sound / sound.std() + np.interp(time, ticks, 0.4 * hiss + 0.02 * level) * breath
