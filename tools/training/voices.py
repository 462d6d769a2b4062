"""A recorded voice with its pitch, and a way to make it say the same at any pitch and pace.

That is pitch-synchronous overlap-add (Moulines and Charpentier, 1990). It keeps the recording's
own pulses and consonants, which a vocoder would replace.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
import soxr
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, ndimage

from tools.training.studio import CLIP, RATE, Rng

STEP = 225  # samples from one pitch value to the next
STEPS = CLIP // STEP
STEPS_PER_SECOND = RATE // STEP
THINNING = 5  # pitch is tracked at a fifth of the rate
LOWEST_HZ, HIGHEST_HZ = 62, 1100


@dataclass
class Voice:
    audio: np.ndarray
    top_hz: float  # above which the recording has nothing
    pitch_hz: np.ndarray  # at each step, with unvoiced stretches bridged
    voiced: np.ndarray
    level_db: np.ndarray  # against the loud steps
    pulses: np.ndarray  # the sample at which each period peaks


def analyse(audio: np.ndarray, top_hz: float) -> Voice:
    """`audio` is one clean voice, mono, at `RATE`."""
    audio = audio[: len(audio) // STEP * STEP]
    thin = soxr.resample(audio, RATE, RATE // THINNING)
    power = ndimage.uniform_filter1d(np.square(audio).reshape(-1, STEP).mean(axis=1), 5)
    level_db = 10 * np.log10(np.maximum(power / np.percentile(power, 90), 1e-9))
    pitch_hz, voiced = _track_pitch(thin)
    voiced = ndimage.binary_opening(voiced & (level_db > -32), np.ones(5))
    pitch_hz = np.interp(np.arange(len(voiced)), np.flatnonzero(voiced), pitch_hz[voiced])
    return Voice(audio, top_hz, pitch_hz, voiced, level_db, _find_pulses(thin, pitch_hz))


def _track_pitch(thin: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """YIN (de Cheveigné and Kawahara, 2002), at every other step."""
    rate, hop, window = RATE / THINNING, 2 * STEP // THINNING, 200
    lags = int(rate / LOWEST_HZ)
    frames = sliding_window_view(np.pad(thin, (window // 2 + 20, 384)), 384)[: len(thin) : hop]
    product = fft.irfft(fft.rfft(frames) * fft.rfft(frames[:, :window], 384).conj())[:, :lags]
    energy = np.cumsum(np.square(frames), axis=1)
    energy = energy[:, window : window + lags] - energy[:, :lags]
    distance = np.maximum(energy[:, :1] + energy - 2 * product, 1e-12)
    distance *= np.arange(1, lags + 1) / np.cumsum(distance, axis=1)
    distance[:, : int(rate / HIGHEST_HZ)] = 2
    middle = distance[:, 1:-1]
    dips = (middle < distance[:, :-2]) & (middle <= distance[:, 2:])
    lag = 1 + (dips & (middle < middle.min(axis=1, keepdims=True) + 0.12)).argmax(axis=1)
    before, at, after = (distance[np.arange(len(lag)), lag + i] for i in (-1, 0, 1))
    period = lag + np.clip(0.5 * (before - after) / (before - 2 * at + after + 1e-9), -0.5, 0.5)
    steps = len(thin) * THINNING // STEP
    pitch_hz = ndimage.median_filter(rate / period, 5).repeat(2)[:steps]
    return ndimage.uniform_filter1d(pitch_hz, 2), (at < 0.33).repeat(2)[:steps]


def _find_pulses(thin: np.ndarray, pitch_hz: np.ndarray) -> np.ndarray:
    """Count periods by the pitch, and lock the count to the bursts of energy."""
    times = np.arange(len(thin))
    turns = np.cumsum(np.interp(times * THINNING / STEP, range(len(pitch_hz)), pitch_hz))
    turns *= THINNING / RATE
    bursts = np.square(np.maximum(thin * np.sign(np.mean(thin**3)), 0))
    locked = bursts * np.exp(-2j * np.pi * (turns % 1).astype("float32"))
    for _ in range(2):
        locked = ndimage.uniform_filter1d(locked, 220)
    turns = np.maximum.accumulate(turns + np.unwrap(np.angle(locked)) / (2 * np.pi))
    return np.round(THINNING * np.interp(np.arange(1, turns[-1]), turns, times)).astype(int)


@cache
def _grain_window(half: int) -> np.ndarray:
    return np.hanning(2 * half + 1)[:-1].astype("float32")


def replay(voice: Voice, start: int, speed: float) -> tuple[np.ndarray, np.ndarray]:
    """A clip from the step `start`, as from a tape run fast or slow; and its pitch, 0 if none."""
    samples = np.arange(start * STEP, start * STEP + int(CLIP * speed) + 64)
    audio = soxr.resample(voice.audio.take(samples, mode="wrap"), RATE * speed, RATE, "MQ")
    steps = (start + np.arange(STEPS) * speed).astype(int) % len(voice.voiced)
    return audio[:CLIP], speed * voice.pitch_hz[steps] * voice.voiced[steps]


def resing(
    rng: Rng,
    voice: Voice,
    source: np.ndarray,
    pitch_hz: np.ndarray,
    formants: float,
    roughness: float = 0,
) -> tuple[np.ndarray, np.ndarray]:
    """A clip of the voice's steps `source` at `pitch_hz`; and that pitch, 0 where unvoiced.

    `formants` scales the resonances. `roughness`, up to 1, unsteadies the pulses into a growl.
    """
    margin, length = 2000, int(CLIP * formants)
    source = np.clip(source % len(voice.voiced), 10, len(voice.voiced) - 12)
    voiced = voice.voiced[source.astype(int)]
    # The grains are laid down too slow and too low, and resampled: that moves the formants.
    grain_hz = np.where(voiced, pitch_hz / formants, 240)
    turns = np.cumsum(grain_hz) * STEP * formants / RATE
    at = np.interp(np.arange(1, turns[-1]), turns, np.arange(STEPS))
    step = at.astype(int)
    within = np.where(np.abs(np.diff(source, append=source[-1])) < 3, np.gradient(source), 0)
    wanted = (source[step] + (at - step) * np.clip(within[step], 0, 3)) * STEP
    nearest = voice.pulses[np.minimum(voice.pulses.searchsorted(wanted), len(voice.pulses) - 1)]
    centres = np.where(voiced[step], nearest, wanted + rng.uniform(-90, 90, len(at))).astype(int)
    period, own_period = RATE / grain_hz[step], RATE / voice.pitch_hz[source[step].astype(int)]
    halves = np.where(voiced[step], np.minimum(own_period, 1.6 * period), period).astype(int)
    rough = roughness * np.clip(0.7 + np.sin(at / rng.uniform(25, 90)), 0, 1)
    jitter = (0.003 + 0.07 * rough) * period * rng.standard_normal(len(at))
    places = (at * STEP * formants + jitter).astype(int) + margin
    shimmer = 0.5 * (np.arange(len(at)) % rng.integers(2, 4) == 0) + 0.35 * rng.normal(size=len(at))
    gains = np.sqrt(period / halves) * (1 - rough * shimmer)
    out = np.zeros(length + 2 * margin, "float32")
    centres = np.clip(centres, margin, len(voice.audio) - margin)
    grains = (part.tolist() for part in (centres, places, halves, gains))
    for centre, place, half, size in zip(*grains, strict=True):
        grain = voice.audio[centre - half : centre + half] * _grain_window(half)
        out[place - half : place + half] += size * grain
    audio = soxr.resample(out[margin:], RATE * formants, RATE, "MQ")
    return audio[:CLIP], pitch_hz * voiced
