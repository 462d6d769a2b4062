import json

import numpy as np
import pytest
import soundfile
from signals import agreement_db, level_db, noise, pan, panned_parts

import plugincore as pc
from plugincore.cli import main
from plugincore.offline import panned

RATE = 16000
AZIMUTHS = [-55, -10, 35]


@pytest.fixture(scope="module")
def parts():
    return panned_parts(AZIMUTHS)


def mean_snr(parts, result):
    return np.mean([agreement_db(*pair) for pair in zip(parts, result.stems.values(), strict=True)])


@pytest.mark.parametrize("azimuths", [[0], [-90, 90], [0, 12], [-90, -20, 30, 80]])
@pytest.mark.parametrize("gain", [1, 1e-4])
def test_positions_and_count_are_found_blind(azimuths, gain):
    result = pc.separate_panned(gain * panned_parts(azimuths).sum(axis=0), RATE)
    assert result.azimuths_degrees == pytest.approx(azimuths, abs=1)


def test_each_method_beats_the_one_before_and_all_add_up(parts):
    mix, scores = parts.sum(axis=0), []
    for method in ("adress", "gaussian", "wiener"):
        result = pc.separate_panned(mix, RATE, method=method)
        assert agreement_db(mix, sum(result.stems.values()) + result.residual) > 120
        scores.append(mean_snr(parts, result))
    assert 2 < scores[0] < scores[1] < scores[2] - 3


def test_sources_not_asked_for_go_to_the_residual(parts):
    result = pc.separate_panned(parts.sum(axis=0), RATE, azimuths_degrees=[-10])
    assert agreement_db(parts[1], result.stems["source_1"]) > 9
    assert agreement_db(parts[0] + parts[2], result.residual) > 12


def test_ambience_between_close_sources_is_not_amplified():
    mix = panned_parts([0, 8]).sum(axis=0) + 0.2 * noise(2, 4 * RATE)
    result = pc.separate_panned(mix, RATE, azimuths_degrees=[0, 8])
    assert all(level_db(stem) < level_db(mix) for stem in result.stems.values())


@pytest.mark.parametrize("method", ["wiener", "gaussian"])
def test_stretches_join_without_a_seam(parts, method, monkeypatch):
    options = {"azimuths_degrees": AZIMUTHS, "method": method}
    whole = pc.separate_panned(parts.sum(axis=0), RATE, **options)
    monkeypatch.setattr(panned, "_STRETCH_FRAMES", 16)
    assert mean_snr(whole.stems.values(), pc.separate_panned(parts.sum(0), RATE, **options)) > 100


def test_silence_has_no_sources():
    assert pc.separate_panned(np.zeros((2, 500)), RATE).stems == {}


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"method": "gausian"}, "did you mean 'gaussian'"),
        ({"sources": 0}, "from 1 to 16"),
        ({"sources": 2.5}, "whole number"),
        ({"sources": 2}, "sound at 1 pan"),
        ({"azimuths_degrees": 30}, "list of numbers"),
        ({"azimuths_degrees": []}, "give 1 to 16"),
        ({"azimuths_degrees": [140]}, "-90 .left. to 90"),
        ({"azimuths_degrees": [float("nan")]}, "-90 .left. to 90"),
        ({"azimuths_degrees": [5, 5]}, "1 degree apart"),
        ({"azimuths_degrees": [5], "sources": 2}, "leave it out"),
    ],
)
def test_bad_options_name_their_cause(options, words):
    with pytest.raises((ValueError, TypeError), match=words):
        pc.separate_panned(pan(noise(1, 4000)[0], 20), RATE, **options)


def test_the_papers_four_talkers(data):
    scene = data / "panned/female4"
    azimuths = json.loads((scene / "scene.json").read_text())["azimuths_degrees"]
    talkers = [pc.read(path)[0][0] for path in sorted(scene.glob("*.flac"))]
    parts = np.array(list(map(pan, talkers, azimuths)))
    result = pc.separate_panned(parts.sum(axis=0), RATE)
    assert result.azimuths_degrees == pytest.approx(azimuths, abs=0.5)
    assert mean_snr(parts, result) > 10


def test_the_command_writes_stems_a_table_and_a_picture(parts, tmp_path, capsys):
    mix, song = parts.sum(axis=0), tmp_path / "song.flac"
    soundfile.write(song, mix.T, RATE, subtype="PCM_24")
    assert main(["separate", str(song), "-o", str(tmp_path / "stems"), "--plot"]) == 0
    assert "+35.0°" in capsys.readouterr().out
    stems = [pc.read(path)[0] for path in tmp_path.glob("stems/*.wav")]
    assert len(stems) == 4 and agreement_db(mix, sum(stems)) > 90
    assert (tmp_path / "stems/song.png").read_bytes().startswith(b"\x89PNG")


def test_the_command_refuses_mono_in_one_line(tmp_path, capsys):
    soundfile.write(tmp_path / "mono.wav", noise(1, 999).T, RATE)
    assert main(["separate", str(tmp_path / "mono.wav"), "-o", str(tmp_path / "stems")]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert "takes 2 channels, but this audio has 1" in line


@pytest.mark.parametrize("options", [[], ["--sources", "1"]])
def test_the_command_says_what_helps_when_it_finds_one_source(options, tmp_path, capsys):
    soundfile.write(tmp_path / "song.wav", panned_parts([0])[0].T, RATE)
    assert main(["separate", str(tmp_path / "song.wav"), "-o", f"{tmp_path}/out/", *options]) == 0
    said = " ".join(capsys.readouterr().err.split())
    assert ("plugincore vocals" in said and "--sources" in said) == (not options)
