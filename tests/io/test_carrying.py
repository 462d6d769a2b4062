"""Tags, covers, time references, pictures, subtitles and chapters come out as they went in."""

import struct
from pathlib import Path

import av
import numpy as np
import pytest
import soundfile
from media import H264, PICTURE, RATE, ffmpeg, mark_in, marked, needs_ffmpeg, packets, probe, save

import plugincore as pc

pytestmark = [needs_ffmpeg, pytest.mark.filterwarnings("error::UserWarning")]

TAGS = {"title": "Été", "artist": "Оркестр", "album": "夜の歌", "genre": "Jazz", "date": "1999"}
FALSE_AFTERWARDS = {"REPLAYGAIN_TRACK_GAIN": "-7.1 dB", "R128_TRACK_GAIN": "-9", "iTunNORM": "0A"}
CHAPTERS = ";FFMETADATA1\n" + "".join(
    f"[CHAPTER]\nTIMEBASE=1/1000\nSTART={start}\nEND={start + 1500}\ntitle=Teil {start}\n"
    for start in (0, 1500)
)


@pytest.fixture(autouse=True)
def plain(here):
    save("in.wav", marked(3, at=2.5))
    Path("chapters.txt").write_text(CHAPTERS)


def copy(source, target, **options):
    pc.Chain().render(source, target, **options)
    return probe(target)


def tags_of(found):
    tags = found["format"].get("tags", {}) | found["streams"][0].get("tags", {})
    return {name.lower(): text for name, text in tags.items()}


def chapters_of(found):
    return [(float(each["start_time"]), each["tags"]["title"]) for each in found["chapters"]]


def test_tags_cover_and_chapters_survive_a_relay_through_every_format():
    ffmpeg("-f lavfi -i testsrc=size=64x64 -frames:v 1 cover.jpg")
    words = " ".join(f"-metadata '{k}={v}'" for k, v in (TAGS | FALSE_AFTERWARDS).items())
    cover = "-map 0 -map 1 -c:v copy -disposition:v attached_pic"
    ffmpeg(f"-i in.wav -i cover.jpg -i chapters.txt -map_chapters 2 {cover} {words} 0.mp3")
    source = "0.mp3"
    for ending in ("flac", "wav", "m4a", "ogg", "aiff", "opus", "mka", "mp3"):
        found = copy(source, source := f"relay.{ending}")
        tags = tags_of(found)
        assert TAGS.items() <= tags.items(), ending
        assert not tags.keys() & map(str.lower, FALSE_AFTERWARDS)
        assert ffmpeg(f"-i {source} -map 0:v -c copy -f data -") == Path("cover.jpg").read_bytes()
        assert chapters_of(found) == [(0, "Teil 0"), (1.5, "Teil 1500")], ending
        audio, _ = pc.read(source)
        assert (audio.shape, mark_in(audio)) == ((2, 3 * RATE), 2.5), ending
    assert TAGS.items() <= tags_of(copy(source, "relay.caf")).items()
    assert soundfile.SoundFile("relay.wav").artist == TAGS["artist"]


def test_lyrics_and_comments_are_where_players_look():
    ffmpeg("-i in.wav -metadata 'lyrics-eng=La la' -metadata comment=Привет a.mp3")
    for name in ("b.mp3", "b.aiff"):
        tags = tags_of(copy("a.mp3", name))
        assert (tags["lyrics-eng"], tags["comment"]) == ("La la", "Привет")
        content = Path(name).read_bytes()
        assert b"USLT" in content and b"TXXX" not in content
    assert tags_of(copy("b.mp3", "c.m4a"))["lyrics"] == "La la"


def test_a_track_that_the_format_cannot_hold_is_named():
    ffmpeg(f"{PICTURE} -i in.wav -map 0 -map 1 -map 1 {H264} -c:a flac a.mkv")
    with pytest.warns(UserWarning, match=r"cannot hold the audio stream 2 \(flac"):
        assert len(copy("a.mkv", "b.mov")["streams"]) == 2


def test_tags_from_windows_become_utf_8():
    ffmpeg("-i in.wav -metadata title=Cafe a.wav")
    Path("a.wav").write_bytes(Path("a.wav").read_bytes().replace(b"Cafe", b"Caf\xe9"))
    assert tags_of(copy("a.wav", "b.flac"))["title"] == "Café"


def test_the_time_reference_follows_the_rate_and_outlives_flac():
    ten_hours = 36_000 * RATE
    stamped = f"-metadata time_reference={ten_hours} -metadata originator=Zed"
    ffmpeg(f"-i in.wav -write_bext 1 {stamped} a.wav")
    content = bytearray(Path("a.wav").read_bytes())
    struct.pack_into("<H64sh", content, content.index(b"bext") + 8 + 346, 2, b"\1" * 64, -2300)
    Path("a.wav").write_bytes(content)
    tags = tags_of(copy("a.wav", "b.wav", sample_rate=96_000))
    assert (tags["time_reference"], tags["encoded_by"]) == (str(2 * ten_hours), "Zed")
    content = Path("b.wav").read_bytes()
    stored = struct.unpack_from("<H64sh", content, content.index(b"bext") + 8 + 346)
    assert stored == (2, bytes(64), 0x7FFF)
    copy("a.wav", "c.flac")
    assert tags_of(copy("c.flac", "d.wav"))["time_reference"] == str(ten_hours)


def mark_against_picture(path):
    """As a player finds it, by ffmpeg's own decoding."""
    first_picture = min(float(it["pts_time"]) for it in packets(path, "v:0") if "pts_time" in it)
    frames = probe(path, "-select_streams a:0 -show_entries frame=pts_time")["frames"]
    audio = np.frombuffer(ffmpeg(f"-i {path} -map 0:a:0 -ar {RATE} -f f32le -"), "<f4")
    return float(frames[0].get("pts_time", 0)) + mark_in(audio.reshape(-1, 2).T) - first_picture


@pytest.mark.parametrize(
    ("source", "words", "delay", "target", "options"),
    [
        ("a.mkv", "-c:a flac", 0.3, "b.mp4", {}),
        ("a.mkv", "-c:a flac", -0.3, "b.mov", {"depth": 24}),
        ("a.mkv", "-c:a libopus", 0, "b.mkv", {"bitrate_kbps": 128}),
        ("a.mkv", "-c:a aac", 0, "b.mkv", {"sample_rate": 44_100}),
        ("a.mp4", "-c:a aac", 0.3, "b.mp4", {"depth": 16}),
        ("a.ts", "-c:a ac3", 0, "b.mp4", {}),
        ("a.avi", "-c:v mpeg4 -c:a pcm_s16le", 0, "b.mkv", {}),
        ("a.webm", "-c:v libvpx-vp9 -deadline realtime -c:a libvorbis", 0, "b.mp4", {}),
    ],
)
def test_the_picture_is_untouched_and_the_sound_in_sync(source, words, delay, target, options):
    picture, sound = (f"-itsoffset {max(sign * delay, 0)}" for sign in (-1, 1))
    ffmpeg(f"{picture} {PICTURE} {sound} -i in.wav -vsync passthrough {H264} {words} {source}")
    pc.Chain().render(source, target, **options)
    before, after = (
        [line.split(b",")[-1] for line in listing.splitlines() if line[:1] != b"#"]
        for listing in (ffmpeg(f"-i {it} -an -vsync 0 -f framemd5 -") for it in (source, target))
    )
    assert before == after and len(after) == 75
    assert mark_against_picture(target) == pytest.approx(mark_against_picture(source), abs=0.001)


def test_subtitles_chapters_and_other_tracks_go_along():
    Path("a.srt").write_text("1\n00:00:01,000 --> 00:00:02,250\nGrüß dich\n\n", encoding="utf-8")
    inputs = f"{PICTURE} -i in.wav -i a.srt -i chapters.txt -map 0 -map 1 -map 1 -map 2"
    words = "-metadata:s:a:0 language=deu -metadata:s:s language=fra -metadata title=Film"
    attached = "-attach a.srt -metadata:s:t mimetype=text/plain -aspect 2"
    ffmpeg(f"{inputs} -map_chapters 3 {H264} -c:a aac {words} {attached} a.mkv")
    cue = ffmpeg("-i a.mkv -map 0:s -f srt -")
    found = {"b.mkv": copy("a.mkv", "b.mkv")}
    assert found["b.mkv"]["streams"][-1]["codec_type"] == "attachment"
    with pytest.warns(UserWarning, match="cannot hold the attachment a.srt"):
        found["c.mp4"] = copy("a.mkv", "c.mp4")
    found["d.mkv"] = copy("c.mp4", "d.mkv")
    for name, each in found.items():
        streams = {kind: [] for kind in ("audio", "video", "subtitle", "attachment", "data")}
        for stream in each["streams"]:
            streams[stream["codec_type"]].append(stream)
        assert [track["disposition"]["default"] for track in streams["audio"]] == [1, 0], name
        assert streams["audio"][0]["tags"]["language"] == "deu"
        assert streams["subtitle"][0]["tags"]["language"] == "fra"
        assert streams["video"][0]["display_aspect_ratio"] == "2:1"
        assert each["format"]["tags"]["title"] == "Film"
        assert [title for _, title in chapters_of(each)] == ["Teil 0", "Teil 1500"]
        assert ffmpeg(f"-i {name} -map 0:s -f srt -") == cue, name


def test_a_phones_picture_stays_upright():
    ffmpeg(f"{PICTURE} -i in.wav {H264} flat.mp4")
    ffmpeg("-i flat.mp4 -c copy -metadata:s:v rotate=90 -timecode 01:00:00:00 a.mov")
    before, after = (
        next(stream for stream in found["streams"] if stream["codec_type"] == "video")
        for found in (probe("a.mov"), copy("a.mov", "b.mov"))
    )
    assert after.get("side_data_list") == before.get("side_data_list")
    if int(av.__version__.split(".")[0]) >= 18:
        assert after["tags"]["timecode"] == "01:00:00:00"


def test_a_picture_that_the_format_cannot_hold_is_refused(here):
    ffmpeg(f"{PICTURE} -i in.wav -c:v huffyuv -c:a flac a.mkv")
    with pytest.raises(ValueError, match=r"coded as huffyuv; try \.mkv"):
        pc.Chain().render("a.mkv", "out/b.mp4")
    assert not list(here.glob("out/*"))


def test_a_film_that_would_clip_is_made_again_with_its_picture():
    ffmpeg(f"{PICTURE} -i in.wav {H264} -c:a flac a.mkv")
    with pytest.warns(UserWarning, match="would clip"):
        pc.Chain([lambda audio: 4 * audio]).render("a.mkv", "b.mkv")
    assert len(packets("b.mkv", "v:0")) == 75
    assert np.abs(pc.read("b.mkv")[0]).max() == pytest.approx(0.9886, abs=1e-3)
