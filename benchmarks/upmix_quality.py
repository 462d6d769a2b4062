"""How closely the upmixer's surrounds follow a real 5.1 mix, and what it does to music and speech.

Needs $PLUGINCORE_DATA. With --sizes, cross-validates model sizes on the training audio alone.
"""

import argparse
import dataclasses
import os
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from scipy import signal
from timing import RATE, music, narration

import plugincore as pc

FOLDS = 5
SIZES = ((1, 1), (3, 1), (3, 4), (3, 16), (6, 8), (12, 8), (6, 32), (3, 128))
AUDIBLE_DB = -70


def decibels(audio: np.ndarray) -> float:
    return 10 * np.log10(np.mean(np.square(audio, dtype=float)) + 1e-20)


def band_levels(audio: np.ndarray) -> np.ndarray:
    """Ten bands from 75 Hz to 4.5 kHz in 107 ms frames: not the model's own bands or frames."""
    power = np.abs(signal.stft(audio, nperseg=5120)[2]) ** 2
    edges = np.geomspace(8, 480, 11).astype(int)
    return 10 * np.log10(np.add.reduceat(power, edges, axis=1)[:, :-1] + 1e-12)


def front_stage(mix: np.ndarray) -> np.ndarray:
    return mix[:2] + 0.5**0.5 * mix[2]


def level_errors(surrounds: np.ndarray, mix: np.ndarray) -> np.ndarray:
    """Their standard deviation is the score, so that overall gain does not count."""
    audible = band_levels(front_stage(mix)) > AUDIBLE_DB
    return (band_levels(surrounds) - band_levels(mix[4:]))[audible]


def upmix_errors(mix: np.ndarray, **options: object) -> np.ndarray:
    return level_errors(pc.upmix(front_stage(mix), RATE, **options)[4:], mix)


def shuffled(model: pc.UpmixModel, seed: int) -> pc.UpmixModel:
    """The same numbers in the wrong places: what links the fronts to the surrounds is permuted."""
    random = np.random.default_rng(seed)
    return dataclasses.replace(
        model,
        surround_means=random.permuted(model.surround_means, axis=3)[
            :, :, random.permutation(model.states)
        ],
        slopes=random.permuted(model.slopes, axis=2),
    )


def read_mixes(folder: Path) -> np.ndarray:
    return np.hstack([pc.read(path)[0] for path in sorted(folder.iterdir())])


def against_a_real_mix(data: Path) -> None:
    mix, train = read_mixes(data / "test"), data / "train"
    bundled = pc.UpmixModel.load()
    models = {
        "bundled model": bundled,
        "paper's set-up": pc.train_upmix(train, method="paper", validation_share=0),
    }
    errors = {name: upmix_errors(mix, model=model).std() for name, model in models.items()}
    errors["ambience"] = upmix_errors(mix).std()
    errors["passive"] = upmix_errors(mix, method="passive").std()
    errors["copy of the fronts"] = level_errors(front_stage(mix), mix).std()
    shuffles = [upmix_errors(mix, model=shuffled(bundled, seed)).std() for seed in range(5)]
    errors["bundled model shuffled, best of 5"] = min(shuffles)
    for name, error in errors.items():
        print(f"band-level error, {name}: {error:.2f} dB")


def on_music_and_speech(data: Path, method: str) -> None:
    print(f"{method}:")
    upmix = partial(pc.upmix, method=method)
    song = music(90)
    out = upmix(song, RATE)
    print(f"fold-down error: {decibels(pc.fold_down(out) - song) - decibels(song):.0f} dB")
    print(f"front-surround correlation: {abs(np.corrcoef(out[0], out[4])[0, 1]):.3f}")
    change = decibels(10 * upmix(song / 10, RATE)[4:]) - decibels(out[4:])
    print(f"change in the surrounds' share for 20 dB less input: {abs(change):.2f} dB")
    songs = [pc.read(path) for path in sorted(data.glob("music/*"))]
    for folder in sorted(data.glob("songs/*")):
        stems = [pc.read(path) for path in sorted(folder.glob("*.flac"))]
        songs.append((sum(audio for audio, _ in stems), stems[0][1]))
    below = [decibels(o[:2]) - decibels(o[4:]) for o in (upmix(*each) for each in songs)]
    print(f"surrounds under the fronts in {len(below)} songs: {np.round(sorted(below), 1)} dB")
    voice = narration(20)
    bed = song[:, : voice.shape[1]]
    bed = bed * np.float32(10 ** ((decibels(voice) - decibels(bed) - 15) / 20))
    for name, audio in (("alone", voice), ("15 dB over music", voice + bed)):
        out = upmix(audio, RATE)
        fronts, surrounds = (decibels(out[2]) - decibels(part) for part in (out[:2], out[4:]))
        print(f"speech {name}: C is {fronts:.0f} dB over L and R, {surrounds:.0f} over Ls and Rs")


def cross_validate(data: Path) -> None:
    folds = np.array_split(read_mixes(data / "train"), FOLDS, axis=1)
    # Where the fronts are mono, every size gives the same silence, which would swamp the score.
    wide = [band_levels(mix[:1] - mix[1:2]) > band_levels(front_stage(mix)) - 20 for mix in folds]
    kept = [
        w[band_levels(front_stage(mix)) > AUDIBLE_DB] for w, mix in zip(wide, folds, strict=True)
    ]
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, f"{index}.wav") for index in range(FOLDS)]
        for path, mix in zip(paths, folds, strict=True):
            pc.write(path, mix, RATE)
        for states, mixtures in SIZES:
            errors = []
            for path, mix, keep in zip(paths, folds, kept, strict=True):
                others = [other for other in paths if other != path]
                model = pc.train_upmix(others, states=states, mixtures=mixtures, validation_share=0)
                errors.append(upmix_errors(mix, model=model)[keep])
            print(
                f"{states} states of {mixtures}: {np.concatenate(errors).std():.2f} dB", flush=True
            )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", action="store_true")
    sizes, data = parser.parse_args().sizes, Path(os.environ["PLUGINCORE_DATA"])
    if sizes:
        cross_validate(data / "surround")
    else:
        against_a_real_mix(data / "surround")
        on_music_and_speech(data, "ambience")
        on_music_and_speech(data, "hmm")
