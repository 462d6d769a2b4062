from pathlib import Path

import numpy as np
import pytest
from effect_cases import RATE, film, talk
from signals import agreement_db

import plugincore as pc
from plugincore.cli import main
from plugincore.io.layouts import SURROUND_5_1_SIDE
from plugincore.io.reading import AudioReader
from plugincore.offline.dialogue import enhancing

MIX, VOICE = film()[:, : 4 * RATE], talk()[:, : 4 * RATE]
COMMAND = ["dialogue", "film.wav", "-o", "clear.wav"]


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pc.write("film.wav", MIX, RATE)


def test_it_lowers_the_background_under_speech_alone_and_draws_that(capsys):
    assert main([*COMMAND, "--plot"]) == 0
    clear, talking = pc.read("clear.wav")[0], np.s_[:, RATE : 3 * RATE]
    lift = [agreement_db(VOICE[talking], x[talking]) for x in (MIX, clear)]
    assert lift[1] > lift[0] + 3
    assert agreement_db(MIX[:, : RATE // 4], clear[:, : RATE // 4]) > 60
    assert "dB lower" in capsys.readouterr().out
    assert Path("clear.png").read_bytes().startswith(b"\x89PNG")


def test_minus_infinity_and_the_stems_are_the_function_s():
    wanted = pc.separate_dialogue(MIX, RATE).stems
    assert main([*COMMAND, "--background-db", "-inf"]) == 0
    np.testing.assert_allclose(pc.read("clear.wav")[0], wanted["dialogue"], atol=1e-6)
    assert main(["dialogue", "film.wav", "-o", "out/", "--stems"]) == 0
    for name, stem in wanted.items():
        np.testing.assert_allclose(pc.read(f"out/film.{name}.wav")[0], stem, atol=1e-6)


def test_the_size_of_its_blocks_does_not_matter(monkeypatch):
    assert main(COMMAND) == 0
    monkeypatch.setattr(enhancing, "_BLOCK_HOPS", 13)
    assert main(["dialogue", "film.wav", "-o", "again.wav"]) == 0
    np.testing.assert_array_equal(pc.read("again.wav")[0], pc.read("clear.wav")[0])


def test_5_1_keeps_its_layout():
    music = MIX - VOICE
    surround = np.vstack([music, VOICE[:1], music[:1], music / 2])
    pc.write("film.wav", surround, RATE, layout="5.1", overwrite=True)
    stored = bytearray(Path("film.wav").read_bytes())
    mask = stored.index(b"fmt ") + 28
    stored[mask : mask + 4] = (0x60F).to_bytes(4, "little")
    Path("film.wav").write_bytes(stored)
    assert main(COMMAND) == 0
    result = AudioReader("clear.wav")
    assert result.speakers == SURROUND_5_1_SIDE
    assert result.read(RATE, 3 * RATE)[3:].std() < 0.5 * surround[3:, RATE : 3 * RATE].std()


@pytest.mark.parametrize("length", [0, 1, 500])
def test_silence_of_any_length_passes(length, capsys):
    pc.write("film.wav", np.zeros((2, length)), RATE, overwrite=True)
    assert main([*COMMAND, "--plot"]) == 0
    np.testing.assert_array_equal(pc.read("clear.wav")[0], np.zeros((2, length)))
    assert "as it was" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("channels", "words", "message"),
    [
        (4, [], "mono, stereo or 5.1"),
        (2, ["--margin-db", "50"], "margin_db must be"),
        (2, ["--background-db", "3"], "background_db must be"),
        (2, ["--stems", "--margin-db", "9"], "no effect"),
    ],
)
def test_a_refusal_names_its_cause(capsys, channels, words, message):
    pc.write("film.wav", np.zeros((channels, 100)), RATE, overwrite=True)
    assert main([*COMMAND, *words]) != 0
    assert message in capsys.readouterr().err
    assert not Path("clear.wav").exists()
