"""Each format gets its speakers, its rate and its bit rate right."""

import av
import numpy as np
import pytest
from media import RATE, ffmpeg, mark_in, marked, needs_ffmpeg, probe

import plugincore as pc
from plugincore.io.layouts import LAYOUTS, with_back_pair
from plugincore.io.reading import AudioReader

pytestmark = [pytest.mark.filterwarnings("error::UserWarning"), pytest.mark.usefixtures("here")]

PITCHES = {"L": 300, "R": 400, "C": 500, "LFE": 60, "Lb": 700, "Rb": 800, "Cb": 1300}
PITCHES |= {"Ls": 900, "Rs": 1100}
UP_TO_7_1 = ["wav", "flac", "aiff", "caf", "w64", "ogg", "opus", "m4a", "mkv", "mp4", "mov"]


def tones(layout):
    hertz = [PITCHES[speaker] for speaker in LAYOUTS[layout]]
    return 0.1 * np.sin(2 * np.pi * np.outer(hertz, range(RATE // 5)) / RATE), hertz


def pitches(audio):
    return (10 * np.abs(np.fft.rfft(audio, RATE // 10)).argmax(axis=1)).tolist()


@pytest.mark.parametrize("ending", [*UP_TO_7_1, "ac3", "eac3"])
def test_every_layout_comes_back(ending):
    for layout in list(LAYOUTS)[1 : None if ending in UP_TO_7_1 else -2]:
        if layout == "6.1" and ending in ("m4a", "mp4", "mov"):
            continue  # FFmpeg's AAC has no name for it
        audio, hertz = tones(layout)
        pc.write(f"{layout}.{ending}", audio, RATE, layout=layout)
        reader = AudioReader(f"{layout}.{ending}")
        assert (with_back_pair(reader.speakers), pitches(reader.read())) == (LAYOUTS[layout], hertz)


@needs_ffmpeg
@pytest.mark.parametrize(("ending", "depth"), [*((it, None) for it in UP_TO_7_1), ("mov", 24)])
def test_ffmpeg_finds_7_1(ending, depth):
    audio, hertz = tones("7.1")
    pc.write(f"a.{ending}", audio, RATE, layout="7.1", depth=depth)
    assert probe(f"a.{ending}")["streams"][0]["channel_layout"] == "7.1"
    decoded = np.frombuffer(ffmpeg(f"-i a.{ending} -f f32le -"), "<f4")
    assert pitches(decoded.reshape(-1, 8).T) == hertz


@pytest.mark.parametrize("ending", ["wav", "flac", "aiff", "caf", "w64"])
def test_microphones_stay_microphones(ending):
    pc.write(f"a.{ending}", tones("5.1")[0], RATE, layout="discrete")
    assert AudioReader(f"a.{ending}").speakers == ()


@pytest.mark.parametrize(
    ("ending", "rate", "stored", "late"),
    [
        ("opus", 44_100, 48_000, 0),
        ("opus", 22_050, 24_000, 0),
        ("mp3", 96_000, 48_000, 0),
        ("mp3", 44_100, 44_100, 0),
        ("m4a", 192_000, 96_000, 0),
        ("m4a", 8_000, 8_000, 0),
        ("ogg", 44_100, 44_100, 0),
        ("ac3", 16_000, 32_000, 256),
    ],
)
def test_a_missing_rate_is_resampled_and_nothing_moves(ending, rate, stored, late):
    pc.write(f"a.{ending}", marked(0.62, at=0.5, rate=rate), rate)
    audio, found = pc.read(f"a.{ending}")
    assert (found, mark_in(audio, found)) == (stored, pytest.approx(0.5 + late / stored, abs=3e-5))
    assert 0 <= audio.shape[1] - round(0.62 * stored) <= (1536 + late if late else 0)


@pytest.mark.parametrize("ending", ["mp3", "m4a", "ac3", "eac3", "opus", "mkv", "ogg"])
@pytest.mark.parametrize("kbps", [96, 192])
def test_the_bit_rate(ending, kbps):
    audio = np.random.default_rng(0).normal(0, 0.1, (2, 2 * RATE))
    pc.write(f"a.{ending}", audio, RATE, bitrate_kbps=kbps)
    with av.open(f"a.{ending}") as container:
        stored = sum(packet.size for packet in container.demux()) * 8 / 2000
    assert stored == pytest.approx(kbps, rel=0.3 if ending in ("ogg", "opus") else 0.06)


@pytest.mark.parametrize("name", ["a.m4a", "a.mp4", "a.mov", "a.mka"])
@pytest.mark.parametrize("depth", [16, 24])
def test_a_depth_asks_for_lossless_audio(name, depth):
    steps = np.random.default_rng(0).integers(-(2**13), 2**13, (2, 5001))
    pc.write(name, audio := np.float32(steps / 2 ** (depth - 1)), RATE, depth=depth)
    np.testing.assert_array_equal(pc.read(name)[0], audio)
    assert AudioReader(name).depth == str(depth)
