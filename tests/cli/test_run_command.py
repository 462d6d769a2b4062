"""``plugincore run``."""

import numpy as np
import pytest
from graph_helpers import RATE, noise
from numpy.testing import assert_allclose

import plugincore as pc
from plugincore.cli import main
from plugincore.graph.storage.presets import PRESETS

TWO_BY_TWO = """\
version = 1
inputs = { voice = {}, music = {} }
nodes = [{ type = "mix", input = ["voice", "music"] }]
outputs = { mix = {}, "dry.voice" = { input = "voice" } }
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for seed, name in enumerate(["in/a.wav", "in/b.wav", "music.wav"]):
        pc.write(name, noise(seed=seed), RATE)
    (tmp_path / "two.toml").write_text(TWO_BY_TWO)
    return tmp_path


def run(line):
    return main(["run", *line.split()])


def test_a_file_gives_what_its_graph_gives():
    pc.Chain([pc.CenterExtractor()], loudness_lufs=-30).save("chain.toml")
    assert run("chain.toml in/a.wav -o out.wav") == 0
    assert_allclose(pc.read("out.wav")[0], pc.Chain.load("chain.toml")(noise(), RATE), atol=1e-6)


@pytest.mark.parametrize(("preset", "width"), [("karaoke", 1), ("podcast", 1), ("surround", 6)])
def test_every_preset_takes_mono_at_another_rate(preset, width):
    pc.write("mono.wav", noise(1), 22_050)
    assert run(f"{preset} mono.wav -o out.flac --sample-rate 44100") == 0
    audio, rate = pc.read("out.flac")
    assert (audio.shape, rate) == ((width, 48_000), 44_100)
    assert np.abs(audio).max() > 0.01


def test_the_help_lists_the_presets(capsys):
    assert run("--help") == 0
    shown = capsys.readouterr().out
    assert all(name in shown for name in PRESETS)


def test_a_batch_with_a_second_input_and_two_outputs(folder, capsys):
    assert run("two.toml in -o out --input music=music.wav") == 0
    assert_allclose(pc.read("out/b.mix.wav")[0], noise(seed=1) + noise(seed=2), atol=1e-6)
    assert_allclose(pc.read("out/a.dry_voice.wav")[0], noise(), atol=1e-6)
    assert len(list((folder / "out").iterdir())) == 4
    assert run("two.toml in -o out --input music=music.wav --skip-existing") == 0
    assert "0 done, 2 skipped" in "".join(capsys.readouterr())


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("karoke in -o out", "did you mean 'karaoke'"),
        ("music.wav in -o out", "a graph file is TOML"),
        ("two.toml in -o out", "add --input music=FILE"),
        ("two.toml in -o out --input musik=music.wav", "did you mean 'music'"),
        ("two.toml in -o out --input music", "NAME=FILE"),
        ("two.toml in -o out --input music=none.wav", "none.wav"),
        ("podcast in -o out --input input=music.wav", "leave one for INPUT"),
        ("podcast in -o out --sample-rate 48", "8000 to 192000 Hz"),
        ("plugin.toml in -o out", "--allow-plugins"),
    ],
)
def test_mistakes_stop_the_whole_batch(folder, capsys, line, message):
    (folder / "plugin.toml").write_text(
        'version = 1\nnodes = [{type = "ExternalPlugin", path = "x.vst3"}]'
    )
    assert run(line) != 0
    assert capsys.readouterr().err.count(message) == 1
    assert not (folder / "out").exists()
