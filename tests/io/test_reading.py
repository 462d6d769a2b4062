"""Each kind of file that users bring is made here, then read."""

import io
import struct
import subprocess
import sys
import warnings
from shutil import which

import av
import numpy as np
import pytest
import soundfile
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import plugincore as pc
from plugincore.io import layouts
from plugincore.io.reading import AudioReader

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

RATE = 48_000
PITCHES = [300, 500, 700, 60, 1100, 1300, 1500, 1700]
APE_TAG = b"APETAGEX" + struct.pack("<IIII8x", 2000, 3032, 0, 0xA000_0000) + bytes(3032)


def tones(channels, seconds=1.0):
    time = np.arange(int(seconds * RATE)) / RATE
    return np.float32([0.3 * np.sin(2 * np.pi * hz * time) for hz in PITCHES[:channels]])


def pitches(audio):
    return [int(np.abs(np.fft.rfft(channel, RATE)).argmax()) for channel in audio]


def noise(channels, frames):
    steps = np.random.default_rng(0).integers(-9000, 9000, (channels, frames))
    return np.float32(steps / 32768)


def file_bytes(audio, kind="WAV", subtype="PCM_16"):
    file = io.BytesIO()
    soundfile.write(file, audio.T, RATE, subtype, format=kind)
    return bytearray(file.getvalue())


def encode(path, audio, codec, *, rate=RATE, video=False, **options):
    """Write `audio` with FFmpeg's libraries, which know each format's channel order."""
    layout = {1: "mono", 2: "stereo", 6: "5.1", 8: "7.1"}[len(audio)]
    with av.open(str(path), "w", options=options) as container:
        picture = container.add_stream("mpeg4", rate=10, width=16, height=16) if video else None
        sound = container.add_stream(codec, rate=rate, layout=layout) if codec else None
        if picture:
            frame = av.VideoFrame.from_ndarray(np.zeros((16, 16, 3), np.uint8), format="rgb24")
            container.mux([*picture.encode(frame), *picture.encode(None)])
        if sound:
            for start in range(0, audio.shape[1], 4800):
                packed = audio[:, start : start + 4800].T.reshape(1, -1)
                frame = av.AudioFrame.from_ndarray(packed, format="flt", layout=layout)
                frame.sample_rate, frame.pts = rate, start
                container.mux(sound.encode(frame))
            container.mux(sound.encode(None))
    return path


@pytest.mark.parametrize("kind", ["WAV", "WAVEX", "RF64", "W64", "AIFF", "CAF"])
@pytest.mark.parametrize("subtype", ["PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE"])
def test_uncompressed_samples_are_exact(tmp_path, kind, subtype):
    audio = noise(2, 20_001)
    (tmp_path / "a").write_bytes(file_bytes(audio, kind, subtype))
    found, rate = pc.read(tmp_path / "a")
    assert (rate, found.dtype, found.flags.c_contiguous) == (RATE, np.float32, True)
    np.testing.assert_array_equal(found, audio)


@pytest.mark.parametrize("subtype", ["PCM_U8", "ALAW", "ULAW", "IMA_ADPCM"])
def test_coarse_wav_agrees_with_libsndfile(tmp_path, subtype):
    (path := tmp_path / "a.wav").write_bytes(file_bytes(noise(2, 5000), subtype=subtype))
    np.testing.assert_array_equal(pc.read(path)[0], soundfile.read(path, dtype="float32")[0].T)


@pytest.mark.parametrize(
    ("name", "codec", "channels"),
    [
        ("a.opus", "libopus", 6),
        ("a.opus", "libopus", 8),
        ("a.m4a", "aac", 6),
        ("a.m4a", "alac", 6),
        ("a.aac", "aac", 2),
        ("a.ac3", "ac3", 6),
        ("a.flac", "flac", 6),
        ("a.aiff", "pcm_s16be", 6),
        ("a.mka", "pcm_u8", 2),
        ("a.wav", "pcm_s64le", 2),
        ("a.mka", "pcm_s24le", 8),
        ("a.mka", "flac", 8),
        ("a.m4a", "aac", 8),
    ],
)
def test_channels_come_in_wav_order(tmp_path, name, codec, channels):
    reader = AudioReader(encode(tmp_path / name, tones(channels), codec))
    audio = reader.read()
    assert pitches(audio) == PITCHES[:channels]
    assert audio[0].std() == pytest.approx(0.3 / np.sqrt(2), rel=0.1)
    assert layouts.is_5_1(reader.speakers) == (channels == 6)


def test_vorbis_5_1_is_reordered(tmp_path):
    soundfile.write(tmp_path / "a.ogg", tones(6)[[0, 2, 1, 4, 5, 3]].T, RATE)
    assert pitches(pc.read(tmp_path / "a.ogg")[0]) == PITCHES[:6]


def test_a_caf_in_film_order_is_reordered(tmp_path):
    content = file_bytes(tones(6)[[0, 2, 1, 4, 5, 3]], "CAF")
    mpeg_5_1_c = b"chan" + struct.pack(">QIII", 12, 123 << 16 | 6, 0, 0)
    (tmp_path / "a.caf").write_bytes(content[:52] + mpeg_5_1_c + content[52:])
    assert pitches(pc.read(tmp_path / "a.caf")[0]) == PITCHES[:6]


@pytest.mark.parametrize(
    ("mask", "speakers"),
    [(0x3F, "L R C LFE Lb Rb"), (0x60F, "L R C LFE Ls Rs"), (0x707, "L R C Cb Ls Rs"), (0, "")],
)
def test_wav_masks_name_the_speakers(tmp_path, mask, speakers):
    content = file_bytes(noise(6, 10), "WAVEX")
    struct.pack_into("<I", content, 40, mask)
    (tmp_path / "a.wav").write_bytes(content)
    assert AudioReader(tmp_path / "a.wav").speakers == tuple(speakers.split())


@pytest.mark.parametrize(
    ("riff_size", "data_size"), [(0, 0), (36, 0), (2**32 - 1, 2**32 - 1), (436, 400)]
)
@pytest.mark.parametrize("level", [0, 1])
def test_sizes_that_a_recorder_never_updated(tmp_path, riff_size, data_size, level):
    audio = noise(2, 1000) * level
    content = file_bytes(audio)
    struct.pack_into("<I", content, 4, riff_size)
    struct.pack_into("<I", content, 40, data_size)
    (tmp_path / "a.wav").write_bytes(content)
    np.testing.assert_array_equal(pc.read(tmp_path / "a.wav")[0], audio)


@pytest.mark.parametrize("frames", [0, 100])
@pytest.mark.parametrize("trailer", [b"LIST\4\0\0\0INFO", b"TAG" + bytes(125), b"ID3\4" + bytes(9)])
def test_what_follows_the_audio_is_not_audio(tmp_path, frames, trailer):
    (tmp_path / "a.wav").write_bytes(file_bytes(noise(2, frames)) + trailer)
    assert pc.read(tmp_path / "a.wav")[0].shape == (2, frames)


@pytest.mark.skipif(sys.platform == "win32", reason="needs sparse files")
def test_a_plain_wav_whose_size_wrapped_past_4_gib(tmp_path):
    with (tmp_path / "a.wav").open("wb") as file:
        file.write(file_bytes(noise(2, 100)))
        file.truncate(file.tell() + 2**32)
    assert AudioReader(tmp_path / "a.wav").frames == 100 + 2**30


def test_flac_of_unknown_length(tmp_path):
    audio = noise(2, 40_000)
    content = file_bytes(audio, "FLAC")
    content[22:26] = bytes(4)
    (tmp_path / "a.flac").write_bytes(content)
    assert AudioReader(tmp_path / "a.flac").frames == 40_000
    np.testing.assert_array_equal(pc.read(tmp_path / "a.flac")[0], audio)


@pytest.mark.parametrize("loud_first", [True, False])
@pytest.mark.parametrize("trailer", [b"", b"TAG" + bytes(125), APE_TAG, bytes(300)], ids=len)
def test_variable_rate_mp3_without_a_length_header(tmp_path, loud_first, trailer):
    audio = np.hstack([noise(2, RATE), np.zeros((2, RATE), np.float32)])
    content = file_bytes(audio if loud_first else audio[:, ::-1], "MP3", "MPEG_LAYER_III")
    second_frame = content.index(b"\xff\xfb", content.index(b"Xing") + 160)
    (tmp_path / "a.mp3").write_bytes(content[second_frame:] + trailer)
    assert 2 * RATE <= pc.read(tmp_path / "a.mp3")[0].shape[1] <= 2 * RATE + 3000


@pytest.mark.parametrize(("name", "codec"), [("a.mp3", "libmp3lame"), ("a.opus", "libopus")])
def test_joined_files_are_read_to_the_end(tmp_path, name, codec):
    parts = [encode(tmp_path / name, tones(2), codec).read_bytes() for _ in range(2)]
    assert pc.read(tmp_path / name)[0].shape == (2, RATE)
    (tmp_path / name).write_bytes(b"".join(parts))
    assert pc.read(tmp_path / name)[0].shape[1] >= 2 * RATE


def test_the_sound_of_a_video(tmp_path):
    audio, _ = pc.read(encode(tmp_path / "a.mp4", tones(2), "aac", video=True))
    assert pitches(audio) == [300, 500]
    with pytest.raises(ValueError, match="no sound track"):
        pc.read(encode(tmp_path / "mute.mp4", tones(2), None, video=True))


@pytest.mark.parametrize(("name", "codec"), [("a.aac", "aac"), ("a.mp3", "libmp3lame")])
def test_a_change_of_rate_part_way_is_refused(tmp_path, name, codec):
    path = tmp_path / name
    parts = [encode(path, tones(2), codec, rate=rate).read_bytes() for rate in (48_000, 24_000)]
    path.write_bytes(b"".join(parts))
    with pytest.raises(ValueError, match="part way"):
        pc.read(path)


def test_a_playlist_is_not_followed(tmp_path):
    encode(tmp_path / "a.aac", tones(1), "aac")
    (tmp_path / "list.wav").write_text("ffconcat version 1.0\nfile a.aac\n")
    with pytest.raises(ValueError, match="not audio"):
        pc.read(tmp_path / "list.wav")


@pytest.mark.parametrize("name", ["Ünï  côdé 音.WAV", "wrong.mp3", "wrong.raw", "none", "a:b %d.x"])
@pytest.mark.parametrize(("source", "codec"), [("a.flac", "flac"), ("a.m4a", "aac")])
def test_the_content_decides_not_the_name(tmp_path, name, source, codec):
    path = encode(tmp_path / source, tones(2, 0.2), codec).rename(tmp_path / name)
    assert np.allclose(pitches(pc.read(str(path))[0]), [300, 500], atol=1)


@pytest.mark.parametrize(
    ("name", "codec"),
    [
        ("a.wav", "pcm_s16le"),
        ("a.aiff", "pcm_s16be"),
        ("a.caf", "pcm_s16be"),
        ("a.w64", "pcm_s16le"),
        ("a.flac", "flac"),
        ("a.opus", "libopus"),
        ("a.mp3", "libmp3lame"),
        ("a.m4a", "aac"),
        ("a.mka", "flac"),
    ],
)
def test_a_truncated_file_says_how_much_was_read(tmp_path, name, codec):
    index_first = {"movflags": "faststart"} if name == "a.m4a" else {}
    path = encode(tmp_path / name, noise(1, 3 * RATE), codec, **index_first)
    whole, _ = pc.read(path)
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    with pytest.warns(UserWarning, match="cut short") as caught:
        part, _ = pc.read(path)
    assert 0.9 * RATE < part.shape[1] < 1.6 * RATE
    assert [f"read {part.shape[1] / RATE:.2f} s" in str(item.message) for item in caught] == [True]
    np.testing.assert_allclose(part[:, :-2048], whole[:, : part.shape[1] - 2048], atol=1e-6)


@pytest.mark.parametrize(("name", "codec"), [("a.m4a", "aac"), ("a.mka", "flac")])
def test_tags_need_not_be_utf_8(tmp_path, name, codec):
    path = encode(tmp_path / name, tones(2), codec)
    wanted, _ = pc.read(path)
    content = path.read_bytes()
    assert b"Lavf" in content  # the encoder's tag
    path.write_bytes(content.replace(b"Lavf", "Café".encode("latin-1")))
    np.testing.assert_array_equal(pc.read(path)[0], wanted)


def test_damage_within_a_flac_is_silence_of_its_length(tmp_path):
    audio = noise(1, 3 * RATE)
    content = file_bytes(audio, "FLAC")
    content[50_000:53_000] = bytes(3000)
    (tmp_path / "a.flac").write_bytes(content)
    with pytest.warns(UserWarning, match=r"damaged or has a gap at 0\.51 s"):
        found, _ = pc.read(tmp_path / "a.flac")
    audio[:, 6 * 4096 : 8 * 4096] = 0
    np.testing.assert_array_equal(found, audio)


def test_nan_in_a_file_is_silence_with_a_warning(tmp_path):
    (tmp_path / "a").write_bytes(file_bytes(np.float32([[0.5, np.nan, np.inf]]), subtype="FLOAT"))
    with pytest.warns(UserWarning, match="NaN"):
        assert pc.read(tmp_path / "a")[0].tolist() == [[0.5, 0, 0]]


def test_samples_far_past_full_scale_can_be_read_but_not_processed(tmp_path):
    (tmp_path / "a").write_bytes(file_bytes(np.float32([[2**31]]), subtype="FLOAT"))
    assert pc.read(tmp_path / "a")[0].tolist() == [[2**31]]
    with pytest.raises(ValueError, match="scale it"):
        AudioReader(tmp_path / "a").read()


def test_what_is_not_audio_is_named(tmp_path):
    (tmp_path / "empty.wav").touch()
    (tmp_path / "text.mp3").write_text("not found\n" * 50)
    for name, cause in [
        ("missing.wav", "does not exist"),
        ("", "is a folder"),
        ("empty.wav", "is an empty file"),
        ("text.mp3", "is not audio"),
    ]:
        with pytest.raises((OSError, ValueError), match=f"{name} {cause}"):
            pc.read(tmp_path / name)


@pytest.mark.parametrize("ending", ["wav", "flac", "ogg", "mp3"])
def test_blocks_and_spans_agree_with_the_whole(tmp_path, ending):
    soundfile.write(path := tmp_path / f"a.{ending}", noise(2, 50_000).T, RATE)
    whole, _ = pc.read(path)
    reader = AudioReader(path)
    assert reader.frames == 50_000
    for size in (999, 70_000):
        blocks = list(reader.blocks(size))
        assert all(block.shape[1] == size for block in blocks[:-1])
        np.testing.assert_array_equal(np.hstack(blocks), whole)
    for start, stop in [(100, 200), (30_000, 47_000), (5, 6), (49_990, 60_000), (60_000, 70_000)]:
        np.testing.assert_array_equal(reader.read(start, stop), whole[:, start:stop])


WORDS = [0, 1, 2, 255, 2**15, 2**16 - 1, 2**31 - 1, 2**31, 2**32 - 1]
DAMAGE = st.binary(min_size=1, max_size=4) | st.sampled_from([struct.pack("<I", w) for w in WORDS])


@settings(max_examples=300, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    kind=st.sampled_from(["WAV", "WAVEX", "RF64"]),
    edits=st.lists(st.tuples(st.integers(0, 110), DAMAGE), max_size=3),
    length=st.none() | st.integers(0, 130),
)
def test_a_damaged_wav_header_gives_audio_or_a_clear_error(tmp_path, kind, edits, length):
    content = file_bytes(noise(2, 300), kind)
    for position, damage in edits:
        content[position : position + len(damage)] = damage
    (path := tmp_path / "a.wav").write_bytes(content[:length])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            audio, rate = pc.read(path)
        except ValueError as error:
            assert str(path) in str(error) and "\n" not in str(error)
        else:
            assert rate > 0 and np.isfinite(audio).all() and audio.size <= 8 * len(content)


@pytest.mark.slow
@pytest.mark.skipif(not which("ffmpeg"), reason="needs the ffmpeg program")
def test_real_files_are_as_long_and_as_loud_as_ffmpeg_finds(data):
    for path in sorted(data.glob("formats/[!M]*")):
        audio, _ = pc.read(path)
        command = ["ffmpeg", "-v", "quiet", "-i", path, "-f", "f32le", "-"]
        decoded = subprocess.run(command, capture_output=True, check=True).stdout
        truth = np.frombuffer(decoded, "<f4").reshape(-1, len(audio)).T
        assert abs(audio.shape[1] - truth.shape[1]) < 4200, path
        energies = [np.sum(np.square(x, dtype=float), axis=1) for x in (audio, truth)]
        np.testing.assert_allclose(*energies, rtol=0.01, atol=1e-6, err_msg=str(path))
