"""Turns 5.1 files into what an upmix model observes, and what it should predict."""

import os
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from plugincore._audio import HIGHEST_RATE
from plugincore._native.dsp.upmix_analysis import Analyser
from plugincore.effects.upmix_model import BANDS, INPUTS
from plugincore.io.atomic import AnyPath
from plugincore.io.folders import audio_files
from plugincore.io.layouts import HALF_POWER, is_5_1
from plugincore.io.reading import AudioReader
from plugincore.offline.upmix import whole_hops

LOWEST_RATE = 32_000  # the top band begins at 12 kHz
MOST_HOURS = 10
RATIO_RANGE_DB = (-35.0, 10.0)
"""Past these a surround is unheard beside its flank, or is not made of it."""
QUIETEST_FLANK_DB = -90.0
SILENT_SURROUND_DB = -60.0  # under the fronts
MONO_DB = -30.0  # a flank under the fronts


class Passage(NamedTuple):
    """Consecutive frames of the left and the right side, each array ``(2, frames, values)``."""

    observations: NDArray[np.float32]
    ratios: NDArray[np.float32]
    """Each surround's band levels over its flank's, in dB."""
    seconds: float

    def cut(self, seconds: float) -> list["Passage"]:
        """Equal parts of about `seconds` each."""
        count = min(max(round(self.seconds / seconds), 1), self.ratios.shape[1])
        parts = (np.array_split(array, count, axis=1) for array in (self.observations, self.ratios))
        each = self.seconds / count
        return [Passage(seen, ratios, each) for seen, ratios in zip(*parts, strict=True)]


def find_files(paths: AnyPath | Iterable[AnyPath]) -> list[Path]:
    """The files among `paths`, and the audio in the folders among them."""
    given = [Path(path) for path in ([paths] if isinstance(paths, str | os.PathLike) else paths)]
    found = [file for path in given for file in (audio_files(path) if path.is_dir() else [path])]
    if not found:
        where = ", ".join(map(str, given)) or "an empty list"
        raise ValueError(f"there is no audio to train on in {where}; give 5.1 files or folders")
    return found


def read_corpus(
    files: Sequence[Path], method: str, progress: Callable[[float], None]
) -> list[Passage]:
    """The usable frames of each file that has any. All files are checked before one is analysed."""
    seconds = sum(map(_checked_seconds, files))
    if seconds > MOST_HOURS * 3600:
        raise ValueError(
            f"training takes at most {MOST_HOURS} hours of audio, not {seconds / 3600:.1f}"
        )
    done = 0.0

    def advance(more_seconds: float) -> None:
        nonlocal done
        done += more_seconds
        progress(done / seconds)

    passages = [_read(path, method, advance) for path in files]
    return [passage for passage in passages if passage.seconds]


def _checked_seconds(path: Path) -> float:
    source = AudioReader(path)
    if source.channels != 6:
        raise ValueError(f"training needs 5.1 files of 6 channels; {path} has {source.channels}")
    if source.speakers and not is_5_1(source.speakers):
        raise ValueError(f"training needs 5.1 files; {path} holds {' '.join(source.speakers)}")
    if not LOWEST_RATE <= source.rate <= HIGHEST_RATE:
        raise ValueError(
            f"training needs {LOWEST_RATE} to {HIGHEST_RATE} Hz; {path} is at {source.rate:g}"
        )
    return source.frames / source.rate


def _read(path: Path, method: str, advance: Callable[[float], None]) -> Passage:
    source = AudioReader(path)
    analyser = Analyser(source.rate)
    observations = [np.empty((2, 0, INPUTS[method]), np.float32)]
    ratios = [np.empty((2, 0, BANDS), np.float32)]
    front_energy = surround_energy = 0.0
    for block in whole_hops(source, analyser.hop):
        fronts = block[:2] + HALF_POWER * block[2]
        audible, cues, levels, surround_levels = analyser.analyse(np.vstack([fronts, block[4:]]))
        front_powers = np.square(fronts).reshape(2, -1, analyser.hop).mean(axis=(0, 2))
        # Silence and mono have no flanks, of which a surround could be a share.
        least_db = np.maximum(10 * np.log10(front_powers + 1e-20) + MONO_DB, QUIETEST_FLANK_DB)
        usable = audible & (levels.max(axis=(0, 2)) > least_db)
        observations.append((levels if method == "paper" else cues)[:, usable])
        ratios.append(np.clip(surround_levels - levels, *RATIO_RANGE_DB)[:, usable])
        front_energy += float(np.square(fronts).sum())
        surround_energy += float(np.square(block[4:]).sum())
        advance(block.shape[1] / source.rate)
    if surround_energy < front_energy * 10 ** (SILENT_SURROUND_DB / 10):
        raise ValueError(f"the surrounds of {path} are silent; train on true 5.1 mixes only")
    frames = sum(part.shape[1] for part in ratios)
    return Passage(
        np.concatenate(observations, axis=1),
        np.concatenate(ratios, axis=1),
        frames * analyser.hop / source.rate,
    )
