"""Seeded scenes whose true parts are known: a band, a song, a room and a talk."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy import signal

from plugincore._audio import Audio
from plugincore.cli.demo import instruments
from plugincore.cli.demo.instruments import Samples
from plugincore.cli.demo.voice import VOWELS, Syllable, vocalise
from plugincore.offline.panned import law

BEAT = 0.6
SECONDS = 17 * BEAT
BAND_AZIMUTHS = {"guitar": -50.0, "rhythm": 0.0, "piano": 40.0}
MICS_M = (-0.6, -0.2, -0.05, -0.015, 0.015, 0.05, 0.2, 0.6)
ROOM_AZIMUTHS = {"guitar": -40.0, "singer": 0.0, "piano": 35.0}

_CHORDS = [(48, 55, 60, 64), (45, 52, 57, 60), (41, 53, 57, 60), (43, 50, 55, 59)]
_PICKING = (0, 1, 2, 3, 2, 3, 1, 2)
# Beat, length in beats, and note.
_TUNE = [(1, 1, 64), (2, 0.5, 62), (2.5, 1.5, 67), (4.5, 1, 69), (5.5, 0.5, 67), (6, 1.5, 64)]
_TUNE += [(8.5, 1, 65), (9.5, 1, 69), (10.5, 1.5, 67), (12, 1, 62), (13, 1, 64), (14, 2, 62)]


@dataclass(frozen=True)
class Scene:
    mix: Audio
    parts: dict[str, Audio]


@dataclass(frozen=True)
class Talk:
    voice: Audio
    phrases: list[tuple[float, float]]


def band(rate: int) -> Scene:
    """Guitar, rhythm section and piano, each panned to its own place."""
    players = _players(rate)
    parts = {name: _panned(players[name], azimuth) for name, azimuth in BAND_AZIMUTHS.items()}
    return Scene(np.sum(list(parts.values()), axis=0), parts)


def song(rate: int) -> Scene:
    """The band in a hall, with a singer in the middle."""
    dry = band(rate).mix
    hall = signal.fftconvolve(dry, _reverberation(2, rate, 1.2, -12), axes=1)[:, : dry.shape[1]]
    vocals, accompaniment = _panned(_singer(rate), 0), (dry + hall).astype(np.float32)
    return Scene(vocals + accompaniment, {"vocals": vocals, "accompaniment": accompaniment})


def room(rate: int) -> Scene:
    """A trio before eight microphones. The parts are as the middle microphone hears them."""
    players = _players(rate) | {"singer": _singer(rate)}
    images = {}
    for seed, (name, azimuth) in enumerate(ROOM_AZIMUTHS.items()):
        response = _reverberation(len(MICS_M), rate, 0.3, -18, seed)
        arrivals = rate * (0.004 - np.array(MICS_M) * np.sin(np.radians(azimuth)) / 343)
        offsets = np.arange(response.shape[1]) - arrivals[:, None]
        response += np.sinc(offsets) * np.exp(-((offsets / 16) ** 2))
        heard = signal.fftconvolve(players[name][None], response, axes=1)
        images[name] = heard[:, : len(players[name])].astype(np.float32)
    return Scene(np.sum(list(images.values()), axis=0), {n: x[3:4] for n, x in images.items()})


def talk(rate: int) -> Talk:
    """Two phrases of babble, with a long pause between them."""
    random = np.random.default_rng(3)
    syllables, phrases = [], []
    for start, end in ((0.8, 3.6), (7.0, 9.6)):
        now = start
        while now < end:
            length, vowel = random.uniform(0.11, 0.26), str(random.choice(list(VOWELS)))
            note = 50 - 1.2 * (now - start) + random.normal(0, 1.5)
            syllables.append(Syllable(now, length, note, note + random.normal(-1, 2), vowel))
            now += length + random.choice([0.0, 0.03, 0.08])
        phrases.append((start, now))
    voice = 0.06 * vocalise(syllables, SECONDS, rate, random, 0)
    return Talk((voice + 3e-4 * random.standard_normal(len(voice))).astype(np.float32), phrases)


def _players(rate: int) -> dict[str, Samples]:
    random = np.random.default_rng(1)
    guitar, piano, rhythm = [], [], []
    # Tuning and timing are a little loose: real players' partials are never locked in phase.
    for bar, chord in enumerate(_CHORDS):
        for step, string in enumerate(_PICKING):
            beat, accent = 4 * bar + step / 2, random.uniform(0.7, 1)
            plucked = instruments.guitar(chord[string] + random.normal(0.05, 0.02), 0.9, rate)
            guitar.append((beat + random.uniform(0, 0.03), accent * plucked))
            rhythm.append((beat, 0.1 * accent * instruments.brush(0.08, 6000, rate, random)))
        for beat, note in ((0.5, 3), (1.5, 2), (2, 3), (3.25, 1)):
            struck = instruments.electric_piano(chord[note] + 11.96, 0.9, rate)
            piano.append((4 * bar + beat + random.uniform(0, 0.03), struck))
        for beat in (4 * bar, 4 * bar + 2):
            rhythm.append((beat, instruments.kick(rate)))
            rhythm.append((beat, 0.6 * instruments.bass(chord[0] - 12, 1.1, rate)))
            rhythm.append((beat + 1, 0.25 * instruments.brush(0.25, 1200, rate, random)))
    notes = {"guitar": guitar, "rhythm": rhythm, "piano": piano}
    return {name: _track(played, rate) for name, played in notes.items()}


def _track(notes: Iterable[tuple[float, Samples]], rate: int) -> Samples:
    track = np.zeros(int(SECONDS * rate))
    for beat, note in notes:
        place = track[int(beat * BEAT * rate) :][: len(note)]
        place += note[: len(place)]
    return 0.06 * track / track.std()


def _singer(rate: int) -> Samples:
    syllables = [
        Syllable(beat * BEAT, beats * BEAT, note, note, "aoeaiu"[index % 6])
        for index, (beat, beats, note) in enumerate(_TUNE)
    ]
    return 0.08 * vocalise(syllables, SECONDS, rate, np.random.default_rng(2), 0.45)


def _panned(mono: Samples, azimuth_degrees: float) -> Audio:
    return (law.gains([azimuth_degrees]) * mono).astype(np.float32)


def _reverberation(
    channels: int, rate: int, decay_s: float, level_db: float, seed: int = 0
) -> Samples:
    time = np.arange(int(decay_s * rate)) / rate
    noise = np.random.default_rng(seed).standard_normal((channels, len(time)))
    tail = noise * 1e-3 ** (time / decay_s) * (time > 0.015)
    return tail * 10 ** (level_db / 20) / np.linalg.norm(tail, axis=1, keepdims=True)
