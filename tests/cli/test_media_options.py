"""Pipes, tracks, channels, bit rates, folders of any media, and names on a terminal."""

import io
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import soundfile
from media import RATE, ffmpeg, mark_in, marked, needs_ffmpeg, probe, save

import plugincore as pc
from plugincore.io.folders import audio_files


def pipe(monkeypatch, content):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(content)))


def test_from_a_pipe_to_a_pipe(tmp_path):
    save(tmp_path / "in.flac", marked(1, at=0.5))
    line = [sys.executable, "-m", "plugincore", "upmix", "-", "-o", "-", "--method", "passive"]
    done = subprocess.run(line, input=(tmp_path / "in.flac").read_bytes(), capture_output=True)
    assert (done.returncode, done.stderr.strip()) == (0, b"standard input -> standard output")
    audio, _ = soundfile.read(io.BytesIO(done.stdout))
    assert (audio.shape, mark_in(audio.T)) == ((RATE, 6), 0.5)


def test_piped_input_is_named_stdin_and_may_be_the_music(plugincore, make_audio, monkeypatch):
    make_audio("a.wav")
    for line in ("sample - -o out --split", "duck a.wav - -o out"):
        pipe(monkeypatch, Path("a.wav").read_bytes())
        assert plugincore(line)[0] == 0
    names = {path.name for path in Path("out").iterdir()}
    assert names == {"stdin.part_1.wav", "stdin.part_2.wav", "a.wav"}


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("sample a.wav -o - --split", "standard output takes one file"),
        ("sample - - -o out", "only once"),
        ("sample - -o x.wav", "standard input is not audio"),
        ("sample - -o x.wav --scheduler here", "name files"),
        ("sample a.wav -o x.wav --channels 0-1", "numbers from 1"),
        ("sample a.wav -o x.wav --channels 2-3", "no channel 3"),
        ("sample a.wav -o x.wav --track 2", "only one"),
        ("sample a.wav -o x.wav --bitrate 128", "lossless"),
    ],
)
def test_mistakes(plugincore, make_audio, monkeypatch, tmp_path, line, message):
    make_audio("a.wav")
    pipe(monkeypatch, b"no audio" * 9)
    code, out, err = plugincore(line)
    assert code and not out and message in err
    assert [path.name for path in tmp_path.iterdir()] == ["a.wav"]


def test_channels_are_picked_in_the_order_given(plugincore):
    audio = np.random.default_rng(0).uniform(-0.5, 0.5, (10, 100)).astype(np.float32)
    pc.write("a.wav", audio, RATE)
    assert plugincore("sample a.wav -o b.wav --gain 1 --channels 10,2-3")[0] == 0
    np.testing.assert_array_equal(pc.read("b.wav")[0], audio[[9, 1, 2]])


@pytest.mark.parametrize("command", ["upmix --method passive", "run karaoke", "run surround"])
def test_surround_into_a_stereo_command_is_folded_down(plugincore, command):
    audio = np.random.default_rng(0).uniform(-0.1, 0.1, (6, 4000)).astype(np.float32)
    pc.write("six.wav", audio, RATE)
    pc.write("two.wav", pc.fold_down(audio), RATE)
    assert plugincore(f"{command} six.wav two.wav -o out")[0] == 0
    np.testing.assert_allclose(pc.read("out/six.wav")[0], pc.read("out/two.wav")[0], atol=1e-4)


@needs_ffmpeg
def test_stems_of_a_chosen_track_get_the_tags_and_the_bit_rate(plugincore):
    save("1.wav", marked(1, at=0.2))
    save("2.wav", marked(1, at=0.7))
    ffmpeg("-i 1.wav -i 2.wav -map 0 -map 1 -c:a flac -metadata artist=Zoë a.mka")
    assert plugincore("sample a.mka -o . --split --track 2 --format mp3 --bitrate 96")[0] == 0
    found = probe("a.part_2.mp3")
    assert (found["format"]["tags"]["artist"], found["streams"][0]["bit_rate"]) == ("Zoë", "96000")
    assert mark_in(pc.read("a.part_2.mp3")[0]) == 0.7


def test_a_folder_yields_audio_under_any_name(tmp_path):
    pc.write(tmp_path / "take.wav", np.zeros(100), RATE)
    take = (tmp_path / "take.wav").read_bytes()
    found = {"take.wav": take, "TAKE001": take, "take.bin": take, "damaged.m2ts": b"?"}
    found["broadcast.ts"] = b"G".ljust(188, b"\xff") * 5
    passed_over = {"code.ts": b"Get", "take.wav.part": take, "notes.txt": "Hi".encode("utf-16")}
    passed_over |= {"photo.heic": b"\0\0\0\x18ftypheic", "cover.jpg": b"\xff\xd8\xff\xe0"}
    for name, content in (found | passed_over).items():
        (tmp_path / name).write_bytes(content)
    assert {path.name for path in audio_files(tmp_path)} == set(found)


@pytest.mark.skipif(sys.platform == "win32", reason="such names are not allowed")
def test_names_stay_text(plugincore, make_audio):
    make_audio("in/a\x1b]0;x\x07\nerror: b\u202e.wav")
    Path("in/c\x9b2J\r.wav").write_text("not audio")
    _, out, err = plugincore("sample in -o out")
    assert r"a\x1b]0;x\x07\nerror: b\u202e.wav ->" in out and r"c\x9b2J\r.wav" in err
    assert all(line.isprintable() for line in (out + err).split("\n"))
