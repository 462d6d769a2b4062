"""The programs in examples/ run, and do what they say."""

import importlib.util
import subprocess
import sys
from pathlib import Path

import numpy as np
import pedalboard
import pytest
from graph_helpers import RATE, noise
from numpy.testing import assert_allclose

import plugincore as pc

EXAMPLES = Path(__file__).parents[2] / "examples"
START, END = np.s_[:, : RATE // 2], np.s_[:, -RATE // 4 :]


@pytest.fixture
def song():
    phase = 2 * np.pi * np.cumsum(220 + 6 * np.sin(np.arange(2 * RATE) * 35 / RATE)) / RATE
    voice = sum(np.sin(harmonic * phase) / harmonic for harmonic in range(1, 12))
    return (0.05 * voice + 0.1 * noise(samples=2 * RATE)).astype(np.float32)


def run(example, song, folder):
    paths = [folder / "song.wav", folder / "out.wav"]
    pc.write(paths[0], song, RATE)
    subprocess.run([sys.executable, EXAMPLES / example, *paths], check=True, timeout=300)
    result, _ = pc.read(paths[1])
    assert result.shape == song.shape
    return result


def test_audio_callback(song, tmp_path):
    result = run("audio_callback.py", song, tmp_path)
    karaoke = pc.Chain([pc.VocalRemover(), pedalboard.Reverb(room_size=0.2)])(song, RATE)
    assert_allclose(result[START], karaoke[START], atol=1e-5)
    assert result[END].std() > 1.2 * karaoke[END].std()


@pytest.mark.skipif(not importlib.util.find_spec("dawdreamer"), reason="needs dawdreamer")
def test_dawdreamer(song, tmp_path):
    result = run("dawdreamer_host.py", song, tmp_path)
    assert_allclose(result[START], pc.VocalRemover()(song, RATE)[START], atol=1e-5)
    assert_allclose(result[END], song[END], atol=1e-5)


@pytest.mark.skipif(not importlib.util.find_spec("demucs"), reason="needs demucs")
def test_demucs_with_its_untrained_model(song, tmp_path):
    paths = [tmp_path / "song.wav", tmp_path / "remix.wav"]
    pc.write(paths[0], song, 44_100)
    line = [sys.executable, EXAMPLES / "demucs_node.py", *paths, "demucs_unittest"]
    subprocess.run(line, check=True, timeout=300)
    remix, _ = pc.read(paths[1])
    assert remix.shape == song.shape and 0 < np.abs(remix).max() < 0.9
