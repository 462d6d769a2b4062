"""No cue is lost, however it is written, and what cannot be read names its line."""

import pytest

from plugincore.io.labels import read_spans

SPANS = [(1, 2), (63, 64.5), (3606, 3607)]
SRT = "1\n00:00:01,000 --> 00:00:02,000\n12 13\n\n2\n{}\na --> b\n\n3\n1:00:06,0 --> 1:00:07,0\n"
USUAL = SRT.format("00:01:03,000 --> 00:01:04,500")


def spans_in(tmp_path, text, encoding="utf-8"):
    (tmp_path / "a.txt").write_bytes(text.encode(encoding))
    return read_spans(tmp_path / "a.txt")


@pytest.mark.parametrize(
    "times",
    [
        "0:1:3,000 --> 0:1:4,5",
        "00:01:03, 000 --> 00: 01: 04, 500",
        "00:01:03.000-->00:01:04.500 X1:40 X2:600",
        "01:03.000 --> 01:04.500 line:90%",
        "00:01:03:000 -> 00:01:04:500",
        "00:01:03 - -> 00:01:04,500",
        "00:01:03,000 \u2014> 00:01:04,500",
        "00:01:03,000 --&gt; 00:01:04,500",
        "00:01.03,000 --> 00:01.04,500",
        "2 00:01:03,000 --> 00:01:04,500",
        "00:00:63,000 --> 00:00:64,500",
        "\ufeff\u200f00\uff1a01\uff1a03,000\xa0-->\t00:01:04,500",
    ],
)
def test_loosely_written_times(tmp_path, times):
    assert spans_in(tmp_path, SRT.format(times)) == SPANS


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_encodings_and_line_ends(tmp_path, encoding, newline):
    assert spans_in(tmp_path, f"{USUAL}Voilà…\n".replace("\n", newline), encoding) == SPANS


@pytest.mark.parametrize(
    "text",
    [
        "1.0\t2.0\tone\u2028line\n\\\t100\t200\n\n63,0\t64,5\t0:01 --> 0:02\n3606 3607",
        "1e0;2;one\n63.0,64.5,two\n3 606,0\t3\xa0607,0\tthree",
        "[Script Info]\nComment: 0,0:00:09.00,0:00:10.00,,\n"
        "Dialogue: 0,0:00:01.00,0:00:02.00,Default,,0,0,0,,Hi\n"
        "Dialogue: 1,0:01:03.00,0:01:04.50,,\nDialogue: Marked=0,1:00:06.00,1:00:07.00,,",
        "0:00:01.000,0:00:02.000\nHi\n\n0:01:03.000,0:01:04.500\n\n1:00:06.000,1:00:07.000\n",
    ],
    ids=["audacity", "spreadsheet", "ass", "sbv"],
)
def test_other_formats(tmp_path, text):
    assert spans_in(tmp_path, text) == SPANS


def test_subtitles_may_be_empty_or_start_before_the_audio(tmp_path):
    assert spans_in(tmp_path, "WEBVTT\n\nNOTE nothing is said\n") == []
    assert spans_in(tmp_path, "-00:00:01,000 --> 00:00:02,000") == [(0, 2)]


@pytest.mark.parametrize(
    "times",
    [
        "00:01:03,000 --> ",
        "00:O1:03,000 --> 00:01:04,500",
        "00:01:03,000 --> 00:01:0x,500",
        "00:01:03,000 00:01:04,500",
        "00:01:04,500 --> 00:01:03,000",
    ],
)
def test_a_cue_that_cannot_be_read_names_its_line(tmp_path, times):
    with pytest.raises(ValueError, match="line 6: "):
        spans_in(tmp_path, SRT.format(times))
