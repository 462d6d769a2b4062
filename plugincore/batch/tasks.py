"""Which files a batch reads, and the name that each one's outputs get."""

import os
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import cache
from pathlib import Path
from typing import Literal

from plugincore.io.folders import audio_files
from plugincore.io.formats import FORMATS, format_of


@dataclass(frozen=True)
class Settings:
    """What the user asked of all the inputs and outputs."""

    output: str
    """As typed, since a final slash says that it is a folder."""
    format: str | None = None
    depth: str | None = None
    overwrite: bool = False
    plot: bool = False
    bitrate_kbps: int | None = None
    track: int | None = None
    channels: tuple[int, ...] | None = None
    """The track and the channels to read, counted from 1."""


@dataclass(frozen=True)
class Task:
    """One input, and where its results go."""

    input: Path
    output: Path
    """The file to write. Stems put their own names before its ending."""
    name: Path
    """The input's name in this batch: relative, with no ending, and unlike any other."""
    alone: bool
    """Whether the user named just this file."""
    settings: Settings
    protected: tuple[Path, ...]
    """The inputs of the batch that an output of this task could fall upon."""
    existing: tuple[Path, ...]
    """What an earlier run has left of this task's audio."""


def make_tasks(
    inputs: Sequence[Path],
    settings: Settings,
    *,
    stems: str | Literal[False] = False,
    also_reads: Sequence[Path] = (),
) -> list[Task]:
    """One task for each file among the `inputs` or in a folder among them.

    A task that writes a set of files gives as `stems` a pattern such as ``"source_*"``, which tells
    its stems from those that other commands have put in the same folder.
    """
    for path in also_reads:
        if not path.exists():  # one error, rather than the same for every input
            raise FileNotFoundError(f"{path} does not exist")
    alone = len(inputs) == 1 and not inputs[0].is_dir()
    target = Path(settings.output)
    to_folder = _is_folder(settings, takes_one_file=alone and not stems)
    names = _distinct(_find(inputs, target))
    ending = f".{settings.format or 'wav'}"
    # Outputs begin with their input's name, so only inputs that begin alike are in danger.
    namesakes = defaultdict(list)
    for path in names:
        namesakes[_first_word(path.resolve())].append(path)
    stems_in = cache(_stems_in)

    tasks = []
    for path, name in names.items():
        output = target / f"{name}{ending}" if to_folder else target
        format_of(output).choose(settings.depth, settings.bitrate_kbps)
        protected = (path, *namesakes[_first_word(output)], *also_reads)
        if stems:
            found = stems_in(output.parent).get(output.name, {})
            existing = [file for stem, file in found.items() if fnmatchcase(stem, stems)]
        else:
            existing = [output] if output.is_file() else []
        read = {file.resolve() for file in protected}
        earlier = tuple(file for file in existing if file.resolve() not in read)
        tasks.append(Task(path, output, name, alone, settings, protected, earlier))
    return tasks


def _is_folder(settings: Settings, *, takes_one_file: bool) -> bool:
    target = Path(settings.output)
    if not settings.output:
        raise ValueError("the output's name is empty")
    if target.is_dir():
        return True
    looks_like_folder = settings.output.endswith(("/", os.sep)) or not target.suffix
    if takes_one_file and not looks_like_folder:
        if settings.format and format_of(target) != FORMATS[settings.format]:
            raise ValueError(f"--format {settings.format} contradicts {target}; leave it out")
        return False
    if target.exists() or (not looks_like_folder and target.suffix[1:].lower() in FORMATS):
        raise ValueError(f"the output must be a folder here, such as out/, not the file {target}")
    return True


def _find(inputs: Sequence[Path], output: Path) -> dict[Path, Path]:
    """Each file once, with its name below the folder that it was found in."""
    found: dict[Path, tuple[Path, Path]] = {}
    for given in inputs:
        if not given.is_dir():
            found.setdefault(given.resolve(), (given, Path(given.stem)))
            continue
        files = audio_files(given)
        if given.resolve() in output.resolve().parents:  # an earlier run's results are not inputs
            files = [file for file in files if output.resolve() not in file.resolve().parents]
        if not files:
            raise ValueError(f"there is no audio file in {given}")
        for file in files:
            found.setdefault(file.resolve(), (file, file.relative_to(given).with_suffix("")))
    return dict(found.values())


def _distinct(names: dict[Path, Path]) -> dict[Path, Path]:
    """Tell namesakes apart by their folders or endings, so that the inputs' order is no matter."""
    groups = defaultdict(list)
    for path, name in names.items():
        groups[str(name).casefold()].append(path)
    names = dict(names)
    for group in (group for group in groups.values() if len(group) > 1):
        full = {path: Path(os.path.normpath(path.absolute())) for path in group}
        common = os.path.commonpath([path.parent for path in full.values()])
        siblings = Counter(path.parent for path in full.values())
        for path in group:
            name = full[path].relative_to(common).with_suffix("")
            if siblings[full[path].parent] > 1:
                name = Path(f"{name}-{path.suffix[1:]}")
            names[path] = names[path].parent / name

    # What is still alike differs only in case, which many disks ignore.
    taken = set()
    for path in sorted(names):
        name, number = names[path], 1
        while str(names[path]).casefold() in taken:
            number += 1
            names[path] = Path(f"{name}-{number}")
        taken.add(str(names[path]).casefold())
    return names


def _first_word(path: Path) -> str:
    return path.name.casefold().partition(".")[0]


def _stems_in(folder: Path) -> dict[str, dict[str, Path]]:
    """The files named like ``song.vocals.wav``, by ``song.wav`` and then by ``vocals``."""
    found: dict[str, dict[str, Path]] = defaultdict(dict)
    for file in sorted(folder.glob("*.*.*")):
        name, stem, ending = file.name.rsplit(".", 2)
        found[f"{name}.{ending}"][stem] = file
    return found
