import re
import subprocess
import sys
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
import soxr
from ducking_signals import RATE, level_db, talk, tone

import plugincore as pc
from plugincore.cli import main
from plugincore.io.labels import read_spans

VOICE = talk(8, [(1, 3), (6, 8)])
COMMAND = ["duck", "voice.wav", "music.flac", "-o", "episode.wav"]


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pc.write("voice.wav", VOICE, RATE)
    pc.write("music.flac", np.outer([1, 0.5], tone(3, rate=22050)), 22050)


def test_it_writes_the_mix_the_music_the_labels_and_a_picture():
    extras = ["--ducked", "bed.wav", "--labels", "speech.txt", "--plot", "--margin-db", "15"]
    assert main([*COMMAND, *extras, "--outro-ms", "1500"]) == 0
    mix, bed = pc.read("episode.wav")[0], pc.read("bed.wav")[0]
    wanted = pc.duck(np.stack([VOICE, VOICE]), "music.flac", RATE, margin_db=15, outro_ms=1500)
    np.testing.assert_allclose(mix, wanted, atol=1e-6)
    np.testing.assert_allclose((mix - bed)[0, : len(VOICE)], VOICE, atol=1e-6)
    assert re.fullmatch(r"([\d.]+\t[\d.]+\tspeech\n)+", Path("speech.txt").read_text())
    np.testing.assert_allclose(read_spans(Path("speech.txt")), pc.detect_speech(VOICE, RATE))
    assert Path("episode.png").read_bytes().startswith(b"\x89PNG")


def test_it_does_not_wait_for_pedalboard_to_load():
    script = f"import sys; from plugincore.cli import main; main({COMMAND}); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "plugincore.offline.ducking" in loaded and "pedalboard" not in loaded


@pytest.mark.parametrize(
    "content",
    [
        b"1.5\t3,25\ttwo words\n\\\t100.0\t200.0\n\n",
        "1\r\n00:00:01,500 --> 00:00:03,250\r\n4 5 six\r\n".encode("utf-16"),
        "WEBVTT\n\n00:01.500 --> 00:03.250 line:0\ncafé\n".encode("utf-8-sig"),
    ],
)
def test_speech_comes_from_labels_or_subtitles(content):
    Path("spans").write_bytes(content)
    assert main([*COMMAND, "--speech", "spans", "--mono"]) == 0
    wanted = pc.duck(VOICE[None], "music.flac", RATE, speech=[(1.5, 3.25)])
    np.testing.assert_allclose(pc.read("episode.wav")[0], wanted, atol=1e-6)


def test_a_mix_that_would_clip_is_turned_down_with_a_warning(capsys):
    pc.write("voice.wav", VOICE / np.abs(VOICE).max(), RATE, overwrite=True)
    assert main([*COMMAND, "--margin-db", "0", "--depth", "16"]) == 0
    assert "clip" in capsys.readouterr().err
    assert np.abs(pc.read("episode.wav")[0]).max() < 0.995


@pytest.mark.parametrize("length", [0, 1, RATE])
def test_a_voice_without_speech_gets_a_warning(capsys, length):
    pc.write("voice.wav", np.zeros((1, length)), RATE, overwrite=True)
    assert main([*COMMAND, "--plot"]) == 0
    assert "found no speech" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--method", "paper", "--hold-ms", "5"], "has no effect"),
        (["--ducked", "music.flac", "--force"], "music.flac"),
        (["--labels", "voice.wav", "--force"], "voice.wav"),
        (["--speech", "voice.wav"], "line 1"),
    ],
)
def test_a_refusal_leaves_the_folder_as_it_was(capsys, words, message):
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert main([*COMMAND, *words]) != 0
    assert message in capsys.readouterr().err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_leaving_out_the_music_shows_where_it_goes(capsys):
    assert main(["duck", "voice.wav", "-o", "episode.wav"]) == 2
    assert re.fullmatch(r"error: .* missing.*INPUT.*MUSIC.*\n", capsys.readouterr().err)


def test_a_batch_puts_one_background_under_many_voices():
    pc.write("guest.wav", VOICE, RATE)
    assert (
        main(["duck", "voice.wav", "guest.wav", "music.flac", "-o", "out", "--labels", "out"]) == 0
    )
    names = {path.name for path in Path("out").iterdir()}
    assert names == {"voice.wav", "guest.wav", "voice.txt", "guest.txt"}


def test_together_mixes_tracks_of_any_rate_and_length_into_one_programme():
    guest = talk(12, [(3.5, 5.5), (9, 12)], 2 * RATE) * np.float32(0.1)
    pc.write("guest.wav", guest, 2 * RATE)
    words = ["voice.wav", "guest.wav", "music.flac", "-o", "both.wav", "--together", "--mono"]
    assert main(["duck", *words, "--ducked", "bed.wav", "--labels", "speech.txt"]) == 0
    (mix, rate), (bed, _) = pc.read("both.wav"), pc.read("bed.wav")
    assert (rate, mix.shape) == (2 * RATE, (1, len(guest)))
    voices = guest + np.pad(soxr.resample(VOICE, RATE, rate), (0, 4 * rate))
    np.testing.assert_allclose((mix - bed)[0], voices, atol=1e-4)
    spans = [(1, 3), (3.5, 5.5), (6, 8), (9, 12)]
    np.testing.assert_allclose(read_spans(Path("speech.txt")), spans, atol=0.2)
    for span in spans:
        assert level_db(voices, *span, rate) - level_db(bed, *span, rate) > 10


def test_together_takes_a_folder_but_not_the_music_or_an_earlier_mix_in_it():
    pc.write("guest.wav", VOICE, RATE)
    for _ in range(2):
        words = [".", "music.flac", "-o", "mix.wav", "--together", "--mono", "--force"]
        assert main(["duck", *words]) == 0
        wanted = pc.duck(2 * VOICE[None], "music.flac", RATE)
        np.testing.assert_allclose(pc.read("mix.wav")[0], wanted, atol=1e-5)


def test_together_overwrites_no_track(capsys):
    pc.write("guest.wav", VOICE, RATE)
    words = ["voice.wav", "guest.wav", "music.flac", "-o", "guest.wav", "--together", "--force"]
    assert main(["duck", *words]) == 1
    assert "guest.wav" in capsys.readouterr().err
    np.testing.assert_array_equal(pc.read("guest.wav")[0][0], VOICE)


def test_long_files_are_not_held_in_memory():
    long_voice = np.tile(VOICE, 50)
    pc.write("voice.wav", long_voice, RATE, overwrite=True)
    pc.write("music.wav", np.tile(tone(1), 401), RATE)
    assert main(["duck", "music.flac", "music.flac", "-o", "imports.wav"]) == 0
    tracemalloc.start()
    assert main(["duck", "voice.wav", "music.wav", "-o", "episode.wav"]) == 0
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < long_voice.nbytes / 4
