"""Vocal SNR of every method on $PLUGINCORE_DATA/songs, and what each takes from instrumentals."""

import json
import os
from collections.abc import Callable
from functools import partial
from pathlib import Path

import librosa
import numpy as np
from scipy import signal

import plugincore as pc
from plugincore._audio import Audio
from plugincore.offline.metrics import snr_db

INSTRUMENTALS = ("vibe_ace", "hungarian_dance_5")
HIGH_PASS_HZ, TREBLE_HZ = 130, 3200


def high_passed(audio: Audio, rate: float) -> Audio:
    return signal.sosfiltfilt(signal.butter(4, HIGH_PASS_HZ, "high", fs=rate, output="sos"), audio)


def nearest_neighbours(mix: Audio, rate: float) -> Audio:
    """The vocals by librosa's filter, which takes what repeats for the accompaniment."""
    spectra = librosa.stft(mix, n_fft=4096, hop_length=1024)
    magnitudes = np.abs(spectra).mean(axis=0)
    repeating = librosa.decompose.nn_filter(
        magnitudes, aggregate=np.median, metric="cosine", width=int(rate / 1024)
    )
    repeating = np.minimum(magnitudes, repeating)
    mask = librosa.util.softmask(magnitudes - repeating, repeating, power=1)
    return high_passed(librosa.istft(mask * spectra, hop_length=1024, length=mix.shape[1]), rate)


def offline(method: str, mix: Audio, rate: float) -> Audio:
    return pc.separate_vocals(mix, rate, method=method).stems["vocals"]


def song(folder: Path) -> tuple[Audio, Audio, float]:
    """The voice and the mix, at the balance of the released record where that is known."""
    voice, rate = pc.read(folder / "vocals.flac")
    scene = folder / "scene.json"
    band_db = json.loads(scene.read_text()).get("band_gain_db", 0) if scene.exists() else 0
    return voice, voice + 10 ** (band_db / 20) * pc.read(folder / "accompaniment.flac")[0], rate


def scores(voice: Audio, mix: Audio, vocals: Audio, rate: float) -> tuple[float, float, float]:
    """SNR; SNR in the treble; and the voice's level under the gains that make the karaoke."""
    treble = signal.butter(6, TREBLE_HZ, "high", fs=rate, output="sos")
    true, whole, karaoke = np.abs(signal.stft([voice, mix, mix - vocals], 1, "hann", 4096, 3072)[2])
    ghost = true * np.minimum(karaoke / (whole + 1e-9), 1)
    return (
        snr_db(voice, vocals),
        snr_db(*signal.sosfilt(treble, [voice, vocals])),
        10 * np.log10(np.sum(ghost**2) / np.sum(true**2)),
    )


def main() -> None:
    data = Path(os.environ["PLUGINCORE_DATA"])
    songs = [song(folder) for folder in sorted(data.glob("songs/*"))]
    instrumentals = [pc.read(data / "music" / f"{name}.flac") for name in INSTRUMENTALS]
    methods: dict[str, Callable[[Audio, float], Audio]] = {
        "`fused`": partial(offline, "fused"),
        "`VocalSeparator`": pc.VocalSeparator(),
        "with `low_latency`": pc.VocalSeparator(low_latency=True),
        "librosa's nearest-neighbour filter": nearest_neighbours,
        "`pitch`": partial(offline, "pitch"),
        "no separation": lambda mix, rate: 0.55 * high_passed(mix, rate),
        "`unified`": partial(offline, "unified"),
        "`center`": partial(offline, "center"),
    }
    print(f"| Method | Mean | Worst | Treble | In mono | Ghost | {' | '.join(INSTRUMENTALS)} |")
    for name, vocals_of in methods.items():
        whole, treble, ghost = np.transpose(
            [scores(voice, mix, vocals_of(mix, rate), rate) for voice, mix, rate in songs]
        )
        mono = [
            snr_db(voice.mean(0, keepdims=True), vocals_of(mix.mean(0, keepdims=True), rate))
            for voice, mix, rate in songs
        ]
        leaks = [-snr_db(music, music - vocals_of(music, rate)) for music, rate in instrumentals]
        row = (whole.mean(), whole.min(), treble.mean(), np.mean(mono), ghost.mean(), *leaks)
        print(f"| {name} | {' | '.join(f'{value:.1f}' for value in row)} |", flush=True)


if __name__ == "__main__":
    main()
