"""The recordings that the speech detector's training scenes are cut from."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soxr
from scipy import ndimage

from tools.training import studio, talkers
from tools.training.studio import Rng, normalised
from tools.voice_model.mixtures import load_clips

RATE = 8_000
HOP = 160
PHRASES = 6000


@dataclass
class Material:
    """Mono audio at `RATE`. A talker is a list of phrases, each with the silence cut off."""

    talkers: list[list[np.ndarray]]
    chances: np.ndarray  # of each talker
    noises: list[np.ndarray]
    music: list[np.ndarray]


def gather(rng: Rng, data: Path, debian: Path, clips: Path) -> Material:
    people = talkers.real_talkers(data, debian)
    chances = np.array([talker.share for talker in people])
    chances /= chances.sum()
    phrases: list[list[np.ndarray]] = [[] for _ in people]
    for talker, chance, said in zip(people, chances, phrases, strict=True):
        while len(said) < chance * PHRASES:
            said += _phrases(_narrowband(talkers.words(rng, talker)))
    noises, music = (
        [_narrowband(clip["audio"][0].astype("float32")) for clip in load_clips(clips, kind)]
        for kind in ("noises", "records")
    )
    return Material(phrases, chances, noises, music)


def speaking(clean: np.ndarray) -> np.ndarray:
    """Label each hop of a clean voice by its level. Gaps under 140 ms count as speech."""
    hops = clean[: len(clean) // HOP * HOP].reshape(-1, HOP)
    power = np.mean(np.diff(hops) ** 2 + 0.1 * hops[:, 1:] ** 2, axis=1)
    loud = np.pad(power > 10**-2.9 * np.percentile(power, 95), 8)
    bridged = ndimage.binary_closing(loud, np.ones(7))
    return ndimage.binary_opening(bridged, np.ones(3))[8:-8]


def _phrases(voice: np.ndarray) -> list[np.ndarray]:
    runs = ndimage.find_objects(ndimage.label(speaking(voice))[0])
    cuts = [voice[run.start * HOP : run.stop * HOP] for (run,) in runs]
    return [cut for cut in cuts if cut.std() > 0.25 and len(cut) > 6 * HOP]  # not breaths


def _narrowband(mono: np.ndarray) -> np.ndarray:
    return normalised(soxr.resample(mono, studio.RATE, RATE, "MQ"))
