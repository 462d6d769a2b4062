"""Synthetic singing: the spectral envelopes of read speech, held to the notes of a random tune."""

from dataclasses import dataclass

import numpy as np
import pyworld
import soundfile
import soxr
import studio
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, ndimage, signal
from studio import CLIP, RATE, gain, log_uniform, wander

STEP_MS = 5
STEPS_PER_SECOND = 1000 // STEP_MS
STEPS = studio.CLIP_SECONDS * STEPS_PER_SECOND
STEP = RATE // STEPS_PER_SECOND
FILTER = 512  # Half the size of WORLD's analysis.
HZ = np.linspace(0, RATE / 2, FILTER // 2 + 1)


@dataclass
class Reader:
    audio: np.ndarray
    pitch_hz: np.ndarray
    envelope: np.ndarray
    aperiodicity: np.ndarray
    level_db: np.ndarray


def analyse(path):
    audio, rate = soundfile.read(path, always_2d=True)
    audio = soxr.resample(audio.mean(axis=1), rate, RATE)
    rough, times = pyworld.dio(audio, RATE, frame_period=STEP_MS, allowed_range=0.2)
    pitch = pyworld.stonemask(audio, rough, times, RATE)
    envelope = pyworld.cheaptrick(audio, pitch, times, RATE)
    aperiodicity = pyworld.d4c(audio, pitch, times, RATE, threshold=0.5)
    if rate < RATE:  # Continue the spectrum above the recording's own top.
        top = 2 * np.searchsorted(HZ, 0.45 * rate)
        envelope[:, top:] = envelope[:, top - 30 : top].mean(axis=1, keepdims=True) * 0.5
    level = 10 * np.log10(envelope.sum(axis=1))
    return Reader(audio, pitch, envelope, aperiodicity, level - np.percentile(level, 90))


def syllables(reader):
    """The reader's steps, without the pauses, cut at the dips between vowels."""
    steps = np.flatnonzero(ndimage.maximum_filter1d(reader.level_db, 7) > -27)
    vowel = np.where(reader.pitch_hz > 0, reader.level_db, -30)[steps]
    dips = signal.find_peaks(-ndimage.gaussian_filter1d(vowel, 3), distance=24, prominence=2)[0]
    return [part for part in np.split(steps, dips) if (reader.pitch_hz[part] > 0).sum() > 10]


def compose(rng, reader):
    """For each step: the reader's step to sing, the scale degree, the note's age, and a gate."""
    words = syllables(reader)
    word, pace = rng.integers(len(words)), log_uniform(rng, 0.22, 1.0)
    source, degrees, ages, gate = (np.zeros(STEPS + 2000) for _ in range(4))
    now, degree = int(rng.uniform(0, 100)), 0
    while now < STEPS:
        for remaining in range(rng.integers(3, 12), 0, -1):
            steps = words[word % len(words)]
            word += 1
            seconds = pace * rng.lognormal(0, 0.5) * (rng.uniform(1, 3) if remaining == 1 else 1)
            length = int(np.clip(seconds * STEPS_PER_SECOND, 0.8 * len(steps), 500))
            # Vowels take up the extra time; consonants keep their spoken length.
            stretch = (reader.pitch_hz[steps] > 0) * gain(3 * reader.level_db[steps]) + 1e-9
            ends = np.cumsum(0.8 + stretch / stretch.sum() * max(length - 0.8 * len(steps), 0))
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


def perform(rng, notes, ages, gate, freedom):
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


def vocode(rng, reader, source, pitch_hz, gate):
    """Sing the reader's steps `source` at `pitch_hz`. Returns the audio and the voiced pitch."""
    index = np.round(source).astype(int)
    spoken_hz = np.median(reader.pitch_hz[reader.pitch_hz > 0])
    rise = np.median(pitch_hz) / spoken_hz
    # Higher voices have shorter throats, and open the jaw so that the first formant keeps up.
    warp = rise**0.12 * rng.uniform(0.9, 1.12)
    warp *= 1 + rng.uniform(0, 0.45) * np.exp(-HZ / 900)
    columns = np.minimum(np.round(2 * np.arange(len(HZ)) / warp), 2 * len(HZ) - 2).astype(int)
    envelope = np.log(reader.envelope[index][:, columns].astype("float32")) / 2
    envelope = ndimage.uniform_filter1d(envelope, 5, axis=0)
    bumps = np.exp(-2 * np.log2((HZ + 1) / np.array([[400], [900], [1800], [3200]])) ** 2)
    heights = np.array([0.22 * wander(rng, STEPS, rng.uniform(10, 60)) for _ in bumps])
    effort_db = rng.uniform(-3, 20) * np.clip(np.log2((HZ + 1) / 300) / 3, 0, 1)
    effort_db -= rng.uniform(0, 1) * np.clip(np.log2((HZ + 1) / 4000), 0, 1) * effort_db
    envelope += heights.T @ bumps + np.log(gain(effort_db))
    voiced = ndimage.maximum_filter1d(reader.pitch_hz[index] > 0, 5)
    wanted_db = reader.level_db[index] * rng.uniform(0.15, 0.7) - 6 * ~voiced
    wanted_db += 1.5 * wander(rng, STEPS, 80) + rng.uniform(0.1, 0.7) * wander(rng, STEPS, 4)
    breath = log_uniform(rng, 0.01, 0.15) * (0.4 + HZ / 1500)
    aperiodicity = reader.aperiodicity[index, ::2].astype("float32") ** rng.uniform(1.2, 3)
    breath = np.where(voiced[:, None], np.minimum(aperiodicity + breath, 1), 1).astype("float32")
    spectra = short_spectra(pulses(pitch_hz)) * np.sqrt(1 - breath**2)
    spectra += short_spectra(rng.standard_normal(CLIP)) * breath
    spectra *= minimum_phase(envelope)
    level = np.sqrt(ndimage.uniform_filter1d(np.square(np.abs(spectra)).sum(axis=1), 7) + 1e-20)
    spectra *= (gain(wanted_db) * ndimage.gaussian_filter1d(gate, 3) / level)[:, None]
    return studio.normalised(overlap_added(spectra)), pitch_hz * voiced * (gate > 0)


def pulses(pitch_hz):
    """Equal harmonics of `pitch_hz` up to the Nyquist frequency, at unit power."""
    hz = np.interp(np.arange(CLIP) / STEP, np.arange(STEPS), pitch_hz)
    phase = (np.pi * (np.cumsum(hz / RATE) % 1 * 0.9998 + 1e-4)).astype("float32")
    count = (0.49 * RATE // hz).astype("float32")
    return (np.sin((2 * count + 1) * phase) / np.sin(phase) - 1) / np.sqrt(2 * count)


def short_spectra(audio):
    frames = sliding_window_view(np.pad(audio.astype("float32"), STEP), 2 * STEP)[:CLIP:STEP]
    return fft.rfft(frames * signal.get_window("hann", 2 * STEP).astype("float32"), FILTER)


def minimum_phase(log_magnitude):
    cepstrum = fft.irfft(log_magnitude)[:, : FILTER // 2]
    cepstrum[:, 1:] *= 2
    exponent = fft.rfft(cepstrum, FILTER)
    return np.exp(exponent.real) * (np.cos(exponent.imag) + 1j * np.sin(exponent.imag))


def overlap_added(spectra):
    frames, audio = fft.irfft(spectra), np.zeros(CLIP + FILTER + STEP, "float32")
    for step, frame in enumerate(frames):
        audio[step * STEP : step * STEP + FILTER] += frame
    return audio[STEP : STEP + CLIP]


def speak(rng, reader):
    """A stretch of the reader's own speech at another speed, to stand for rap and spoken parts."""
    speed = rng.uniform(0.85, 1.4)
    start = rng.integers(len(reader.pitch_hz) - int(STEPS * speed) - 2)
    audio = reader.audio[start * RATE // STEPS_PER_SECOND :][: int(CLIP * speed) + 100]
    pitch_hz = speed * reader.pitch_hz[start + (np.arange(STEPS) * speed).astype(int)]
    return studio.normalised(soxr.resample(audio, RATE * speed, RATE)[:CLIP]), pitch_hz


def sing(rng, reader, key):
    """A lead voice, at times with doubles or harmonies: dry stereo, and the lead's pitch."""
    source, degrees, ages, gate = compose(rng, reader)
    home = round((rng.triangular(43, 60, 77) - key) * 7 / 12)
    freedom = rng.uniform(0.05, 1.2)

    def take(interval):
        notes = studio.scale_note(degrees + home + interval) + studio.tonic(key)
        pitch_hz = 440 * 2 ** ((perform(rng, notes, ages, gate, freedom) - 69) / 12)
        return vocode(rng, reader, source, np.clip(pitch_hz, 70, 1100), gate)

    lead, pitch_hz = take(0)
    stereo = studio.panned(lead, 0)
    if rng.random() < 0.55:
        spread, level = rng.uniform(0, 1), gain(rng.uniform(-11, 0))
        for side in (-1, 1, 0)[: rng.integers(1, 4)]:
            interval = rng.choice([0, 0, 0, 2, 2, -2, -2, 4, -3, -5, -7])
            backing = np.roll(take(interval)[0], rng.integers(700))
            stereo += level * studio.panned(backing, side * spread)
    return stereo, pitch_hz


def vocal_stem(rng, readers, key):
    """A produced stereo vocal stem, and its pitch in Hz (0 where unvoiced) every `STEP_MS`."""
    reader = readers[rng.integers(len(readers))]
    if rng.random() < 0.1:
        speech, pitch_hz = speak(rng, reader)
        stereo = studio.panned(speech, 0)
    else:
        stereo, pitch_hz = sing(rng, reader, key)
    if rng.random() < 0.2:
        stereo = np.tanh(stereo * rng.uniform(0.1, 0.6))
    stereo = studio.equalised(rng, stereo, 3, low_hz=log_uniform(rng, 50, 220))
    for chance, seconds in ((0.25, (0.08, 0.45)), (0.2, (0.008, 0.035))):  # Echo, then widening.
        if rng.random() < chance:
            echoes = [np.roll(side, int(rng.uniform(*seconds) * RATE)) for side in stereo]
            stereo = stereo + gain(rng.uniform(-22, -7)) * np.array(echoes)
    stereo = studio.reverberated(rng, stereo, rng.triangular(-30, -11, -1), rng.uniform(0.4, 2.5))
    return studio.normalised(stereo), pitch_hz
