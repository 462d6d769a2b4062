"""Sound keeps its place through gaps, late starts, joins and damage."""

import io
import re
from pathlib import Path

import av
import numpy as np
import pytest
from media import H264, PICTURE, RATE, ffmpeg, mark_in, marked, needs_ffmpeg, save

import plugincore as pc

pytestmark = [needs_ffmpeg, pytest.mark.filterwarnings("error::UserWarning")]
ID3 = b"ID3\4\0\0\0\0\7\x68" + b"TIT2\0\0\0\3\0\0\3Hi".ljust(1000, b"\0")


@pytest.fixture(autouse=True)
def plain(here):
    save("in.wav", marked(3, at=2.5))


def made(name, words="", inputs="-i in.wav"):
    ffmpeg(f"{inputs} -strict -2 {words} {name}")
    return Path(name)


@pytest.mark.parametrize(
    ("name", "codec"),
    [("a.mkv", "flac"), ("a.mkv", "libopus"), ("a.mp4", "aac"), ("a.ts", "ac3"), ("a.mov", "alac")],
)
def test_a_gap_is_silence_with_a_warning(name, codec):
    words = f"{H264} -c:a {codec} -af \"aselect='not(between(t,1,1.5))'\""
    whole = mark_in(pc.read(made(name, f"{H264} -c:a {codec}", f"{PICTURE} -i in.wav"))[0])
    with pytest.warns(UserWarning, match=r"gap at (0\.9|1\.0)"):
        audio, _ = pc.read(made(name, words, f"{PICTURE} -i in.wav"))
    assert mark_in(audio) == pytest.approx(whole, abs=0.001)
    assert not audio[:, round(1.15 * RATE) : round(1.4 * RATE)].any()


@pytest.mark.parametrize(
    ("name", "codec"),
    [("a.mkv", "flac"), ("a.mp4", "aac"), ("a.mov", "pcm_s16le"), ("a.ts", "mp2")],
)
def test_a_late_start_is_silence(name, codec):
    audio, _ = pc.read(made(name, f"{H264} -c:a {codec}", f"{PICTURE} -itsoffset 0.7 -i in.wav"))
    assert mark_in(audio) == pytest.approx(3.2, abs=0.001)


@pytest.mark.parametrize(
    "name",
    [
        "a.wav",
        "a.aiff",
        "a.caf",
        "a.w64",
        "a.au",
        "a.flac",
        "a.mp3",
        "a.ogg",
        "a.opus",
        "a.wv",
        "a.tta",
        "a.m4a",
        "a.mka",
        "a.aac",
        "a.ac3",
        "a.mp2",
        "a.ts",
        "a.wma",
        "a.oga",
        "a.dts",
        "a.mpg",
    ],
)
def test_joined_files_are_read_to_the_end_without_a_word(name):
    path = made(name)
    one, _ = pc.read(path)
    between = ID3 if name in ("a.flac", "a.mp3", "a.aac", "a.ac3", "a.wav", "a.mp2") else b""
    path.write_bytes(path.read_bytes() + between + path.read_bytes())
    both, _ = pc.read(path)
    assert both.shape[1] == 2 * one.shape[1]
    assert mark_in(both[:, one.shape[1] :]) == mark_in(one)


@pytest.mark.parametrize(
    ("name", "codec"),
    [
        *[("a.mka", codec) for codec in ("ac3", "flac", "libmp3lame", "aac")],
        *[("a.ts", codec) for codec in ("ac3", "aac")],
        ("a.m4a", "aac"),
        ("a.m4a", "alac"),
        ("a.flac", "flac"),
        ("a.mp3", "libmp3lame"),
        ("a.aac", "aac"),
        ("a.ac3", "ac3"),
        ("a.eac3", "eac3"),
        ("a.ogg", "libvorbis -page_duration 200000"),
        ("a.opus", "libopus"),
        ("a.wav", "libmp3lame"),
        ("a.avi", "ac3"),
        ("a.avi", "libmp3lame"),
    ],
)
@pytest.mark.parametrize("skip", [0, 4], ids=["header", "body"])
def test_a_damaged_packet_moves_nothing(name, codec, skip):
    path = made(name, f"-c:a {codec}")
    whole, _ = pc.read(path)
    content = bytearray(path.read_bytes())
    with av.open(name) as container:
        heads = [bytes(packet)[:40] for packet in container.demux() if packet.size]
    place = next(content.find(h) for h in heads[len(heads) // 2 :] if content.count(h) == 1)
    content[place + skip : place + skip + 24] = b"\xff" * 24
    path.write_bytes(content)
    with pytest.warns(UserWarning, match="damaged") as caught:
        audio, _ = pc.read(path)
    assert (audio.shape, mark_in(audio)) == (whole.shape, mark_in(whole))
    assert 0.9 < float(re.search(r"at ([\d.]+) s", str(caught[0].message))[1]) < 1.8


@pytest.mark.parametrize(
    "words",
    [
        "-f wav -c:a mp2",
        "-f wav -c:a libmp3lame -q:a 2",
        "-f wav -c:a adpcm_ms",
        "-f wav -rf64 always",
        *(
            f"-f {name}"
            for name in ["caf", "aiff", "w64", "au", "flac", "mp3", "matroska", "avi", "wv"]
        ),
        "-f mp4 -movflags frag_keyframe+empty_moov",
    ],
)
def test_what_went_through_a_pipe_is_whole(words):
    audio, _ = pc.read(io.BytesIO(ffmpeg(f"-i in.wav {words} -")))
    assert 0 <= audio.shape[1] - 3 * RATE < 2500


def test_a_compressed_wav_that_is_cut_short_says_so():
    path = made("a.wav", "-c:a libmp3lame")
    path.write_bytes(path.read_bytes()[:20_000])
    with pytest.warns(UserWarning, match="cut short"):
        assert pc.read(path)[0].shape[1] > RATE


def test_a_flac_that_understates_its_length():
    content = bytearray(made("a.flac").read_bytes())
    content[22:26] = RATE.to_bytes(4, "big")
    np.testing.assert_array_equal(pc.read(io.BytesIO(content))[0], pc.read("in.wav")[0])


def test_tracks_are_counted_from_one():
    save("other.wav", marked(3, at=1))
    words = "-map 0 -map 1 -c:a flac -disposition:a:0 0 -disposition:a:1 default"
    path = made("a.mka", f"{words} -metadata:s:a:1 language=deu", "-i in.wav -i other.wav")
    assert [mark_in(pc.read(path, track=track)[0]) for track in (1, 2, None)] == [2.5, 1, 1]
    with pytest.raises(ValueError, match=r"no sound track 3; it has 1 .* 2 \(flac, stereo, deu"):
        pc.read(path, track=3)
    for track, cause in [(0, "from 1"), (2, "only one"), ("2", "whole number")]:
        with pytest.raises((ValueError, TypeError), match=cause):
            pc.read("in.wav", track=track)


def test_file_objects_that_cannot_be_read_are_named():
    for given, cause in [
        (io.StringIO("text"), "binary mode"),
        (b"RIFF", "io.BytesIO"),
        (io.BytesIO(), "seek"),
        (io.BytesIO(b"no audio" * 9), "^the file object is not audio"),
    ]:
        with pytest.raises((ValueError, TypeError), match=cause):
            pc.read(given)
