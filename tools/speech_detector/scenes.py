"""Random scenes of speech in rooms, noise and music, with the truth for each hop.

Four real talkers are few. What lets the detector carry over to others is that no scene sounds
like its source: speed, colour, room, level and company are all drawn afresh.
"""

import numpy as np
import soxr
from material import HOP, RATE, Material
from numpy.random import Generator
from scipy import fft, signal

HOPS = 400
LENGTH = HOPS * HOP
FREQUENCIES = fft.rfftfreq(LENGTH, 1 / RATE)


def scene(material: Material, rng: Generator) -> tuple[np.ndarray, np.ndarray]:
    """Return `LENGTH` samples, and whether someone speaks in each of their hops."""
    company = _company(material, rng)
    if rng.random() < 0.4:
        company += _company(material, rng) * _gain(rng, -20, 0)
    mix, truth = company, np.zeros(HOPS, bool)
    if rng.random() < 0.78:
        voice, truth = _talk(material, rng)
        voice = _colour(voice, rng, reverberant=rng.random() < 0.5)
        voice /= voice[np.repeat(truth, HOP)].std()
        mix = voice + company * (_gain(rng, -22, 2) if rng.random() < 0.6 else _gain(rng, -55, -20))
    if rng.random() < 0.35:  # something loud comes and goes
        present = np.clip(3 * _wander(rng, LENGTH, rng.integers(3, 9)), 0, 1) ** 2
        mix = mix + _company(material, rng) * present * _gain(rng, -6, 10)
    if rng.random() < 0.8:
        mix = mix + _hiss(rng) * _gain(rng, -60, -22)
    if rng.random() < 0.15:
        mix = np.tanh(mix / np.abs(mix).max() * rng.uniform(1, 6))
    if rng.random() < 0.08:
        silent = rng.integers(5, 100)
        mix[: silent * HOP], truth[:silent] = 0, False
    return (_unit(mix) * _gain(rng, -45, -15)).astype(np.float32), truth


def _talk(material: Material, rng: Generator) -> tuple[np.ndarray, np.ndarray]:
    talkers = material.readers if rng.random() < 0.65 else material.synthesisers
    phrases, speed = talkers[rng.integers(len(talkers))], _between(rng, 0.78, 1.35)
    voice, truth = np.zeros(LENGTH, np.float32), np.zeros(HOPS, bool)
    hop = 0 if rng.random() < 0.2 else rng.integers(5, 80)
    while hop < HOPS - 5:
        phrase = _shorten(phrases[rng.integers(len(phrases))], rng)
        phrase = _faster(phrase, speed * _between(rng, 0.95, 1.05))
        if rng.random() < 0.4:
            phrase = _hurry(phrase, _between(rng, 0.7, 1.5))
        hops = min(len(phrase) // HOP, HOPS - hop)
        voice[hop * HOP : (hop + hops) * HOP] = phrase[: hops * HOP] * _gain(rng, -7, 3)
        pause = int(_between(rng, 3, 60) if rng.random() < 0.93 else rng.uniform(60, 250))
        truth[hop : hop + hops + (pause if pause < 7 else 0)] = True
        hop += hops + pause
        if pause > 12 and hop < HOPS and rng.random() < 0.4:
            size = rng.integers(8, min(pause, 25)) * HOP
            breath = _resonate(rng.standard_normal(size), rng) * np.hanning(size)
            voice[hop * HOP - size : hop * HOP] = breath * _gain(rng, -35, -12)
    return voice, truth


def _shorten(phrase: np.ndarray, rng: Generator) -> np.ndarray:
    """Cut between syllables, so that there are many ways to start and to stop."""
    level = phrase.reshape(-1, HOP).std(axis=1)
    dips = signal.find_peaks(-level, height=-0.35, distance=8)[0]
    cuts = [0, *dips[(dips > 8) & (dips < len(level) - 8)], len(level)]
    first, last = np.sort(rng.choice(cuts, 2, replace=False))
    return phrase[first * HOP : last * HOP] if rng.random() < 0.6 else phrase


def _hurry(phrase: np.ndarray, tempo: float) -> np.ndarray:
    """Change the tempo but not the pitch, by overlapping pieces where they match best."""
    size, slack = 256, 60
    padded, window = np.pad(phrase, (slack, 3 * size)), signal.get_window("hann", size)
    starts = range(0, int(len(phrase) / tempo), size // 2)
    out, taken = np.zeros(starts[-1] + size, np.float32), slack - size // 2
    for start in starts:
        near, sequel = int(start * tempo), padded[taken + size // 2 :][:size]
        taken = near + np.correlate(padded[near : near + size + 2 * slack], sequel).argmax()
        out[start : start + size] += window * padded[taken : taken + size]
    return out[: int(len(phrase) / tempo)]


def _company(material: Material, rng: Generator) -> np.ndarray:
    kind = rng.choice(6, p=(0.36, 0.24, 0.1, 0.13, 0.12, 0.05))
    if kind < 2:
        sounds = material.music if kind else material.noises
        sound = _excerpt(sounds[rng.integers(len(sounds))], rng)
    elif kind == 2:
        sound = _hiss(rng) * 10 ** (_wander(rng, LENGTH, rng.integers(2, 30)) * rng.random() / 3)
    elif kind == 5:
        sound = sum(np.roll(_talk(material, rng)[0], rng.integers(LENGTH)) for _ in range(3))
        sound = sum(np.roll(sound, rng.integers(LENGTH)) for _ in range(5))  # a crowd
    else:
        sound = _events(rng, pitched=kind == 3)
    return _unit(_colour(sound, rng, reverberant=rng.random() < 0.3))


def _excerpt(sound: np.ndarray, rng: Generator) -> np.ndarray:
    speed = _between(rng, 0.65, 1.5)
    picks = rng.integers(len(sound)) + np.arange(int(LENGTH * speed) + HOP)
    return _faster(sound.take(picks, mode="wrap"), speed)[:LENGTH]


def _events(rng: Generator, pitched: bool) -> np.ndarray:
    """Calls, cries, notes and beeps if `pitched`; otherwise knocks, breaths and rustles."""
    out, start = np.zeros(LENGTH), rng.integers(RATE)
    pitch = _between(rng, 330, 1500) if rng.random() < 0.75 else _between(rng, 60, 330)
    seconds, gap = _between(rng, 0.08 if pitched else 0.02, 2), _between(rng, 0.05, 1.5)
    while start < LENGTH - HOP:
        size = min(int(RATE * seconds * _between(rng, 0.5, 2)), LENGTH - start)
        sound = rng.standard_normal(size)
        if pitched:
            glide = _between(rng, 0.005, 0.3) if pitch > 330 else 0.005
            bend = glide * _wander(rng, size, rng.integers(2, 7)) + rng.uniform(-0.25, 0.25)
            phase = np.cumsum(2 * np.pi * pitch / RATE * 2**bend).astype(np.float32)
            partials = np.arange(
                1, np.clip(3800 / pitch / 2 ** bend.max(), 2, 20), dtype=np.float32
            )
            weights = rng.lognormal(0, 0.8, len(partials)) / partials ** rng.uniform(0, 1.5)
            tone = _unit(weights @ np.sin(np.outer(partials, phase)))
            sound = tone + sound * _gain(rng, -40, -5)
        ramp = np.linspace(0, 1, size)
        envelope = np.minimum(ramp / _between(rng, 0.005, 0.5), 1) * (1 - ramp) ** _between(
            rng, 0.2, 5
        )
        out[start : start + size] = _resonate(sound, rng) * envelope * _gain(rng, -10, 0)
        start += size + int(RATE * gap * _between(rng, 0.3, 3))
    return out


def _colour(sound: np.ndarray, rng: Generator, reverberant: bool) -> np.ndarray:
    """Pass `sound` through a random microphone, and perhaps a room."""
    knots = np.linspace(0, RATE / 2, 8)
    curve_db = rng.normal(0, 4, 8) + np.linspace(-1, 1, 8) * rng.normal(0, 5)
    response = 10 ** (np.interp(FREQUENCIES, knots, curve_db) / 20)
    response *= FREQUENCIES**2 / (FREQUENCIES**2 + _between(rng, 20, 450) ** 2)
    if rng.random() < 0.15:
        response /= 1 + (FREQUENCIES / rng.uniform(1800, 3600)) ** 8
    if reverberant:
        decay = np.exp(-6.9 * np.arange(RATE) / (RATE * _between(rng, 0.15, 0.9)))
        room = rng.standard_normal(RATE) * decay
        room *= _gain(rng, -15, 5) / np.linalg.norm(room)
        room[0] = 1
        response = response * fft.rfft(room.astype(np.float32), LENGTH)
    return fft.irfft(fft.rfft(sound.astype(np.float32)) * response.astype(np.complex64))


def _resonate(sound: np.ndarray, rng: Generator) -> np.ndarray:
    pole, angle = rng.uniform(0.3, 0.95), rng.uniform(0.1, 2.5)
    return _unit(signal.lfilter([1], [1, -2 * pole * np.cos(angle), pole**2], sound))


def _hiss(rng: Generator) -> np.ndarray:
    white = rng.standard_normal(LENGTH, np.float32)
    return _unit(signal.lfilter([1], [1, -rng.uniform(0, 0.98)], white))


def _wander(rng: Generator, size: int, turns: int) -> np.ndarray:
    return np.interp(np.linspace(0, turns - 1, size), np.arange(turns), rng.standard_normal(turns))


def _faster(sound: np.ndarray, speed: float) -> np.ndarray:
    return soxr.resample(sound, RATE * speed, RATE, "MQ")


def _unit(sound: np.ndarray) -> np.ndarray:
    return sound / (sound.std() + 1e-9)


def _between(rng: Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def _gain(rng: Generator, low_db: float, high_db: float) -> float:
    return 10 ** (rng.uniform(low_db, high_db) / 20)
