"""Speech detection on labelled clips, and ducking beside ffmpeg's sidechaincompress.

Reads $PLUGINCORE_DATA, and prints the tables of docs/ducking.md.
"""

import argparse
import itertools
import json
import os
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
from scipy import signal

import plugincore as pc
from plugincore import models
from plugincore._audio import Audio
from plugincore._native import engine
from plugincore.effects.levels import weighted_powers
from plugincore.io.adapting import adapt
from plugincore.io.reading import AudioReader
from plugincore.io.source import ArraySource, Source
from plugincore.offline.ducking.speech import Speech, find_predictable, find_speech

DATA = Path(os.environ.get("PLUGINCORE_DATA", "."))
RATE, HOP, PAUSE_HOPS = 48000, 960, 250
# Chosen for the first condition, to give about the margin and the rise of the default here.
COMPRESSOR = "sidechaincompress=threshold=0.035:ratio=3:attack=5:release=1000"
COMPRESSOR_TRIM_DB = -8
GUEST_DB = (0, 6, 12, 20)


def load(path: Path, rate: int = RATE) -> Audio:
    return adapt(AudioReader(path), rate, 1).read()


def balanced_accuracy(detect: Callable[[Source], Speech], rate: int, gain: float) -> float:
    truth, found = [], []
    for path in sorted(DATA.glob("speech/*.flac")):
        found.append(detect(ArraySource(load(path, rate) * np.float32(gain), rate)))
        times = 0.02 * (np.arange(len(found[-1])) + 0.5)
        spans = json.loads(path.with_suffix(".json").read_text())
        truth += [any(start <= time < end for start, end in spans) for time in times]
    speech, marked = np.array(truth), np.concatenate(found)
    return (marked[speech].mean() + 1 - marked[~speech].mean()) / 2


def detection() -> None:
    """The last column holds the noises that the detector was not fitted on."""
    print("| Detector | 16 kHz | 48 kHz, 20 dB quieter | 8 kHz | Noise | Unheard noise |")
    noises = [ArraySource(load(p)[:, : 5 * RATE], RATE) for p in sorted(DATA.glob("noise/*"))]
    for name, detect in (("`detect_speech`", find_speech), ("the paper's test", find_predictable)):
        cases = ((16000, 1), (48000, 0.1), (8000, 1))
        scores = " | ".join(f"{balanced_accuracy(detect, *case):.3f}" for case in cases)
        alarms = [detect(noise).mean() for noise in noises]
        print(f"| {name} | {scores} | {np.mean(alarms):.1%} | {np.mean(alarms[::2]):.1%} |")


def programme() -> tuple[Audio, list[tuple[int, int]]]:
    """Three readers at one level with a pause after each, and the hops in which each reads."""
    parts, spans, start = [], [], 0
    for path in sorted(DATA.glob("narration/*.ogg")):
        reading = load(path)
        hops = powers(reading)
        first, last = np.flatnonzero(hops > hops.mean() / 10)[[0, -1]]
        level = np.sqrt(10 ** (-26 / 10) / hops[first:last].mean())
        parts += [reading[:, first * HOP : last * HOP] * level, np.zeros((1, PAUSE_HOPS * HOP))]
        spans.append((start, start + last - first))
        start += last - first + PAUSE_HOPS
    return np.hstack(parts, dtype=np.float32), spans


def powers(audio: Audio) -> np.ndarray:
    return weighted_powers(ArraySource(audio, RATE)) + 1e-20


def compressed(voice: Audio, music: Audio) -> Audio:
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, name) for name in ("music.wav", "voice.wav", "ducked.wav")]
        for path, audio in zip(paths, (music, voice), strict=False):
            pc.write(path, np.pad(audio, ((0, 0), (0, RATE))), RATE)  # ffmpeg may drop the end
        command = ["ffmpeg", "-nostdin", "-v", "error", "-i", paths[0], "-i", paths[1]]
        subprocess.run([*command, "-lavfi", COMPRESSOR, "-c:a", "pcm_f32le", paths[2]], check=True)
        return pc.read(paths[2])[0][:, : music.shape[1]] * np.float32(
            10 ** (COMPRESSOR_TRIM_DB / 20)
        )


def streamed(voice: Audio, music: Audio, **options: float) -> Audio:
    return pc.SpeechDucker(music, RATE, **options)(voice, RATE) - voice


DUCKERS = {
    "`duck`": lambda voice, music: pc.duck(voice, music, RATE) - voice,
    "`SpeechDucker`": streamed,
    "`lookahead_ms=0, attack_ms=40`": partial(streamed, lookahead_ms=0, attack_ms=40),
    "ffmpeg": compressed,
}


def judge(voice: Audio, music: Audio, bed: Audio, spans: list[tuple[int, int]]) -> str:
    speech = np.concatenate([np.arange(*span) for span in spans])
    pauses = np.concatenate([np.arange(end + 100, end + 200) for _, end in spans])
    onsets = np.concatenate([np.arange(start, start + 3) for start, _ in spans[1:]])
    gain = 10 * np.log10(powers(bed) / powers(music))
    margin = 10 * np.log10(powers(voice)[speech].mean() / powers(bed)[speech].mean())
    usual = np.median(gain[speech])
    figures = margin, gain[pauses].mean() - usual, gain[onsets].max() - usual, gain[speech].std()
    return " | ".join(f"{figure:.1f}" for figure in figures)


def ducking() -> None:
    print("| Condition | Ducker | Margin | Rise | First syllable | Wobble |")
    clean, spans = programme()
    song = np.resize(load(DATA / "music/lets_go_fishin.flac"), clean.shape)
    room = np.resize(load(DATA / "noise/city.ogg"), clean.shape)
    room *= np.sqrt(10 ** (-38 / 10) / powers(room).mean())
    duckers = {name: DUCKERS[name] for name in ("`duck`", "`SpeechDucker`", "ffmpeg")}
    for condition, speech, noise, music in (
        ("clean", clean, 0, song),
        ("street noise 12 dB under the voice", clean, room, song),
        ("voice 20 dB quieter", clean / 10, 0, song),
        ("music 20 dB quieter", clean, 0, song / 10),
    ):
        for name, ducker in duckers.items():
            bed = ducker(speech + noise, music)
            print(f"| {condition} | {name} | {judge(speech, music, bed, spans)} |")
    live = "`lookahead_ms=0, attack_ms=40`"
    print(f"| clean | {live} | {judge(clean, song, DUCKERS[live](clean, song), spans)} |")
    for method in ("paper", "fixed"):
        bed = pc.duck(clean, song, RATE, method=method) - clean
        print(f'| clean | `method="{method}"` | {judge(clean, song, bed, spans)} |')


def turn(talker: Audio, number: int, level_db: float) -> Audio:
    """3.5 s of a talker from the start of a word, and a pause of 0.4 s."""
    hops = powers(talker)
    loud = hops > hops.mean() / 10
    starts = np.flatnonzero(loud[1:] & ~loud[:-1]) + 1
    start = starts[starts.searchsorted(175 * number)] * HOP
    words = talker[:, start : start + 175 * HOP]
    words = words * np.float32(np.sqrt(10 ** (level_db / 10) / powers(words).mean()))
    return np.pad(words, ((0, 0), (0, 195 * HOP - words.shape[1])))


def interviews() -> None:
    """Each talker as the guest of each reader, on the telephone. Margins are the guest's."""
    print("| Ducker | " + " | ".join(f"{db} dB quieter" for db in GUEST_DB) + " |")
    phone = signal.butter(4, [300, 3400], "bandpass", fs=RATE, output="sos")
    hosts = [load(path) for path in sorted(DATA.glob("narration/*.ogg"))]
    guests = [np.float32(signal.sosfilt(phone, load(p))) for p in sorted(DATA.glob("talkers/*"))]
    song = load(DATA / "music/hungarian_dance_5.flac")[:, : 5 * 195 * HOP]
    openings = [slice(195 * number, 195 * number + 75) for number in (1, 3)]

    def margins(ducker: Callable[[Audio, Audio], Audio], quieter_db: float) -> Iterator[float]:
        for pair in itertools.product(hosts, guests):
            turns = [turn(pair[n % 2], n // 2, -26 - quieter_db * (n % 2)) for n in range(5)]
            voice = np.hstack(turns)
            spoken, bed = powers(voice), powers(ducker(voice, song))
            yield from (10 * np.log10(spoken[span].mean() / bed[span].mean()) for span in openings)

    for name, ducker in DUCKERS.items():
        found = (list(margins(ducker, db)) for db in GUEST_DB)
        print(
            f"| {name} | " + " | ".join(f"{np.median(m):.1f} / {min(m):.1f}" for m in found) + " |"
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--weights", type=Path, help="to try a new fit")
    if weights := parser.parse_args().weights:
        models.bundled()["speech"] = weights.read_bytes()
        engine.bundle(models.bundled())
    detection()
    ducking()
    interviews()
