"""Nothing is clipped, lost or overwritten on the way to a file."""

import errno

import av
import numpy as np
import pytest
import soundfile

import plugincore as pc
from plugincore.io import wav
from plugincore.io.atomic import Outputs, atomic_output
from plugincore.io.reading import AudioReader
from plugincore.io.writing import AudioWriter, StemWriter

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

RATE = 48_000
STEP = 2.0**-15


def noise(channels, frames=5001, peak=0.5):
    audio = np.random.default_rng(1).uniform(-1, 1, (channels, frames))
    return np.float32(audio * peak / np.abs(audio).max())


def decoded_by_ffmpeg(path):
    with av.open(str(path)) as container:
        frames = list(container.decode(audio=0))
    layout, width = frames[0].layout.name, len(frames[0].layout.channels)
    planar = frames[0].format.is_planar
    pieces = [f.to_ndarray() if planar else f.to_ndarray().reshape(-1, width).T for f in frames]
    return np.hstack(pieces), layout


@pytest.mark.parametrize(
    ("name", "depth", "subtype", "error"),
    [
        ("a.wav", None, "FLOAT", 0),
        ("a.WAV", 16, "PCM_16", 1.5 * STEP),
        ("a.wav", 24, "PCM_24", 2**-24),
        ("a.wav", 32, "PCM_32", 2**-32),
        ("a.flac", None, "PCM_24", 2**-24),
        ("a.flac", 16, "PCM_16", 1.5 * STEP),
        ("a.aiff", 24, "PCM_24", 2**-24),
        ("a.caf", None, "FLOAT", 0),
        ("a.w64", 32, "PCM_32", 2**-32),
    ],
)
@pytest.mark.parametrize("channels", [1, 2, 6])
def test_libsndfile_reads_back_what_was_written(tmp_path, name, depth, subtype, error, channels):
    audio = noise(channels)
    pc.write(tmp_path / name, audio, RATE, depth=depth)
    assert soundfile.info(tmp_path / name).subtype == subtype
    found, rate = soundfile.read(tmp_path / name, always_2d=True)
    assert rate == RATE and np.abs(found.T - audio).max() <= error
    assert [path.name for path in tmp_path.iterdir()] == [name]


@pytest.mark.parametrize(
    ("given", "shape"),
    [
        ((9,), (1, 9)),
        ((9, 1), (1, 9)),
        ((9, 2), (2, 9)),
        ((2, 9), (2, 9)),
        ((100, 6), (6, 100)),
        ((0,), (1, 0)),
        ((2, 0), (2, 0)),
        ((0, 2), (2, 0)),
        ((2, 1), (2, 1)),
        ((6, 3), (6, 3)),
    ],
)
def test_layouts_of_arrays(tmp_path, given, shape):
    pc.write(tmp_path / "a.wav", np.zeros(given), RATE)
    assert pc.read(tmp_path / "a.wav")[0].shape == shape


@pytest.mark.parametrize("ending", ["wav", "flac", "ogg", "opus"])
def test_ffmpeg_finds_each_speaker_of_5_1(tmp_path, ending):
    hz = [300, 500, 700, 60, 1100, 1300]
    tones = 0.3 * np.sin(2 * np.pi * np.outer(hz, range(RATE)) / RATE)
    pc.write(tmp_path / f"a.{ending}", tones, RATE)
    audio, layout = decoded_by_ffmpeg(tmp_path / f"a.{ending}")
    assert layout.startswith("5.1")
    assert np.abs(np.fft.rfft(audio, RATE)).argmax(axis=1).tolist() == hz


@pytest.mark.parametrize(
    ("channels", "layout", "mask"),
    [(6, None, 0x3F), (6, "discrete", 0), (8, None, 0), (8, "7.1", 0x63F), (2, "discrete", 0)],
)
def test_speaker_masks(tmp_path, channels, layout, mask):
    pc.write(tmp_path / "a.wav", noise(channels), RATE, layout=layout)
    assert int.from_bytes((tmp_path / "a.wav").read_bytes()[40:44], "little") == mask


@pytest.mark.parametrize(("depth", "ending", "kept"), [(16, "flac", "16"), (32, "flac", "24")])
def test_a_copy_keeps_the_depth_where_it_can(tmp_path, depth, ending, kept):
    pc.write(tmp_path / "in.wav", noise(2), RATE, depth=depth)
    source, path = AudioReader(tmp_path / "in.wav"), tmp_path / f"out.{ending}"
    with Outputs() as outputs, AudioWriter(outputs, path, RATE, 2, like=source) as writer:
        for block in source.blocks(777):
            writer.write(block)
    assert AudioReader(path).depth == kept
    np.testing.assert_allclose(pc.read(path)[0], source.read(), rtol=0, atol=2**-24)


def test_dither_keeps_a_tone_below_one_step_and_leaves_silence_alone(tmp_path):
    tone = np.sin(2 * np.pi * 1000 * np.arange(RATE) / RATE)
    pc.write(tmp_path / "a.wav", np.stack([0.25 * STEP * tone, 0 * tone]), RATE, depth=16)
    quiet, silent = pc.read(tmp_path / "a.wav")[0] / STEP
    assert 2 * np.mean(quiet * tone) == pytest.approx(0.25, abs=0.02)
    assert np.std(quiet - 0.25 * tone) == pytest.approx(0.5, abs=0.02)
    assert not silent.any()


@pytest.mark.parametrize("depth", [16, 24, 32])
def test_full_scale_does_not_wrap_around(tmp_path, depth):
    pc.write(tmp_path / "a.wav", np.float32([1, -1, 0.3] * 100), RATE, depth=depth)
    np.testing.assert_allclose(pc.read(tmp_path / "a.wav")[0][0], [1, -1, 0.3] * 100, atol=2 * STEP)


def test_what_would_clip_is_turned_down_with_a_warning(tmp_path):
    audio = noise(2, peak=2)
    pc.write(tmp_path / "a.wav", audio, RATE)
    np.testing.assert_array_equal(pc.read(tmp_path / "a.wav")[0], audio)
    with pytest.warns(UserWarning, match=r"\+6\.02 dBFS.*down by 6\.12 dB"):
        pc.write(tmp_path / "a.flac", audio, RATE)
    np.testing.assert_allclose(pc.read(tmp_path / "a.flac")[0], audio * 0.49428, atol=1e-5)


@pytest.mark.parametrize(
    ("ending", "depth", "told", "gain"),
    [("wav", None, "floats", 1), ("wav", "24", "down", 0.659), ("flac", None, "down", 0.659)],
)
def test_stems_add_up_when_one_would_clip(tmp_path, ending, depth, told, gain):
    pc.write(tmp_path / "mix.wav", noise(2), RATE, depth=16)
    source = AudioReader(tmp_path / "mix.wav")
    mix, paths = source.read(), [tmp_path / f"{name}.{ending}" for name in "ab"]
    with (
        pytest.warns(UserWarning, match=f"all the stems.*{told}") as caught,
        Outputs() as outputs,
        StemWriter(outputs, paths, RATE, 2, depth=depth, like=source) as stems,
    ):
        stems.write([3 * mix, -2 * mix])
    assert len(caught) == 1
    np.testing.assert_allclose(sum(pc.read(path)[0] for path in paths), gain * mix, atol=4 * STEP)


@pytest.mark.parametrize(
    ("name", "audio", "rate", "options", "cause"),
    [
        ("a.wma", noise(2), RATE, {}, r"one of \.wav"),
        ("a.flac", noise(2), RATE, {"depth": "float"}, "16, 24"),
        ("a.ogg", noise(2), RATE, {"depth": 16}, "no bit depth"),
        ("a.wav", noise(2), RATE, {"depth": 12}, "depth must be"),
        ("a.flac", noise(9), RATE, {}, "1 to 8 channels"),
        ("a.ac3", noise(8), RATE, {"layout": "7.1"}, "1 to 6 channels"),
        ("a.m4a", noise(6), RATE, {"layout": "discrete"}, "speakers"),
        ("a.flac", noise(2), RATE, {"bitrate_kbps": 128}, "lossless"),
        ("a.mp3", noise(2), RATE, {"bitrate_kbps": 130}, "112, 128, 160"),
        ("a.m4a", noise(2), RATE, {"bitrate_kbps": 128_000}, "16 to 576 kbit/s"),
        ("a.m4a", noise(2), RATE, {"bitrate_kbps": 128, "depth": 16}, "give one"),
        ("a.ogg", noise(6), RATE, {"layout": "discrete"}, "speakers"),
        ("a.wav", noise(2), RATE, {"layout": "5.1"}, "6 channels"),
        ("a.wav", noise(2), 44.1, {}, "whole number"),
        ("a.wav", noise(2) * np.nan, RATE, {}, "NaN"),
        ("a.wav", np.zeros(9, np.int16), RATE, {}, "floating-point"),
        ("a.flac", np.zeros(0), RATE, {}, "no samples"),
    ],
)
def test_refusals_name_the_cause_and_leave_nothing(tmp_path, name, audio, rate, options, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        pc.write(tmp_path / name, audio, rate, **options)
    assert not list(tmp_path.iterdir())


def test_overwriting_must_be_asked_for_and_keeps_links_and_permissions(tmp_path):
    (real := tmp_path / "real.wav").write_text("mine")
    real.chmod(0o640)
    (link := tmp_path / "link.wav").symlink_to(real)
    with pytest.raises(FileExistsError, match="overwrite=True"):
        pc.write(link, noise(1), RATE)
    assert real.read_text() == "mine"
    pc.write(link, noise(1), RATE, overwrite=True)
    assert link.is_symlink() and real.stat().st_mode & 0o777 == 0o640
    np.testing.assert_array_equal(pc.read(real)[0], noise(1))


def test_an_input_is_never_overwritten_under_any_name(tmp_path):
    (song := tmp_path / "song.wav").write_text("mine")
    (tmp_path / "soft.wav").symlink_to(song)
    (tmp_path / "hard.wav").hardlink_to(song)
    for name in ("song.wav", "soft.wav", "hard.wav", "new/../song.wav"):
        with (
            pytest.raises(FileExistsError, match="is an input"),
            atomic_output(tmp_path / name, overwrite=True, inputs=[song]) as temporary,
        ):
            temporary.write_text("spoilt")
    assert song.read_text() == "mine"


def test_a_file_that_appears_meanwhile_is_kept(tmp_path):
    with pytest.raises(FileExistsError), atomic_output(tmp_path / "a.txt") as temporary:
        temporary.write_text("ours")
        (tmp_path / "a.txt").write_text("theirs")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["theirs"]


def test_an_interruption_leaves_none_of_a_set(tmp_path):
    (tmp_path / "b.wav").write_text("old")
    with pytest.raises(KeyboardInterrupt), Outputs(overwrite=True) as outputs:
        for name in ("a.wav", "b.wav"):
            with AudioWriter(outputs, tmp_path / name, RATE, 2) as writer:
                writer.write(noise(2))
        raise KeyboardInterrupt
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize("ending", ["wav", "flac", "aiff", "ogg", "opus", "mp3", "m4a", "mkv"])
@pytest.mark.parametrize("fills_while", ["spooling", "encoding"])
def test_a_full_disk_is_an_error_and_harms_nothing(tmp_path, ending, fills_while):
    resource = pytest.importorskip("resource")
    (path := tmp_path / f"a.{ending}").write_text("old")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    options = {"keep": True} if fills_while == "spooling" else {"under_full_scale": True}
    try:
        resource.setrlimit(resource.RLIMIT_FSIZE, (6000, limits[1]))
        with (
            pytest.raises(OSError) as caught,
            Outputs(overwrite=True) as outputs,
            AudioWriter(outputs, path, RATE, 2, **options) as writer,
        ):
            writer.write(noise(2, RATE))
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert (caught.value.errno, caught.value.filename) == (errno.EFBIG, str(path))
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_the_rf64_header(tmp_path, monkeypatch):
    monkeypatch.setattr(wav, "LARGEST_RIFF", 1000)
    pc.write(path := tmp_path / "a.wav", noise(6), RATE)
    assert soundfile.info(path).format == "RF64"
    for audio in (soundfile.read(path)[0].T, decoded_by_ffmpeg(path)[0], pc.read(path)[0]):
        np.testing.assert_array_equal(audio, noise(6))


@pytest.mark.slow
def test_a_wav_past_4_gib_becomes_rf64(tmp_path):
    block, repeats = noise(6, 2**20), 172
    path = tmp_path / "long.wav"
    with Outputs() as outputs, AudioWriter(outputs, path, RATE, 6) as writer:
        for _ in range(repeats):
            writer.write(block)
    try:
        assert path.stat().st_size > 2**32
        info, reader = soundfile.info(path), AudioReader(path)
        assert (info.format, info.frames, reader.frames) == ("RF64", *[repeats * 2**20] * 2)
        np.testing.assert_array_equal(reader.read(reader.frames - 2**20), block)
        with av.open(str(path)) as container:
            stream = container.streams.audio[0]
            assert (stream.duration, stream.layout.name) == (reader.frames, "5.1")
    finally:
        path.unlink()
