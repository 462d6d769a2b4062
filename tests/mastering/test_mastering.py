"""Rendering, loudness targets and ceilings, measured by ffmpeg and by plain oversampling."""

import re
import shutil
import subprocess
import tracemalloc

import numpy as np
import pedalboard
import pytest
import scipy.signal
import soundfile
from graph_helpers import RATE, noise, streamed
from numpy.testing import assert_allclose, assert_array_equal

import plugincore as pc


def programme(channels, seconds=3, rate=RATE):
    """Bursts of coloured noise, louder in the later channels, with a pause for the gate."""
    audio = scipy.signal.lfilter([1, 0.9], [1, -0.7], noise(channels, seconds * rate))
    envelope = np.abs(np.sin(np.arange(seconds * rate) * 7 / rate)) ** 3
    envelope[rate : 2 * rate] *= 0.01
    return (audio * envelope * np.linspace(0.05, 0.2, channels)[:, None]).astype(np.float32)


def ffmpeg_levels(path):
    command = [
        "ffmpeg",
        "-nostats",
        "-i",
        path,
        "-af",
        "ebur128=peak=true:metadata=1,ametadata=print",
    ]
    log = subprocess.run([*command, "-f", "null", "-"], capture_output=True, text=True, check=True)
    loudness = float(re.findall(r"r128\.I=(\S+)", log.stderr)[-1])
    return loudness, float(re.findall(r"Peak:\s+(\S+)", log.stderr)[-1])


def true_peak_db(audio):
    padded = np.pad(audio.astype(np.float64), ((0, 0), (500, 500)))
    return 20 * np.log10(np.abs(scipy.signal.resample(padded, 16 * padded.shape[1], axis=1)).max())


@pytest.mark.skipif(not shutil.which("ffmpeg"), reason="needs ffmpeg")
@pytest.mark.parametrize(
    ("channels", "rate", "target"),
    [(1, 16_000, -16), (2, 44_100, -23), (2, RATE, -14), (6, RATE, -10)],
)
def test_ffmpeg_agrees_with_the_target_and_the_ceiling(tmp_path, channels, rate, target):
    pc.write(tmp_path / "in.wav", programme(channels, rate=rate), rate)
    chain = pc.Chain(loudness_lufs=target, true_peak_db=-1)
    chain.render(tmp_path / "in.wav", tmp_path / "out.wav", depth=16)
    loudness, peak_db = ffmpeg_levels(tmp_path / "out.wav")
    assert loudness == pytest.approx(target, abs=0.1)
    assert peak_db <= -1


@pytest.mark.parametrize(("channel", "weight_db"), [(0, 0), (2, 0), (4, 1.5), (5, 1.5)])
def test_5_1_weights(channel, weight_db):
    audio = np.zeros((6, RATE), np.float32)
    audio[[channel, 3]] = np.sin(2 * np.pi * 997 * np.arange(RATE) / RATE)
    peak = pc.Chain(loudness_lufs=-23)(audio, RATE)[channel].max()
    # BS.1770: a full-scale 997 Hz sine in a front channel reads -3.01 LUFS.
    assert 20 * np.log10(peak) == pytest.approx(-23 + 3.01 - weight_db, abs=0.03)


def test_the_ceiling_holds_between_samples():
    tone = np.sin(np.pi / 2 * np.arange(9600) + np.pi / 4) * np.hanning(9600)
    audio = np.stack([tone, tone / 2]).astype(np.float32)
    assert np.abs(audio).max() < 0.71
    result = pc.Chain(true_peak_db=-2)(audio, RATE)
    assert -2.1 < true_peak_db(result) <= -2
    assert_allclose(result[1], result[0] / 2)


def test_the_limiter_streams_and_leaves_quiet_audio_alone():
    chain, audio = pc.Chain(true_peak_db=-1), programme(2, 1)
    assert_array_equal(chain(audio, RATE), audio)
    loud = chain(30 * audio, RATE)
    assert -1.2 < true_peak_db(loud) <= -1
    assert_allclose(streamed(chain, 30 * audio), loud, atol=1e-6)


@pytest.mark.parametrize("audio", [np.zeros((2, RATE)), noise(2, 100), noise(2, 0)])
def test_audio_without_a_loudness_keeps_its_level(audio):
    with pytest.warns(UserWarning, match="too short or too quiet"):
        assert_array_equal(pc.Chain(loudness_lufs=-14, true_peak_db=-1)(audio, RATE), audio)


def test_a_target_out_of_reach_is_reported():
    with pytest.warns(UserWarning, match="LUFS, not -3;"):
        result = pc.Chain(loudness_lufs=-3, true_peak_db=-12)(programme(1, 1), RATE)
    assert true_peak_db(result) <= -12


def test_render_equals_process_and_resamples(tmp_path):
    def tone(rate):
        return np.sin(2 * np.pi * 440 * np.arange(rate) / rate) * np.hanning(rate) / 4

    graph = pc.Graph(tail_seconds=0.1)
    song, voice = graph.input("song"), graph.input("voice", channels=2)
    mix = graph.mix(graph.add(pc.CenterExtractor(), song), graph.add(pedalboard.Reverb(), voice))
    graph.output("master", mix, loudness_lufs=-18, true_peak_db=-1)
    graph.output("wide", graph.remix(mix, 6))
    graph.output("unwanted", song)
    pc.write(tmp_path / "song.wav", noise(), RATE)
    pc.write(tmp_path / "voice.wav", tone(16_000), 16_000)
    graph.render(
        {name: tmp_path / f"{name}.wav" for name in ("voice", "song")},
        {name: tmp_path / f"{name}.wav" for name in ("master", "wide")},
    )
    wanted = graph.process({"song": noise(), "voice": np.tile(tone(RATE), (2, 1))}, RATE)
    assert len(list(tmp_path.iterdir())) == 4
    for name in ("master", "wide"):
        audio, rate = pc.read(tmp_path / f"{name}.wav")
        assert rate == RATE
        assert_allclose(audio, wanted[name], atol=2e-4)


def test_render_keeps_or_sets_the_rate_and_depth(tmp_path):
    pc.write(tmp_path / "in.flac", noise(), RATE, depth=24)
    pc.Chain().render(tmp_path / "in.flac", tmp_path / "same.wav")
    pc.Chain().render(tmp_path / "in.flac", tmp_path / "cd.wav", sample_rate=44_100, depth=16)
    found = [soundfile.info(tmp_path / name) for name in ("same.wav", "cd.wav")]
    assert [(each.samplerate, each.subtype, each.frames) for each in found] == [
        (RATE, "PCM_24", 24_000),
        (44_100, "PCM_16", 22_050),
    ]


def test_render_harms_no_file(tmp_path):
    source, impulse, taken = (tmp_path / f"{name}.wav" for name in ("in", "impulse", "taken"))
    for path in (source, impulse, taken):
        pc.write(path, noise(), RATE)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    chain = pc.Chain([pedalboard.Convolution(str(impulse))])
    for target, overwrite in [(taken, False), (source, True), (impulse, True)]:
        with pytest.raises(FileExistsError):
            chain.render(source, target, overwrite=overwrite)
    with pytest.raises(ZeroDivisionError):
        pc.Chain([lambda audio: 1 / 0]).render(source, taken, overwrite=True)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_ten_times_the_length_takes_no_more_memory(tmp_path):
    chain = pc.Chain(
        [pc.CenterExtractor(), pedalboard.Reverb()], loudness_lufs=-20, true_peak_db=-1
    )

    def peak_bytes(samples):
        pc.write(tmp_path / "in.wav", noise(samples=samples), 16_000, overwrite=True)
        tracemalloc.start()
        try:
            chain.render(tmp_path / "in.wav", tmp_path / "out.wav", overwrite=True)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    peak_bytes(16_000)  # imports
    assert peak_bytes(2_700_000) < 1.15 * peak_bytes(270_000)  # by then every buffer is made


def test_a_plugin_that_blows_up_is_not_taken_for_silence():
    with pytest.raises(ValueError, match=r"output 'output' .* NaN or infinity"):
        pc.Chain([pedalboard.Gain(1e9)], loudness_lufs=-14)(noise(), RATE)


def test_dual_mono_measures_mono_as_on_two_speakers_and_is_saved(tmp_path):
    mono = programme(1, 1)
    pc.Chain(loudness_lufs=-20, dual_mono=True).save(tmp_path / "chain.toml")
    chain, stereo = pc.Chain.load(tmp_path / "chain.toml"), np.vstack([mono, mono])
    plain = pc.Chain(loudness_lufs=-20)(stereo, RATE)
    assert_allclose(chain(mono, RATE), plain[:1], atol=1e-6)
    assert_allclose(chain(stereo, RATE), plain, atol=1e-6)
