"""The plugins that need no Python, and putting them where hosts look."""

import filecmp
import os
import shutil
import sys
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from plugincore import _native
from plugincore.io.atomic import Outputs

_HOME = Path(_native.__file__).parent
BUNDLE = _HOME / "plugincore.vst3"
LIBRARY = _HOME / f"plugincore_ladspa.{'dll' if sys.platform == 'win32' else 'so'}"

Folders = Mapping[Path, Path]
"""The folder that is to hold each of `BUNDLE` and `LIBRARY`."""


def usual_folders() -> dict[Path, Path]:
    """The user's own, which need no administrator."""
    if sys.platform == "darwin":
        plugins = Path.home() / "Library/Audio/Plug-Ins"
        return {BUNDLE: plugins / "VST3", LIBRARY: plugins / "LADSPA"}
    if sys.platform == "win32":
        local = os.environ.get("LOCALAPPDATA") or Path.home() / "AppData/Local"
        plugins = Path(local, "Programs/Common")
        return {BUNDLE: plugins / "VST3", LIBRARY: plugins / "LADSPA"}
    return {BUNDLE: Path.home() / ".vst3", LIBRARY: Path.home() / ".ladspa"}


def install(folders: Folders, *, overwrite: bool = False) -> dict[Path, bool]:
    """Copy both plugins or neither. Returns where each is, and whether it had to be written.

    Files are renamed into place, so a host that has the old ones loaded is not disturbed.
    """
    changed = {
        folder / plugin.name: {
            source: target
            for source, target in _files(plugin, folder).items()
            if not (target.is_file() and filecmp.cmp(source, target, shallow=False))
        }
        for plugin, folder in folders.items()
    }
    copies = [pair for files in changed.values() for pair in files.items()]
    with Outputs(overwrite=overwrite) as outputs:
        for _, target in copies:
            outputs.check(target)
        for source, target in copies:
            shutil.copy(source, outputs.add(target))
    return {place: bool(files) for place, files in changed.items()}


def remove(folders: Folders) -> dict[Path, bool]:
    """Delete only the files that `install` writes. Returns each place, and whether it had any."""
    found = {
        folder / plugin.name: [path for path in _files(plugin, folder).values() if path.is_file()]
        for plugin, folder in folders.items()
    }
    for path in (path for paths in found.values() for path in paths):
        if b"plugincore" not in path.read_bytes():
            raise ValueError(f"{path} is not one of plugincore's, so nothing was removed")
    for place, paths in found.items():
        for path in paths:
            path.unlink()
        for folder in [*sorted(place.rglob("*"), reverse=True), place]:
            with suppress(OSError):  # it holds something of the user's, or is no folder
                folder.rmdir()
    return {place: bool(paths) for place, paths in found.items()}


def _files(plugin: Path, folder: Path) -> dict[Path, Path]:
    if folder.resolve() == _HOME.resolve():
        raise ValueError(f"{folder} is the package's own folder; choose another")
    sources = [path for path in plugin.rglob("*") if path.is_file()] or [plugin]
    return {source: folder / source.relative_to(_HOME) for source in sources}
