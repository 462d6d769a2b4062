from pathlib import Path

import numpy as np
import pytest

import plugincore as pc
from plugincore.cli import commands, main


@pytest.fixture
def plugincore(tmp_path, monkeypatch, capsys):
    """Runs a command line in an empty folder, with the command `sample` among the others."""
    monkeypatch.chdir(tmp_path)
    extra = str(Path(__file__).with_name("commands"))
    monkeypatch.setattr(commands, "__path__", [*commands.__path__, extra])

    def run(line):
        code = main(line.split())
        return code, *capsys.readouterr()

    return run


@pytest.fixture
def make_audio(tmp_path):
    """Writes different 16-bit stereo noise to each name, and returns it."""

    def make(*names):
        for name in names:
            random = np.random.default_rng(list(name.encode()))
            pc.write(tmp_path / name, random.uniform(-0.4, 0.4, (2, 4000)), 16_000, depth=16)
        return [pc.read(tmp_path / name)[0] for name in names]

    return make
