"""Produce the clips from which training mixtures are drawn.

    python -m tools.voice_model.make_clips DATA DEBIAN CLIPS [KIND ...]

CLIPS receives about 10 GB, in shards. Shards that are there already are kept, so a run that was
stopped goes on. The synthetic bands need Debian's libfluidsynth3 and fluid-soundfont-gm.
"""

import argparse
import zlib
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path

import numpy as np
from scipy import fft

from tools.training import recordings, studio, talkers
from tools.training.studio import CLIP, CLIP_SECONDS, HZ, RATE, Rng
from tools.training.voices import STEPS
from tools.voice_model import scenes, singers, tunes

SHARD = 100
SHARDS = {
    "vocals": 22,
    "tunes": 8,
    "ballads": 5,
    "records": 22,
    "bands": 5,
    "speech": 15,
    "noises": 10,
    "lookalikes": 5,
}
SOUNDFONT = "/usr/share/sounds/sf2/FluidR3_GM.sf2"
CLIP_TYPE = np.dtype(
    [("audio", "i2", (2, CLIP)), ("pitch_hz", "f4", STEPS), ("chroma", "f4", 36), ("treble", "f4")]
)
Clips = Iterator[tuple[np.ndarray, np.ndarray | float]]  # stereo audio, and its pitch or 0


def described(audio: np.ndarray, pitch_hz: np.ndarray | float) -> tuple:
    """A clip with its notes in thirds of a semitone, and its share of energy over 5 kHz."""
    power = np.square(np.abs(fft.rfft(audio.sum(axis=0).astype("float32"))))
    tonal = (HZ > 150) & (HZ < 1500)
    classes = np.round(36 * np.log2(HZ[tonal] / 440)).astype(int) % 36
    chroma = np.bincount(classes, power[tonal], 36)
    chroma = studio.normalised(chroma / (chroma.mean() + 1e-20) - 1)
    treble = power[HZ > 5000].sum() / (power[HZ > 150].sum() + 1e-20)
    return audio * (32767 / (np.abs(audio).max() + 1e-9)), pitch_hz, chroma, treble


class Makers:
    def __init__(self, data: Path, debian: Path) -> None:
        self.data, self.debian = data, debian
        self.singers = cache(lambda: singers.real_singers(data))
        self.talkers = cache(lambda: singers.real_talkers(data, debian))
        self.people = cache(lambda: talkers.real_talkers(data, debian))

    def vocals(self, rng: Rng) -> Clips:
        while True:
            yield singers.vocal_stem(rng, *self.singers(), self.talkers())

    def tunes(self, rng: Rng) -> Clips:
        """The singers are few, so many other people's speech is set to tunes."""
        while True:
            talker = talkers.talk(rng, self.people(), 2 * CLIP_SECONDS)
            if tunes.syllables(rng, talker):
                yield singers.produce(rng, singers.song_from_speech(rng, talker), talker.top_hz)

    def ballads(self, rng: Rng) -> Clips:
        """Long, steady notes and close harmonies, which are the most like instruments."""
        real, chances = self.singers()
        while True:
            singer = real[rng.choice(len(real), p=chances)]
            yield singers.produce(rng, singers.ballad(rng, singer), singer.top_hz, choir=True)

    def lookalikes(self, rng: Rng) -> Clips:
        return scenes.lookalikes(rng, self.data, self.debian)

    def speech(self, rng: Rng) -> Clips:
        return scenes.speech(rng, self.people())

    def noises(self, rng: Rng) -> Clips:
        return scenes.background_noises(rng, self.people(), self.data, self.debian)

    def records(self, rng: Rng) -> Clips:
        """Stretches of real instrumental tracks."""
        tracks = recordings.instrumentals(self.data, self.debian)
        tracks = [track for track in tracks if track[1] > 2 * CLIP_SECONDS]
        chances = np.sqrt([seconds for _, seconds in tracks])
        while True:
            path, seconds = tracks[rng.choice(len(tracks), p=chances / chances.sum())]
            start_s = rng.uniform(0, seconds - CLIP_SECONDS - 2)
            audio = recordings.load(path, RATE, start_s, CLIP_SECONDS + 0.1)[[0, -1], :CLIP]
            if audio.shape[1] == CLIP and audio.std() > 0.005:
                yield audio, 0

    def bands(self, rng: Rng) -> Clips:
        from tools.voice_model.bands import Band

        band = Band(SOUNDFONT, rng)
        while True:
            yield band.accompaniment(), 0


def write_shard(path: Path, make: Callable[[Rng], Clips]) -> None:
    clips = make(np.random.default_rng(zlib.crc32(path.name.encode())))
    shard = np.empty(SHARD, CLIP_TYPE)
    for index in range(SHARD):
        shard[index] = described(*next(clips))
    with path.with_suffix(".part").open("wb") as file:
        np.save(file, shard)
    path.with_suffix(".part").rename(path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    for name in ("data", "debian", "clips"):
        parser.add_argument(name, type=Path)
    parser.add_argument("kinds", nargs="*", default=list(SHARDS))
    arguments = parser.parse_args()
    arguments.clips.mkdir(parents=True, exist_ok=True)
    makers = Makers(arguments.data, arguments.debian)
    shards = [(n / SHARDS[kind], kind, n) for kind in arguments.kinds for n in range(SHARDS[kind])]
    for _, kind, number in sorted(shards):
        path = arguments.clips / f"{kind}-{number:02}.npy"
        if not path.exists():
            write_shard(path, getattr(makers, kind))
            print(path.name, flush=True)


if __name__ == "__main__":
    main()
