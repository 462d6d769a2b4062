"""Train the bundled upmix model, and set its overall level for music.

    python tools/train_upmix_model.py FILM_FOLDER MUSIC_FOLDER

FILM_FOLDER holds the 5.1 excerpts, and MUSIC_FOLDER stereo music. A film's surrounds lie far lower
than suits music, so one offset is added to every prediction, and each band is held within a range.
"""

import argparse
import dataclasses
from pathlib import Path

import numpy as np

import plugincore as pc
from plugincore import models
from plugincore.io.folders import audio_files

TARGET = models.FOLDER / "upmix.weights"
MUSIC_SURROUNDS_DB = -8.5  # against the fronts, in the median piece
RATIO_RANGE_DB = (-11.0, 0.0)  # so that a quiet passage never swings behind the listener
CREDIT = (
    "Trained on Big Buck Bunny, (c) 2008 Blender Foundation, www.bigbuckbunny.org; "
    "music and sound by Jan Morgenstern; CC BY 3.0."
)


def surrounds_db(path: Path, model: pc.UpmixModel) -> float:
    powers = np.square(pc.upmix(*pc.read(path), model=model), dtype=float).mean(axis=1)
    return 10 * np.log10(powers[4:].sum() / powers[:2].sum())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("film", type=Path)
    parser.add_argument("music", type=Path)
    folders = parser.parse_args()
    model = pc.train_upmix(folders.film, validation_share=0, credit=CREDIT)
    levels = [surrounds_db(path, model) for path in audio_files(folders.music)]
    offset = round(MUSIC_SURROUNDS_DB - float(np.median(levels)), 1)
    limits = np.clip(model.limits + offset, *RATIO_RANGE_DB)
    model = dataclasses.replace(model, surround_means=model.surround_means + offset, limits=limits)
    TARGET.write_bytes(model._packed())
    print(f"wrote {model}, raised by {offset} dB")


if __name__ == "__main__":
    main()
