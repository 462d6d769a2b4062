"""Synthesise the singers and bands on which the vocal network is fitted.

    python tools/vocal_model/make_clips.py DATA CLIPS

DATA holds narration/ (read speech) and surround/train/ (a film's 5.1 sound). CLIPS receives about
1 GB. Needs pyworld (which needs setuptools<81), pyfluidsynth, and the FluidR3 General MIDI
SoundFont: Debian's libfluidsynth3 and fluid-soundfont-gm.
"""

import argparse
from pathlib import Path

import numpy as np
import singers
import soundfile
import soxr
from bands import Band
from studio import KEYS, RATE


def film_sound(paths):
    """The fronts and surrounds as stereo: music and effects, without the centre's voices."""
    parts = []
    for path in paths:
        audio, rate = soundfile.read(path, dtype="float32")
        parts.append(soxr.resample(audio[:, :2] + 0.7 * audio[:, 4:], rate, RATE))
    return np.concatenate(parts).T


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("clips", type=Path)
    parser.add_argument("--count", type=int, default=600, help="of voices, and of bands")
    parser.add_argument("--soundfont", default="/usr/share/sounds/sf2/FluidR3_GM.sf2")
    arguments = parser.parse_args()
    folder, keys = arguments.clips, np.arange(arguments.count) % KEYS
    folder.mkdir(parents=True, exist_ok=True)
    rng = np.random.default_rng(0)
    np.save(folder / "film.npy", film_sound(sorted(arguments.data.glob("surround/train/*.flac"))))
    readers = [singers.analyse(path) for path in sorted(arguments.data.glob("narration/*"))]
    stems = (singers.vocal_stem(rng, readers, key) for key in keys)
    voices, pitches = zip(*((np.float16(stem), pitch) for stem, pitch in stems), strict=True)
    np.save(folder / "voices.npy", voices)
    np.save(folder / "pitches.npy", pitches)
    band = Band(arguments.soundfont, rng)
    np.save(folder / "bands.npy", [np.float16(band.accompaniment(key)) for key in keys])


if __name__ == "__main__":
    main()
