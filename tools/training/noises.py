"""Sounds that are neither speech nor music, each a stereo clip: recorded ones and synthetic."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import soundfile
import soxr
from scipy import fft, signal

from tools.training import recordings, studio, voices
from tools.training.studio import (
    CLIP,
    COARSE,
    HZ,
    RATE,
    Rng,
    gain,
    log_uniform,
    normalised,
    wander,
)
from tools.training.voices import STEP, STEPS, STEPS_PER_SECOND, Voice


def _stretched(values: np.ndarray, length: int = CLIP) -> np.ndarray:
    return np.interp(np.linspace(0, len(values) - 1, length), range(len(values)), values)


def _drift(rng: Rng, seconds: float) -> np.ndarray:
    """A smooth random curve for each sample."""
    return _stretched(wander(rng, STEPS, seconds * STEPS_PER_SECOND)).astype("float32")


def _white(rng: Rng, channels: int = 2) -> np.ndarray:
    return rng.standard_normal((channels, CLIP), "float32")


def _coloured(rng: Rng, audio: np.ndarray) -> np.ndarray:
    """Through a random slope, with random humps and a few resonances."""
    hz = HZ[::COARSE] + 1
    slope = (hz + log_uniform(rng, 30, 2000)) ** -rng.uniform(0, 1.3)
    curve = studio.random_curve(rng, hz, 5, 14) * slope
    for _ in range(rng.integers(5)):
        distance = np.log2(hz / log_uniform(rng, 120, 7000)) / log_uniform(rng, 0.02, 0.4)
        curve *= 1 + rng.uniform(1, 6) / (1 + distance**2)
    return normalised(studio.filtered(audio, curve))


def _scattered(rng: Rng, make_sound: Callable[[], np.ndarray], gap_s: float) -> np.ndarray:
    """Sounds one after another, in time like a clock or at random."""
    out, start = np.zeros((2, 2 * CLIP), "float32"), rng.integers(RATE // 2)
    unevenness, position = rng.choice([1.02, 3]), rng.uniform(-0.7, 0.7)
    while start < CLIP:
        sound = make_sound()[:CLIP] * gain(rng.normal(0, unevenness))
        place = np.clip(position + rng.normal(0, 0.1 * unevenness), -1, 1)
        out[:, start : start + len(sound)] += studio.panned(sound, place)
        start += int(0.7 * len(sound) + RATE * gap_s * log_uniform(rng, 1 / unevenness, unevenness))
    return out[:, :CLIP]


def recorded(rng: Rng, path: Path) -> np.ndarray:
    """A long recording is looped and a short one repeated, at another speed."""
    speed, seconds = log_uniform(rng, 0.65, 1.5), soundfile.info(path).duration
    needed = speed * CLIP / RATE + 0.1
    audio = recordings.load(path, RATE, rng.uniform(0, max(seconds - needed, 0)), needed)[[0, -1]]
    if seconds > 3:
        audio = soxr.resample(audio.T, RATE * speed, RATE, "MQ").T
        return audio.take(range(CLIP), axis=1, mode="wrap")

    def again() -> np.ndarray:
        return soxr.resample(audio[0], RATE * speed * rng.uniform(0.92, 1.08), RATE, "MQ")

    return _scattered(rng, again, log_uniform(rng, 0.08, 1))


def wash(rng: Rng) -> np.ndarray:
    """Hiss, traffic, wind and surf: layers of noise that swell on their own."""
    depth_db, seconds = rng.uniform(0, 9), log_uniform(rng, 0.15, 3)
    layers = range(rng.integers(1, 4))
    return sum(_coloured(rng, _white(rng)) * gain(depth_db * _drift(rng, seconds)) for _ in layers)


def patter(rng: Rng) -> np.ndarray:
    """Rain, fire and applause: many small bursts, a few of them loud."""
    count = int(log_uniform(rng, 20, 8000))
    drops = np.zeros((2, CLIP), "float32")
    sizes = rng.lognormal(0, rng.uniform(0.5, 1.3), count)
    drops[:, rng.integers(CLIP, size=count)] = sizes * rng.random((2, count))
    length = int(log_uniform(rng, 30, 2000))
    drop = rng.standard_normal(length) * np.exp(-6 * np.arange(length) / length)
    drops = fft.irfft(fft.rfft(drops) * fft.rfft(drop.astype("float32"), CLIP))
    return _coloured(rng, drops) + gain(rng.uniform(-25, 0)) * _coloured(rng, _white(rng))


def engine(rng: Rng) -> np.ndarray:
    """Rotors, motors and saws: a train of puffs whose rate drifts or revs."""
    octaves = log_uniform(rng, 0.005, 0.5) * np.tanh(2 * _drift(rng, log_uniform(rng, 0.4, 4)))
    octaves += log_uniform(rng, 0.002, 0.04) * _drift(rng, 0.02)
    rate_hz = log_uniform(rng, 60, 260) if rng.random() < 0.65 else log_uniform(rng, 8, 60)
    turns = np.cumsum(rate_hz * 2**octaves / RATE, dtype=float)
    cylinders = rng.uniform(0.6, 1, rng.integers(1, 5))
    puffs = np.exp(-log_uniform(rng, 4, 40) * (turns % 1).astype("float32"))
    puffs *= cylinders[turns.astype(int) % len(cylinders)]
    firing = _coloured(rng, np.diff(puffs, append=0)) * gain(6 * octaves)
    rasp = _coloured(rng, _white(rng) * (puffs + rng.uniform(0, 0.3)))
    return studio.panned(firing, rng.uniform(-0.5, 0.5)) + gain(rng.uniform(-20, 5)) * rasp


def saw(rng: Rng) -> np.ndarray:
    """A two-stroke engine, which revs through the pitches of speech and sags under load."""
    throttle = np.tanh(rng.uniform(1, 4) * _drift(rng, log_uniform(rng, 0.25, 2)) + rng.normal(1))
    octaves = rng.uniform(0.1, 0.8) * (throttle - 1)
    octaves += log_uniform(rng, 0.01, 0.1) * _drift(rng, log_uniform(rng, 0.06, 0.4))
    octaves += log_uniform(rng, 0.002, 0.02) * _drift(rng, 0.012)
    turns = np.cumsum(log_uniform(rng, 120, 270) * 2**octaves / RATE, dtype=float)
    puffs = np.exp(-log_uniform(rng, 5, 30) * (turns % 1).astype("float32"))
    puffs *= 1 + rng.uniform(0, 0.3) * rng.standard_normal(int(turns[-1]) + 1)[turns.astype(int)]
    exhaust = normalised(np.diff(puffs, append=0)) + _white(rng, 1)[0] * puffs * rng.uniform(0, 1.5)
    roar = _coloured(rng, _resonant(rng, exhaust)) * gain(rng.uniform(1, 6) * throttle)
    return studio.panned(roar, 0) + gain(rng.uniform(-30, -8)) * _coloured(rng, _white(rng))


def _resonant(rng: Rng, sound: np.ndarray) -> np.ndarray:
    """Through peaks where a throat might have them."""
    peaks = ((300, 1000), (900, 2200), (2000, 3500), (3500, 7000))
    filters = (signal.iirpeak(log_uniform(rng, *hz), rng.uniform(2, 9), RATE) for hz in peaks)
    rings = (signal.lfilter(*each, sound) * gain(rng.normal(0, 5)) for each in filters)
    return normalised(sum(rings) + 0.05 * sound)


def coughs(rng: Rng) -> np.ndarray:
    """Coughs, sneezes and barks: a blast of breath, with a rough, falling voice in it."""
    pitch_hz, seconds = log_uniform(rng, 200, 650), log_uniform(rng, 0.12, 0.6)

    def cough() -> np.ndarray:
        length = int(RATE * seconds * rng.uniform(0.7, 1.4))
        ramp = np.linspace(0, 1, length)
        bend = rng.uniform(0.1, 0.9) * np.sin(np.pi * ramp**0.4) - 0.3
        bend += log_uniform(rng, 0.01, 0.15) * wander(rng, length, 200)
        pulses = np.exp(-20 * (np.cumsum(pitch_hz * 2**bend / RATE) % 1))
        voiced = np.clip((ramp - rng.uniform(-0.2, 0.4)) * 8, 0, 1) * gain(rng.uniform(-12, 12))
        air = rng.standard_normal(length) * (1 - ramp) ** rng.uniform(0, 3)
        return _resonant(rng, air + voiced * normalised(pulses - pulses.mean())) * _envelope(
            rng, length
        )

    return studio.equalised(rng, _scattered(rng, cough, log_uniform(rng, 0.2, 3)), 4, 100)


def outcries(rng: Rng, paths: list[Path]) -> np.ndarray:
    """A few short recordings, with long silences between them."""

    def outcry() -> np.ndarray:
        audio = recordings.load(paths[rng.integers(len(paths))], RATE, seconds=2.5)[0]
        return normalised(soxr.resample(audio, RATE * log_uniform(rng, 0.85, 1.6), RATE, "LQ"))

    return _scattered(rng, outcry, log_uniform(rng, 0.3, 3))


def _envelope(rng: Rng, length: int) -> np.ndarray:
    ramp = np.linspace(0, 1, length, dtype="float32")
    rise = np.minimum(ramp / log_uniform(rng, 0.004, 0.4), 1)
    return rise * (1 - ramp) ** log_uniform(rng, 0.2, 6)


def tones(rng: Rng) -> np.ndarray:
    """Beeps, bells, sirens, birds and hum."""
    pitch_hz, seconds = log_uniform(rng, 50, 5000), log_uniform(rng, 0.06, 6)
    partials = np.arange(1, rng.integers(2, 9)) ** rng.choice([1, 1, rng.uniform(1.1, 1.5)])
    partials = partials[partials * pitch_hz < 12_000].astype("float32")
    sizes = np.float32(rng.lognormal(0, 0.8, len(partials)) / partials)
    glide = log_uniform(rng, 0.02, 0.4) * (pitch_hz > 400 and rng.random() < 0.6)

    def tone() -> np.ndarray:
        length = int(RATE * seconds * rng.uniform(0.7, 1.3))
        bend = glide * _stretched(wander(rng, 64, rng.uniform(8, 40)), length)
        phase = (2 * np.pi * np.cumsum(pitch_hz * 2**bend / RATE)).astype("float32")
        return sizes @ np.sin(np.outer(partials, phase)) * _envelope(rng, length)

    return _scattered(rng, tone, log_uniform(rng, 0.05, 1))


def bursts(rng: Rng) -> np.ndarray:
    """Knocks, steps, shots, coughs and rustles: noise through a resonance."""
    seconds = log_uniform(rng, 0.02, 0.9)

    def burst() -> np.ndarray:
        length = int(RATE * seconds * log_uniform(rng, 0.5, 2))
        peak = signal.iirpeak(log_uniform(rng, 150, 6000), log_uniform(rng, 0.5, 8), RATE)
        return normalised(signal.lfilter(*peak, rng.normal(size=length))) * _envelope(rng, length)

    return _coloured(rng, _scattered(rng, burst, log_uniform(rng, 0.08, 1.2)))


def cries(rng: Rng, voice: Voice) -> np.ndarray:
    """Wails, barks and howls: a talker's vowels, held and far higher than anyone speaks."""
    source, octaves, level = np.zeros((3, 2 * STEPS))
    vowels = np.flatnonzero(voice.voiced & (voice.level_db > -10))
    steps, start = log_uniform(rng, 25, 260), 0
    while start < STEPS:
        length = int(steps * log_uniform(rng, 0.6, 1.6))
        call, ramp = slice(start, start + length), np.linspace(0, 1, length)
        source[call] = rng.choice(vowels) + ramp * rng.uniform(-6, 6)
        arch = np.sin(np.pi * ramp ** log_uniform(rng, 0.4, 1.5)) ** 0.5
        octaves[call] = rng.uniform(0.1, 0.5) * (arch - 1) + 0.06 * wander(rng, length, 14)
        level[call] = _envelope(rng, length) * gain(rng.normal(0, 3))
        start += length + int(log_uniform(rng, 12, 160))
    pitch_hz = log_uniform(rng, 420, 900) * 2 ** octaves[:STEPS]
    throat, roughness = rng.uniform(1.1, 1.7), rng.uniform(0, 1) ** 2
    audio, _ = voices.resing(rng, voice, source[:STEPS], pitch_hz, throat, roughness)
    audio = audio * level[:STEPS].repeat(STEP)
    audio = studio.equalised(rng, audio, 6, log_uniform(rng, 300, 1500))
    return studio.panned(audio, rng.uniform(-0.5, 0.5))


def crowd(rng: Rng, talkers: list[Voice]) -> np.ndarray:
    """Too many talkers to follow any one."""
    takes = [voices.replay(voice, 0, log_uniform(rng, 0.8, 1.25))[0] for voice in talkers * 2]
    people = (np.roll(take, rng.integers(CLIP)) for take in takes * rng.integers(3, 7))
    babble = sum(studio.panned(normalised(person), rng.uniform(-1, 1)) for person in people)
    return studio.reverberated(rng, babble, rng.uniform(-3, 10), rng.uniform(0.5, 2))
