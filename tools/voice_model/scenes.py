"""The dialogue model's clips: people talking, and the noises that they talk over."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
from scipy import ndimage

from tools.training import noises, recordings, studio, talkers, voices
from tools.training.studio import CLIP_SECONDS, RATE, Rng, gain, log_uniform, normalised, wander
from tools.training.voices import STEP, STEPS, Voice

CLIPS_PER_TALK = 2  # decoding and tracking the pitch cost more than the rest
SYNTHETIC = (noises.wash, noises.patter, noises.engine, noises.tones, noises.bursts)
NOISE_SHARES = {
    "recorded": 24,
    "effect": 30,
    "film": 3,
    "wash": 8,
    "patter": 5,
    "engine": 11,
    "tones": 4,
    "bursts": 6,
    "cries": 6,
    "crowd": 3,
}


def another_talker(rng: Rng, voice: Voice) -> tuple[np.ndarray, np.ndarray]:
    """The same words from a larger or a smaller person, and their pitch."""
    own_hz, start = np.median(voice.pitch_hz[voice.voiced]), rng.integers(len(voice.voiced))
    wanted_hz = np.clip(own_hz * log_uniform(rng, 0.6, 1.5), 80, 310)
    if rng.random() < 0.6:  # on tape, which leaves no artefact to learn
        return voices.replay(voice, start, float(np.clip((wanted_hz / own_hz) ** 0.5, 0.8, 1.2)))
    pace = log_uniform(rng, 0.85, 1.4) * np.exp(0.2 * wander(rng, STEPS, 50))
    source = start + np.cumsum(pace)
    melody = voice.pitch_hz.take(source.astype(int), mode="wrap") / own_hz
    melody = np.clip(melody, 0.55, 1.8) ** rng.uniform(0.5, 1.3)
    throat = (wanted_hz / own_hz) ** 0.25 * rng.uniform(0.9, 1.1)
    hoarseness = rng.uniform(0.1, 0.5) * (rng.random() < 0.15)
    return voices.resing(rng, voice, source, np.maximum(wanted_hz * melody, 62), throat, hoarseness)


def recorded_speech(rng: Rng, voice: Voice) -> tuple[np.ndarray, np.ndarray]:
    """Through some microphone, in some room, with treble up to the top of the spectrum."""
    audio, pitch_hz = another_talker(rng, voice)
    if voice.top_hz < 12_000:
        audio = studio.with_treble(rng, audio, 0.85 * voice.top_hz)
    consonants_db = ndimage.gaussian_filter1d((pitch_hz == 0) * rng.uniform(-3, 5), 3)
    audio = audio * gain(consonants_db).repeat(STEP)
    if rng.random() < 0.35:
        audio = studio.compressed(audio, rng.uniform(0.2, 0.7), log_uniform(rng, 0.015, 0.1), 20)
    if rng.random() < 0.05:
        audio = np.tanh(normalised(audio) * log_uniform(rng, 0.2, 1.2))
    stereo = studio.panned(studio.equalised(rng, audio, 2.5, log_uniform(rng, 30, 180)), 0)
    if rng.random() < 0.45:
        for _ in range(rng.integers(5)):  # the nearest walls
            delay = int(rng.uniform(0.001, 0.025) * RATE)
            stereo = stereo + rng.uniform(-0.3, 0.3) * np.roll(stereo, delay, axis=1)
        seconds = log_uniform(rng, 0.15, 1.2)
        stereo = studio.reverberated(rng, stereo, rng.triangular(-26, -12, 2), seconds)
    return stereo, pitch_hz


def speech(rng: Rng, people: list[talkers.Talker]) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    while True:
        voice = talkers.talk(rng, people, 1.5 * CLIP_SECONDS)
        for _ in range(CLIPS_PER_TALK):
            yield recorded_speech(rng, voice)


def lookalikes(rng: Rng, data: Path, debian: Path) -> Iterator[tuple[np.ndarray, float]]:
    """The noises that are the most like speech: engines that rev, and voices with no words."""
    outcries = recordings.outcries(debian)
    real = [p for p in recordings.noises(data) if p.name.startswith(("chainsaw", "dog", "rooster"))]
    makers = (
        noises.saw,
        noises.coughs,
        partial(noises.outcries, paths=outcries),
        lambda rng: noises.recorded(rng, real[rng.integers(len(real))]),
    )
    while True:
        audio = makers[rng.choice(len(makers), p=[0.35, 0.25, 0.28, 0.12])](rng)
        if rng.random() < 0.5:
            audio = studio.reverberated(rng, audio, rng.uniform(-18, 0), log_uniform(rng, 0.2, 1))
        if audio.std() > 1e-5:
            yield audio, 0


def background_noises(
    rng: Rng, people: list[talkers.Talker], data: Path, debian: Path
) -> Iterator[tuple[np.ndarray, float]]:
    files = {
        "recorded": recordings.noises(data),
        "effect": recordings.effects(debian),
        "film": sorted(data.glob("surround/train/*.flac")),
    }
    synthetic = {make.__name__: make for make in SYNTHETIC}
    shares = np.array(list(NOISE_SHARES.values()))

    def noise(kind: str) -> np.ndarray:
        if kind in files:
            # A long file has more to teach than a click.
            sizes = np.clip([path.stat().st_size for path in files[kind]], 0, 3e5) ** 0.6
            return noises.recorded(rng, files[kind][rng.choice(len(sizes), p=sizes / sizes.sum())])
        if kind == "cries":
            return noises.cries(rng, talkers.talk(rng, people, 3))
        if kind == "crowd":
            return noises.crowd(rng, [talkers.talk(rng, people, 4) for _ in range(3)])
        return synthetic[kind](rng)

    while True:
        audio = noise(rng.choice(list(NOISE_SHARES), p=shares / shares.sum()))
        if rng.random() < 0.35:
            audio = studio.reverberated(rng, audio, rng.uniform(-18, 3), log_uniform(rng, 0.2, 2))
        if audio.std() > 1e-5:
            yield audio, 0
