"""Turns speech into song: which of its steps to hold, on which notes, and how to bend them."""

import numpy as np
from scipy import ndimage, signal

from tools.training.studio import Rng, gain, log_uniform, wander
from tools.training.voices import STEPS, STEPS_PER_SECOND, Voice


def syllables(rng: Rng, talker: Voice) -> list[np.ndarray]:
    """The steps of some of the talker's speech, without pauses, cut at the dips between vowels."""
    start = rng.integers(max(len(talker.voiced) - 2 * STEPS, 1))
    loud = ndimage.maximum_filter1d(talker.level_db[start : start + 2 * STEPS], 7) > -30
    steps = start + np.flatnonzero(loud)
    vowel = np.where(talker.voiced[steps], talker.level_db[steps], -30)
    dips = signal.find_peaks(-ndimage.gaussian_filter1d(vowel, 3), distance=24, prominence=2)[0]
    return [part for part in np.split(steps, dips) if talker.voiced[part].sum() > 10]


def compose(rng: Rng, talker: Voice) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """For each step: the talker's step to sing, the scale degree, the note's age, and a gate."""
    words, word, pace = syllables(rng, talker), 0, log_uniform(rng, 0.22, 0.9)
    source, degrees, ages, gate = (np.zeros(STEPS + 2000) for _ in range(4))
    now, degree = int(rng.uniform(0, 60)), 0
    while now < STEPS:
        for remaining in range(rng.integers(3, 12), 0, -1):
            steps = words[word % len(words)]
            word += 1
            seconds = pace * rng.lognormal(0, 0.5) * (rng.uniform(1, 3) if remaining == 1 else 1)
            length = int(np.clip(seconds * STEPS_PER_SECOND, len(steps), 500))
            # Vowels take up the extra time; consonants keep their spoken length.
            stretch = talker.voiced[steps] * gain(3 * talker.level_db[steps]) + 1e-12
            ends = np.cumsum(1 + stretch / stretch.sum() * max(length - len(steps), 0))
            source[now : now + length] = np.interp(np.arange(length), ends, steps)
            gate[now : now + length] = 1
            turns = rng.integers(0, length, rng.poisson(length / 130))
            for start in (0, *np.sort(turns)):
                leap = rng.choice([0, 1, 2, 3, 4], p=[0.3, 0.42, 0.17, 0.07, 0.04])
                degree += leap * (1 if rng.random() > 0.5 + degree / 10 else -1)
                degrees[now + start :] = degree
                ages[now + start : now + length] = np.arange(length - start)
            now += length
            if now >= STEPS:
                break
        source[now:] = source[now - 1]
        now += int(log_uniform(rng, 0.1, 1.5) * STEPS_PER_SECOND)
    return source[:STEPS], degrees[:STEPS].astype(int), ages[:STEPS], gate[:STEPS]


def perform(
    rng: Rng, notes: np.ndarray, ages: np.ndarray, gate: np.ndarray, freedom: float
) -> np.ndarray:
    """Bend written notes as a singer does: glides, scoops, falls, vibrato, drift and jitter."""
    notes = notes.astype(float)
    starts = np.flatnonzero((ages == 0) & (gate > 0))
    for start in starts:
        span = np.arange(min(60, STEPS - start))
        notes[start + span] += freedom * rng.normal(-0.8, 1.2) * np.exp(-span / rng.uniform(4, 18))
    for end in np.flatnonzero(np.diff(gate) < 0):
        span = np.arange(min(60, end))
        notes[end - span] += freedom * rng.normal(-1.2, 1.5) * np.exp(-span / rng.uniform(5, 25))
    speed, damping = 2 * np.pi * rng.uniform(5, 11), rng.uniform(0.5, 1.0)
    larynx = signal.bilinear([speed**2], [1, 2 * damping * speed, speed**2], STEPS_PER_SECOND)
    sung = signal.lfilter(*larynx, notes - notes[0]) + notes[0]
    cycles = np.cumsum(rng.uniform(4.5, 6.8) + 0.5 * wander(rng, STEPS, 60)) / STEPS_PER_SECOND
    depth = (
        log_uniform(rng, 0.02, 0.8)
        * min(1, 2 * freedom)
        * np.abs(1 + 0.5 * wander(rng, STEPS, 100))
    )
    onset = ndimage.gaussian_filter1d(np.clip(ages / rng.uniform(30, 120) - 0.3, 0, 1), 6)
    drift = 0.17 * wander(rng, STEPS, 70) + 0.1 * wander(rng, STEPS, 16)
    jitter = log_uniform(rng, 0.012, 0.1) * wander(rng, STEPS, 3)
    return sung + depth * onset * np.sin(2 * np.pi * cycles) + freedom * drift + jitter
