import numpy as np
import pytest
import soundfile
from vocal_reference import snr_db, song

import plugincore as pc
from plugincore.cli import main

RATE = 16000
MIX = sum(song(RATE, 2.0, voice_from=0.5))


def run(folder, audio, *options):
    soundfile.write(folder / "song.wav", audio.T, RATE, subtype="FLOAT")
    return main(["vocals", str(folder / "song.wav"), "-o", str(folder / "out"), *options])


def stem(folder, name):
    return soundfile.read(folder / "out" / f"song.{name}.wav", always_2d=True)[0].T


@pytest.mark.parametrize(("method", "channels"), [("fused", 2), ("fused", 1), ("unified", 2)])
def test_it_writes_the_stems_of_the_function(tmp_path, method, channels):
    assert run(tmp_path, MIX[:channels], "--method", method) == 0
    for name, wanted in pc.separate_vocals(MIX[:channels], RATE, method=method).stems.items():
        assert snr_db(wanted, stem(tmp_path, name)) > 100


@pytest.mark.parametrize("method", ["fused", "center"])
def test_it_plots(tmp_path, method):
    assert run(tmp_path, MIX, "--plot", "--method", method) == 0
    (picture,) = (tmp_path / "out").glob("*.png")
    assert picture.stat().st_size > 20_000


def test_it_refuses_channels_without_speakers_and_writes_nothing(tmp_path, capsys):
    assert run(tmp_path, np.tile(MIX, (2, 1))) != 0
    assert "1 or 2 channels" in capsys.readouterr().err
    assert not list(tmp_path.glob("out/*"))
