"""Produced vocal stems, as many and as unlike as can be made from a few real voices."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import soxr
from scipy import fft, ndimage

from tools.training import recordings, studio, voices
from tools.training.studio import CLIP, COARSE, HZ, RATE, Rng, gain, log_uniform, wander
from tools.training.voices import STEP, STEPS, Voice
from tools.voice_model import tunes

Sung = tuple[np.ndarray, np.ndarray]  # audio, and its pitch in Hz at each step (0 if none)
Take = Callable[[int], Sung]  # of the tune, so many degrees higher; each take differs

# By the start of a file's name: its share of the real singing, and where its treble ends. Shares
# favour words over held vowels, and keep the longest recordings from drowning the rest.
SINGERS = {
    "pjs": (26, 11_500),
    "eif": (16, 12_500),
    "nit": (11, 19_000),
    "vocadito_1.": (8, 18_000),
    "vocadito_10": (2.5, 7_500),
    "vocadito_14": (3, 7_500),
    "vocalset": (4, 19_000),
    "dcs": (3, 10_000),
    "sms": (2.5, 19_000),
    "karoryfer": (4, 19_000),
    "berklee": (4, 15_500),
    "vocobox": (2, 19_000),
}
# The rough level of a mixed lead vocal in octaves from 2 kHz up, against the whole, in dB.
PRESENCE_HZ, PRESENCE_DB = np.array([2000, 4000, 8000, 16_000]), np.array([-12, -16, -18, -29])


def real_singers(data: Path) -> tuple[list[Voice], np.ndarray]:
    """The singers, and the chance of each."""
    singers, shares = [], []
    for name, (share, top_hz) in SINGERS.items():
        paths = sorted(data.glob(f"singing/{name}*"))
        audio = [studio.normalised(recordings.load(path, RATE)[0]) for path in paths]
        singers.append(voices.analyse(np.concatenate(audio), top_hz))
        shares.append(share)
    return singers, np.array(shares) / sum(shares)


def real_talkers(data: Path, debian: Path) -> list[Voice]:
    talkers = []
    for path in sorted(data.glob("narration/*")):
        top_hz = 15_000 if path.suffix == ".mp3" else 7_500
        talkers.append(voices.analyse(recordings.load(path, RATE).mean(axis=0), top_hz))
    for _, audio in recordings.prompts(debian, 420):
        talkers.append(voices.analyse(soxr.resample(audio, recordings.PROMPT_RATE, RATE), 6_900))
    return talkers


def _hertz(notes: np.ndarray) -> np.ndarray:
    return np.clip(440 * 2 ** ((notes - 69) / 12), 65, 1100)


def _notes(hertz: np.ndarray) -> np.ndarray:
    return 69 + 12 * np.log2(hertz / 440)


def _lively_start(rng: Rng, voice: Voice) -> int:
    starts = rng.integers(len(voice.voiced), size=2)
    return max(starts, key=lambda s: voice.voiced.take(range(s, s + STEPS), mode="wrap").sum())


def _formants(rng: Rng, semitones: float) -> float:
    """Higher voices have shorter throats."""
    return float(np.clip(2 ** (0.17 * semitones / 12) * rng.uniform(0.9, 1.14), 0.82, 1.35))


def _roughness(rng: Rng) -> float:
    return rng.uniform(0.2, 1) if rng.random() < 0.17 else 0.0


def cover(rng: Rng, singer: Voice, tape_chance: float) -> Take:
    """The singer's own performance: on a tape run at another speed, or in another voice."""
    start, tape = _lively_start(rng, singer), rng.random() < tape_chance
    home = np.median(_notes(singer.pitch_hz.take(range(start, start + STEPS), mode="wrap")))
    shift = round(np.clip(rng.triangular(45, 62, 77) - home, -8, 17))
    tape_shift = round(np.clip(0.35 * shift + rng.normal(0, 1.5), -4, 6))
    shift = tape_shift if tape else shift
    pace = 2 ** (shift / 12) if tape else log_uniform(rng, 0.6, 1.2)
    formants = 2 ** (shift / 12) if tape else _formants(rng, shift)
    tuning = rng.uniform(0.5, 1) * (rng.random() < 0.15)
    vibrato = log_uniform(rng, 0.1, 0.7) * (rng.random() < 0.25)
    roughness, first = _roughness(rng), iter([True])

    def take(interval: int) -> Sung:
        if next(first, False) and tape:
            return voices.replay(singer, start, pace)
        source = start + pace * np.arange(STEPS) + 3 * wander(rng, STEPS, 90)
        notes = _notes(singer.pitch_hz.take(source.astype(int), mode="wrap"))
        notes += tuning * (np.round(ndimage.median_filter(notes, 21)) - notes)
        cycles = np.arange(STEPS) * STEP / RATE * rng.uniform(4.8, 6.6)
        notes += vibrato * np.sin(2 * np.pi * cycles) * np.clip(wander(rng, STEPS, 120), 0, 1)
        notes += shift + round(12 * interval / 7) + 0.12 * wander(rng, STEPS, 40)
        return voices.resing(rng, singer, source, _hertz(notes), formants, roughness)

    return take


def ballad(rng: Rng, singer: Voice) -> Take:
    """The singer's own performance, with some of its steadiest vowels held for seconds."""
    steps = (_lively_start(rng, singer) + np.arange(STEPS)) % len(singer.voiced)
    notes = _notes(singer.pitch_hz[steps])
    loud = ndimage.minimum_filter1d(singer.voiced[steps] & (singer.level_db[steps] > -12), 25)
    unrest = ndimage.maximum_filter1d(notes, 25) - ndimage.minimum_filter1d(notes, 25) + 9 * ~loud
    lengths, at = np.ones(STEPS), 0
    while at < STEPS - 150:
        at += np.argmin(unrest[at : at + 120])
        lengths[max(at - 10, 0) : at + 10] += rng.uniform(4, 24) * loud[at]
        at += rng.integers(30, 200)
    source = np.interp(np.arange(STEPS), np.cumsum(lengths), np.arange(STEPS))
    held = ndimage.gaussian_filter1d(1.0 * (lengths[source.astype(int)] > 1), 12)
    tune = np.interp(source, np.arange(STEPS), notes)
    tune += held * (np.round(ndimage.median_filter(tune, 151)) - tune) * rng.uniform(0.5, 1)
    shift = round(np.clip(rng.triangular(50, 64, 76) - np.median(tune), -5, 14))
    formants, roughness = _formants(rng, shift), 0.6 * _roughness(rng)
    vibrato, unsteadiness = log_uniform(rng, 0.02, 0.8), log_uniform(rng, 0.02, 0.15)

    def take(interval: int) -> Sung:
        cycles = np.cumsum(rng.uniform(4.6, 6.6) + 0.4 * wander(rng, STEPS, 60)) * STEP / RATE
        bends = vibrato * np.sin(2 * np.pi * cycles) * np.clip(wander(rng, STEPS, 150) + 0.3, 0, 1)
        bends += unsteadiness * (wander(rng, STEPS, 50) + 0.5 * wander(rng, STEPS, 8))
        pitch_hz = _hertz(tune + shift + round(12 * interval / 7) + held * bends)
        roaming = steps[0] + source + 3 * held * wander(rng, STEPS, 15) + 2 * wander(rng, STEPS, 90)
        return voices.resing(rng, singer, roaming, pitch_hz, formants, roughness)

    return take


def song_from_speech(rng: Rng, talker: Voice) -> Take:
    source, degrees, ages, gate = tunes.compose(rng, talker)
    spoken = _notes(np.median(talker.pitch_hz))
    centre = np.clip(rng.triangular(43, 61, 77), spoken - 7, spoken + 19)
    key, freedom, roughness = rng.integers(12), rng.uniform(0.05, 1.2), _roughness(rng)
    home, formants = round((centre - key) * 7 / 12), _formants(rng, centre - spoken)
    envelope = ndimage.gaussian_filter1d(gate, 3) * gain(1.5 * wander(rng, STEPS, 60))

    def take(interval: int) -> Sung:
        notes = studio.scale_note(degrees + home + interval) + key
        pitch_hz = _hertz(tunes.perform(rng, notes, ages, gate, freedom))
        audio, pitch_hz = voices.resing(rng, talker, source, pitch_hz, formants, roughness)
        return audio * _per_sample(envelope), pitch_hz * gate

    return take


def _per_sample(values: np.ndarray) -> np.ndarray:
    return np.interp(np.arange(CLIP) / STEP, np.arange(STEPS), values).astype("float32")


def brightened(rng: Rng, stereo: np.ndarray) -> np.ndarray:
    """Lift or lower the treble most of the way to that of a record."""
    power = np.square(np.abs(fft.rfft(stereo.sum(axis=0))))
    edges = np.searchsorted(HZ, PRESENCE_HZ / 2**0.5)
    level_db = 10 * np.log10(np.add.reduceat(power, edges) / power.sum() + 1e-9)
    wanted_db = PRESENCE_DB + rng.normal(0, 3) + rng.normal(0, 2.5, len(edges))
    change_db = np.clip(rng.uniform(0.5, 1) * (wanted_db - level_db), -10, [12, 18, 22, 22])
    octaves = np.log2(HZ[::COARSE] + 1)
    curve_db = np.interp(octaves, np.log2([900, *PRESENCE_HZ]), [0, *change_db])
    return studio.filtered(stereo, gain(curve_db))


def produce(rng: Rng, take: Take, top_hz: float, choir: bool = False) -> Sung:
    """Record a lead and perhaps its doubles and harmonies, and mix them as an engineer would."""

    def track(interval: int) -> Sung:
        audio, pitch_hz = take(interval)
        if top_hz < 14_000 and rng.random() < 0.92:
            audio = studio.with_treble(rng, audio, 0.92 * top_hz)
        consonants = ndimage.gaussian_filter1d((pitch_hz == 0) * rng.uniform(-1, 7), 3)
        audio = audio * _per_sample(gain(consonants))
        audio = studio.compressed(audio, rng.uniform(0.2, 0.85), log_uniform(rng, 0.01, 0.06), 24)
        return studio.normalised(audio), pitch_hz

    lead, pitch_hz = track(0)
    if rng.random() < 0.2:
        drive = log_uniform(rng, 0.2, 3)
        lead = studio.normalised(np.tanh(drive * studio.equalised(rng, lead, 3, 300) + 0.1))
    stereo = studio.panned(lead, 0)
    if rng.random() < 0.45:
        spread, level = min(rng.uniform(0, 1.3), 1), gain(rng.uniform(-7 if choir else -13, 0))
        for side in (-1, 1, 0)[: rng.choice([1, 2, 2, 3])]:
            interval = rng.choice([0, 0, 0, 0, 2, 2, -2, -2, 4, -3, -5, -7][2 * choir :])
            backing = np.roll(track(interval)[0], rng.integers(1200))
            stereo += level * studio.panned(backing, side * spread)
    stereo = studio.equalised(rng, brightened(rng, stereo), 2, low_hz=log_uniform(rng, 60, 260))
    for chance, seconds in ((0.3, (0.08, 0.45)), (0.25, (0.008, 0.035))):  # Echo, then widening.
        if rng.random() < chance:
            echoes = [np.roll(side, int(rng.uniform(*seconds) * RATE)) for side in stereo]
            stereo = stereo + gain(rng.uniform(-22, -6)) * np.array(echoes)
    stereo = studio.reverberated(rng, stereo, rng.triangular(-30, -11, -1), rng.uniform(0.4, 2.5))
    return studio.normalised(stereo), pitch_hz


def vocal_stem(rng: Rng, singers: list[Voice], chances: np.ndarray, talkers: list[Voice]) -> Sung:
    kind = rng.choice(["sung", "set to a tune", "spoken"], p=[0.6, 0.3, 0.1])
    if kind == "sung":
        voice = singers[rng.choice(len(singers), p=chances)]
        take = cover(rng, voice, tape_chance=0.5)
    else:
        voice = talkers[rng.integers(len(talkers))]
        take = cover(rng, voice, 0.7) if kind == "spoken" else song_from_speech(rng, voice)
    return produce(rng, take, voice.top_hz)
