import shutil
import subprocess

import numpy as np
import pytest
import soundfile
from upmix_scenes import RATE, mix_with_a_rule, noise, random_model

import plugincore as pc
from plugincore.cli import main
from plugincore.cli.pictures.upmix import draw_upmix
from plugincore.io.source import ArraySource
from plugincore.offline.upmix import state_paths


@pytest.fixture(autouse=True)
def song(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    soundfile.write("song.wav", noise(2, 1.5).T, RATE, subtype="FLOAT")
    return noise(2, 1.5)


def run(line):
    return main(line.split())


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("", {}),
        ("--method passive --lfe-db -inf", {"method": "passive", "lfe_db": -np.inf}),
        ("--method hmm --layout 7.1", {"method": "hmm", "layout": "7.1"}),
        ("--center-share 0.8 --no-align", {"center_share": 0.8, "align": False}),
        ("--surround-db 3 --center-db -6", {"surround_db": 3, "center_db": -6}),
    ],
)
def test_the_command_writes_what_the_function_returns(song, flags, options):
    assert run(f"upmix song.wav -o out.wav {flags}") == 0
    np.testing.assert_array_equal(pc.read("out.wav")[0], pc.upmix(song, RATE, **options))


@pytest.mark.skipif(not shutil.which("ffprobe"), reason="needs ffprobe")
@pytest.mark.parametrize("layout", ["5.1", "7.1"])
@pytest.mark.parametrize(
    "name", ["out.wav", "out.flac", "out.w64", "out.caf", "out.ogg", "out.opus"]
)
def test_ffprobe_reports_the_layout(name, layout):
    assert run(f"upmix song.wav -o {name} --layout {layout}") == 0
    probe = f"ffprobe -v error -show_entries stream=channel_layout -of csv=p=0 {name}"
    assert subprocess.check_output(probe.split(), text=True).startswith(layout)


@pytest.mark.parametrize(("channels", "samples"), [(2, RATE), (1, 100)])
def test_plot_writes_a_picture(tmp_path, channels, samples):
    soundfile.write("song.wav", noise(channels, 1)[:, :samples].T, RATE)
    assert run("upmix song.wav -o out.wav --plot") == 0
    assert (tmp_path / "out.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("samples", [0, RATE])
@pytest.mark.parametrize(("model", "panels"), [(None, 2), (random_model("paper", 2), 3)])
def test_the_picture_has_states_only_with_a_model(song, model, panels, samples):
    sources = [ArraySource(audio[:, :samples], RATE) for audio in (song, pc.upmix(song, RATE))]
    assert len(draw_upmix(*sources, model, "song").axes) == panels


def test_the_picture_gives_each_speakers_share(song):
    surround = np.sqrt(np.float32([[5], [10], [40], [99], [2], [3], [15], [25]])) * song[:1]
    figure = draw_upmix(ArraySource(song, RATE), ArraySource(surround, RATE), None, "song")
    labels = ", ".join(figure.axes[1].get_legend_handles_labels()[1])
    assert labels == "C 40%, L 5%, R 10%, Ls 15%, Rs 25%, Lb 2%, Rb 3%"


def test_training_gives_a_model_whose_states_follow_the_music(tmp_path, capsys):
    (tmp_path / "mixes").mkdir()
    mix, wet = mix_with_a_rule(8)
    pc.write("mixes/one.wav", mix, RATE)
    assert run("train-upmix mixes -o m.npz --states 2 --mixtures 1 --credit ours") == 0
    model = pc.UpmixModel.load("m.npz")
    assert f"{model.validation_error_db:.2f} dB" in capsys.readouterr().out
    assert model.credit == "ours"
    times, paths = state_paths(ArraySource(mix[:2], RATE), model)
    agreement = (paths == wet[(times * RATE).astype(int)]).mean(axis=1)
    assert (abs(agreement - 0.5) > 0.35).all()
    assert run("upmix song.wav -o out.wav --model m.npz") == 0
    wanted = pc.upmix(*pc.read("song.wav"), model=model)
    np.testing.assert_array_equal(pc.read("out.wav")[0], wanted)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("upmix song.wav -o out.wav --model song.wav", "as an upmix model"),
        ("upmix song.wav -o out.wav --method passive --model m.npz", "uses no model"),
        ("upmix song.wav -o out.wav --surround-db 50", "at most 20"),
        ("upmix six.wav -o out.wav --channels 7", "no channel 7"),
        ("upmix song.wav -o out.wav --method hmm --center-share 1", "for the ambience method"),
        ("train-upmix song.wav -o m.npz", "6 channels"),
        ("train-upmix six.wav -o song.wav", "--force"),
        ("train-upmix six.wav -o six.wav --force", "is an input"),
    ],
)
def test_a_mistake_gets_one_line_and_leaves_nothing(tmp_path, capsys, line, message):
    pc.write("six.wav", noise(6, 0.1), RATE)
    assert run(line) != 0
    (error,) = capsys.readouterr().err.splitlines()
    assert message in error
    assert sorted(path.name for path in tmp_path.iterdir()) == ["six.wav", "song.wav"]
