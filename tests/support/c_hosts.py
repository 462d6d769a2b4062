"""Drives the small C programs in `c/`, which may be built for any platform."""

import subprocess
from pathlib import Path

import numpy as np

import plugincore as pc
from plugincore import models

SOURCES = Path(__file__).parent / "c"
# The effects that need no geometry, and so have plugins.
STANDALONE = [
    name
    for name in pc.__all__
    if pc.Effect in getattr(getattr(pc, name), "__mro__", ())[1:]
    and getattr(pc, name)._declaration.widths
]


def _run(command, folder, audio):
    np.asarray(audio, np.float32).tofile(folder / "input")
    done = subprocess.run(list(map(str, command)), cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return np.fromfile(folder / "output", np.float32)


def run_engine(command, folder, settings, declaration, audio, rate, out_channels):
    """The main output and then the ports, one above the other."""
    (folder / "data").write_bytes(settings.data)
    words = [declaration.name, rate, len(audio), out_channels, "data", "input", "output"]
    for name in declaration.parameters:
        words += [name, settings.get(name)]
    for name in models.bundled():
        words += [name, f"@{models.FOLDER / name}.weights"]
    return _run([*command, *words], folder, audio).reshape(-1, audio.shape[1])


def run_effect(command, folder, effect, audio, rate):
    width = effect._widths[len(audio)]
    return run_engine(command, folder, effect._settings, effect._declaration, audio, rate, width)


def run_vst3(command, folder, module, name, audio, rate):
    """What the class `name` makes of stereo, and what its Python effect does."""
    effect = getattr(pc, name)()
    sidechain = [audio] if effect._sidechain else []
    engine = effect._open(rate, 2, 2 * len(sidechain))
    wanted = engine.process(audio, *sidechain)[0, :, engine.latency :]
    result = _run([*command, module, name, rate, "input", "output"], folder, audio)
    return result.reshape(wanted.shape), wanted
