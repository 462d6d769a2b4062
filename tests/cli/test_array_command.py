import re
import subprocess
import sys

import numpy as np
import pytest
import soundfile
from array_scenes import (
    AROUND,
    AZIMUTHS,
    CIRCLE,
    PAPER_MICS,
    RATE,
    level,
    meeting,
    noise,
    open_air,
    snr,
    syllables,
    trio,
)
from scipy import signal

import plugincore as pc
from plugincore.cli import main
from plugincore.cli.array_layouts import DEVICES

EVEN_MICS = np.arange(4) * 0.04


@pytest.fixture
def take(tmp_path):
    mix, truth = open_air([syllables(seed, 2) for seed in range(2)], EVEN_MICS, (-30, 35))
    soundfile.write(tmp_path / "take.wav", mix.T, RATE, "FLOAT")
    return str(tmp_path / "take.wav"), truth


def test_the_file_and_its_geometry_give_stems_objects_and_a_picture(take, tmp_path, capsys):
    out, adm = tmp_path / "objects", tmp_path / "scene.wav"
    options = ["--spacing", "0.04", "--plot", "--adm", str(adm)]
    assert main(["array", take[0], "-o", f"{out}/", *options]) == 0
    stems = np.concatenate([pc.read(out / f"take.source_{n}.wav")[0] for n in (1, 2)])
    assert snr(take[1], stems).min() > 11
    residual = pc.read(out / "take.residual.wav")[0][0]
    assert snr(pc.read(take[0])[0][1], stems.sum(axis=0) + residual) > 100
    printed = re.findall(r"([-+]\d+\.\d)°", "".join(capsys.readouterr()))
    assert list(map(float, printed)) == pytest.approx([-30, 35], abs=1)
    assert (out / "take.png").read_bytes().startswith(b"\x89PNG")
    # In ADM, positive is left.
    placed = re.findall(rb'coordinate="azimuth">([^<]+)<', adm.read_bytes())
    assert list(map(float, placed)) == pytest.approx([30, -35], abs=1)
    assert snr(stems, pc.read(adm)[0]).min() > 60


def test_given_azimuths_and_method_are_used(take, tmp_path):
    options = ["--mics=0,0.04,0.08,0.12", "--azimuths=-28", "--method", "mvdr"]
    assert main(["array", take[0], "-o", f"{tmp_path}/out/", *options]) == 0
    wanted = pc.MVDRBeamformer(EVEN_MICS, azimuth_degrees=-28)(pc.read(take[0])[0], RATE)
    assert snr(wanted, pc.read(tmp_path / "out/take.source_1.wav")[0]) > 80
    assert not (tmp_path / "out/take.source_2.wav").exists()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ([], "give the geometry"),
        (["--mics=0,0.1,0.2,0.3", "--spacing", "0.1"], "give the geometry"),
        (["--mics=0,0.1,0.2"], "3 microphone positions"),
        (["--mics=0;0.1"], "--mics takes numbers"),
        (["--mics=0,0.1,0.1,0.2"], "repeat"),
        (["--spacing", "4"], "centimetres"),
        (["--circle", "4,0.05", "--device", "matrix-voice"], "give the geometry"),
        (["--circle", "4"], "a count from 2 to 32 and a radius"),
        (["--circle", "4.5,0.05"], "a count from 2 to 32 and a radius"),
        (["--circle", "4,3.2"], "centimetres"),
        (["--device", "matrix-voice"], "8 microphone positions were given, but the audio has 4"),
        (["--device", "kazoo"], "respeaker-usb"),
        (["--geometry", "missing.txt"], "missing.txt"),
        (["--spacing", "0"], "above 0"),
        (["--spacing", "0.04", "--azimuths=100"], "-90"),
    ],
)
def test_bad_options_give_one_line_and_no_files(take, tmp_path, capsys, options, message):
    assert main(["array", take[0], "-o", f"{tmp_path}/out/", *options]) != 0
    assert message in " ".join(capsys.readouterr().err.split())
    assert not list(tmp_path.glob("out/*"))


def run_on(tmp_path, capsys, audio, *options):
    """The azimuths that the command prints, and all that it says."""
    soundfile.write(tmp_path / "in.wav", audio.T, RATE, "FLOAT")
    assert main(["array", str(tmp_path / "in.wav"), "-o", f"{tmp_path}/out/", *options]) == 0
    said = " ".join("".join(capsys.readouterr()).split())
    return [float(text) for text in re.findall(r"([-+]\d+\.\d)°", said)], said


def test_a_circle_gives_objects_all_round_and_a_picture(tmp_path, capsys):
    mix = open_air([syllables(seed, 1.5) for seed in range(2)], CIRCLE, (-130, 100)).mix
    options = ["--circle", "6,0.05", "--method", "af", "--plot", "--adm", str(tmp_path / "adm.wav")]
    found, said = run_on(tmp_path, capsys, mix, *options)
    assert found == pytest.approx([-130, 100], abs=2)
    assert "only one" not in said
    placed = re.findall(rb'coordinate="azimuth">([^<]+)<', (tmp_path / "adm.wav").read_bytes())
    assert list(map(float, placed)) == pytest.approx([130, -100], abs=2)
    assert (tmp_path / "out/in.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("name", DEVICES)
def test_a_device_is_heard_through_its_microphones_alone(name, tmp_path, capsys):
    layout = DEVICES[name]
    audio = np.array([noise(1, seed=seed) for seed in range(len(layout))])
    mics = [place for place in layout if place]
    audio[[bool(place) for place in layout]] = open_air([syllables(0, 1)], mics, [150]).mix
    found, said = run_on(tmp_path, capsys, audio, "--device", name, "--method", "mvdr")
    assert found == pytest.approx([150], abs=2)
    assert "microphone" not in said
    assert "found only one source" in said
    assert "--sources" in said


@pytest.mark.parametrize("extra", [0, 1])
def test_a_geometry_file_fits_with_or_without_its_other_channels(extra, tmp_path, capsys):
    (tmp_path / "rig.txt").write_text("-\n" + "".join(f"{x:f} {y:f}\n" for x, y in CIRCLE))
    audio = np.vstack([np.zeros((extra, RATE)), open_air([syllables(0, 1)], CIRCLE, [-110]).mix])
    options = ["--geometry", str(tmp_path / "rig.txt"), "--method", "af", "--sources", "1"]
    found, said = run_on(tmp_path, capsys, audio, *options)
    assert found == pytest.approx([-110], abs=2)
    assert "only one" not in said


@pytest.mark.parametrize("seconds", [20, pytest.param(600, marks=pytest.mark.slow)])
def test_a_meeting_keeps_each_talker_in_one_stem_and_is_labelled(seconds, tmp_path, capsys):
    (mix, truth), turns = meeting(seconds, (2, 4) if seconds < 60 else (2, 25))
    options = ["--circle", "6,0.05", "--labels", str(tmp_path / "who.txt")]
    assert run_on(tmp_path, capsys, mix, *options)[0] == pytest.approx(AROUND, abs=4)
    stems = np.concatenate([pc.read(tmp_path / f"out/in.source_{n}.wav")[0] for n in (1, 2, 3)])
    labels = [line.split("\t") for line in (tmp_path / "who.txt").read_text().splitlines()]
    assert [name for *_, name in labels] == [f"source_{who + 1}" for *_, who in turns]
    for (start, end, who), label in zip(turns, labels, strict=True):
        assert list(map(float, label[:2])) == pytest.approx([start, end], abs=0.45)
        span = slice(int(start * RATE), int(end * RATE))
        assert snr(truth[who, span], stems[who, span]) > 15
        assert level(np.delete(stems[:, span], who, axis=0)) < level(truth[who, span]) - 20


def test_a_dead_microphone_is_reported(take, tmp_path, capsys):
    soundfile.write(take[0], pc.read(take[0])[0].T * [1, 0, 1, 1], RATE)
    assert main(["array", take[0], "-o", f"{tmp_path}/out/", "--spacing", "0.04"]) == 0
    assert "microphone 2 is dead" in " ".join(capsys.readouterr().err.split())


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak memory from /proc")
def test_ten_minutes_of_eight_channels_fit_a_gigabyte_and_keep_their_order(tmp_path):
    mix, truth = (signal.resample_poly(audio, 3, 1, axis=1) for audio in trio())
    with soundfile.SoundFile(tmp_path / "long.wav", "w", 48000, 8, "PCM_16") as file:
        for _ in range(120):
            file.write(mix.T)
    script = (
        "import sys, plugincore.cli as c; c.main(sys.argv[1:]); print(*open('/proc/self/status'))"
    )
    options = ["--mics=" + ",".join(map(str, PAPER_MICS)), "--plot", "-o", f"{tmp_path}/out/"]
    command = [sys.executable, "-c", script, "array", str(tmp_path / "long.wav"), *options]
    status = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert int(re.search(r"VmHWM:\s*(\d+) kB", status)[1]) * 1024 < 1e9
    for index in range(len(AZIMUTHS)):
        stem = pc.read(tmp_path / f"out/long.source_{index + 1}.wav")[0]
        assert snr(truth[index], stem.reshape(120, -1)).min() > 8
