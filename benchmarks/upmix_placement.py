"""Where each upmix method, and ffmpeg's `surround`, puts direct sound, the room and the singer.

Needs $PLUGINCORE_DATA. Prints a table of docs/upmix.md. Names of methods choose its columns.
"""

import json
import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
import soxr
from scipy import signal
from timing import RATE
from upmix_quality import decibels

import plugincore as pc

SECONDS = 10
AZIMUTHS = (-70, 60, -30, 0)
MAINS, CENTER, REAR = [0, 1, 2, 4, 5], 2, slice(4, 6)

Upmixer = Callable[[np.ndarray, float], np.ndarray]


def ffmpeg_surround(audio: np.ndarray, rate: float) -> np.ndarray:
    command = f"ffmpeg -v error -f f32le -ar {rate} -ac 2 -i - -af surround -f f32le -".split()
    padded = np.pad(audio, ((0, 0), (4096, 8192))).T.astype("<f4")
    result = subprocess.run(command, input=padded.tobytes(), capture_output=True, check=True)
    surround = np.frombuffer(result.stdout, "<f4").reshape(-1, 6).T
    # The filter's delay is not compensated, and differs between releases.
    folded = pc.fold_down(surround).sum(axis=0)
    start = np.argmax(signal.correlate(folded, audio.sum(axis=0), "valid"))
    return surround[:, start : start + audio.shape[1]]


def dry_sources(data: Path) -> np.ndarray:
    paths = [*sorted(data.glob("instruments/*")), min(data.glob("talkers/*"))]
    mono = [soxr.resample(audio[0], rate, RATE) for audio, rate in map(pc.read, paths)]
    sources = np.array([np.resize(each, SECONDS * RATE) for each in mono])
    return 0.05 * sources / sources.std(axis=1, keepdims=True)


def reverberation(sources: np.ndarray) -> np.ndarray:
    """Each source's own response of decaying noise, which starts at 20 ms and lasts 1.6 s."""
    random, times = np.random.default_rng(0), np.arange(int(1.6 * RATE)) / RATE
    decay = 10 ** (-3 * times / 1.6) * (times > 0.02)
    responses = decay * random.standard_normal((len(sources), 2, len(times)))
    return signal.fftconvolve(sources[:, None], responses, axes=2).sum(axis=0)[:, : SECONDS * RATE]


def rear_db(surround: np.ndarray) -> float:
    energies = np.square(surround, dtype=float).sum(axis=1)
    return 10 * np.log10(energies[REAR].sum() / energies[MAINS].sum() + 1e-20)


def bin_powers(audio: np.ndarray) -> np.ndarray:
    return np.abs(signal.stft(audio, nperseg=4096, noverlap=3072)[2]) ** 2


def song_shares(upmix: Upmixer, folder: Path) -> tuple[float, float, float]:
    """A bin is the singer's or the band's where that one is 10 dB over the other."""
    voice, rate = pc.read(next(folder.glob("vocals.*")))
    notes = folder / "scene.json"  # may restore the balance of the released mix
    gain_db = json.loads(notes.read_text()).get("band_gain_db", 0) if notes.exists() else 0
    band = pc.read(next(folder.glob("accompaniment.*")))[0] * 10 ** (gain_db / 20)
    powers = bin_powers(upmix(voice + band, rate))
    voiced, played = bin_powers(voice).sum(axis=0), bin_powers(band).sum(axis=0)
    singer, players = (
        energies / energies[MAINS].sum()
        for energies in (
            powers[:, own].sum(axis=1) for own in (voiced > 10 * played, played > 10 * voiced)
        )
    )
    return 10 * np.log10(singer[REAR].sum()), singer[CENTER], players[CENTER]


def measures(upmix: Upmixer, data: Path) -> Iterator[tuple[str, str]]:
    sources, angles = dry_sources(data), np.radians(np.add(AZIMUTHS, 90)) / 2
    dry, wet = np.array([np.cos(angles), np.sin(angles)]) @ sources, reverberation(sources)
    wet *= 10 ** ((decibels(dry) - 8 - decibels(wet)) / 20)
    scenes = {"A dry source, hard left": sources[:1] * [[1], [0]], "A dry band": dry}
    for name, audio in (scenes | {"Its reverberation alone": wet}).items():
        share = rear_db(upmix(audio, RATE))
        yield f"{name}: rear share, dB", f"{share:.1f}" if share > -100 else "none"
    # With the reverberation in either polarity, the sum and the difference hold each part.
    plus, minus = upmix(dry + wet, RATE), upmix(dry - wet, RATE)
    favour = rear_db(plus - minus) - rear_db(plus + minus)
    yield "Both in one mix: the reverberation's rear share over the band's, dB", f"{favour:.1f}"
    medians = np.median([song_shares(upmix, song) for song in data.glob("songs/*")], axis=0)
    yield "The singer: rear share, dB", f"{medians[0]:.1f}"
    yield "The singer: share in the centre", f"{medians[1]:.2f}"
    yield "The band in those songs: share in the centre", f"{medians[2]:.2f}"


if __name__ == "__main__":
    names = sys.argv[1:] or ["ambience", "hmm", "passive", "ffmpeg"]
    upmixers = [ffmpeg_surround if it == "ffmpeg" else partial(pc.upmix, method=it) for it in names]
    folder = Path(os.environ["PLUGINCORE_DATA"])
    print(f"| | {' | '.join(names)} |")
    for row in zip(*(measures(upmix, folder) for upmix in upmixers), strict=True):
        print(f"| {row[0][0]} | {' | '.join(value for _, value in row)} |", flush=True)
