"""Spans of time in text files: Audacity's labels, and the cues of subtitles.

A line that looks like a cue and cannot be read is an error, so that no cue is lost unnoticed.
"""

import codecs
import re
import unicodedata
from collections.abc import Iterable
from pathlib import Path

Span = tuple[float, float]

_LARGEST_FILE = 64 << 20
_SECONDS = re.compile(r"-?\d+(?:[.,]\d*)?(?:[eE][-+]?\d\d?)?")
_CLOCK = r"(-?\d+(?: ?: ?\d+){1,3}(?: ?[.,;] ?\d+){0,2})"
_ARROW = r"(?:[-\u2010-\u2015\u2212=] ?)+(?:>|&gt;)|\u2192"
_CUES = [
    # SubRip and WebVTT, perhaps with the cue's number on the same line
    re.compile(rf"(?:\d+ )?{_CLOCK} ?(?:{_ARROW}) ?{_CLOCK}(?: |$|[^\W\d])"),
    re.compile(rf"Dialogue ?: ?[^,]*, ?{_CLOCK} ?, ?{_CLOCK} ?,", re.IGNORECASE),  # ASS and SSA
    re.compile(r"(\d+:\d+:\d+\.\d+) ?, ?(\d+:\d+:\d+\.\d+)$"),  # SubViewer, as YouTube exports it
]
_LIKE_A_CUE = re.compile(
    rf"[\d ]*\d:\d\S* ?(?:{_ARROW})|\S* ?-->.*\d:\d|\d+:\d+:\d\S*\W+\d+:\d|(?i:Dialogue ?: ?\d+,)"
)
_SUBTITLE_HEADS = ("WEBVTT", "[Script Info]")


def format_labels(spans: Iterable[Span], text: str) -> str:
    """The content of an Audacity label file, in which every span is called `text`."""
    return "".join(f"{start:.6f}\t{end:.6f}\t{text}\n" for start, end in spans)


def read_spans(path: Path) -> list[Span]:
    """The start and end, in seconds, of each label or cue. Their text is ignored."""
    if path.stat().st_size > _LARGEST_FILE:
        raise ValueError(f"{path} is too large to be labels or subtitles")
    rows = re.split(r"\r\n?|\n", decode_text(path.read_bytes()))
    lines = [*map(_plain, rows)]
    cues = [*map(_cue, lines)]
    are_subtitles = any(cues) or any(line.startswith(_SUBTITLE_HEADS) for line in lines)
    spans = []
    for number, (row, line, cue) in enumerate(zip(rows, lines, cues, strict=True), 1):
        if span := cue if are_subtitles else _label(row):
            start, end = span
            if end < start:
                raise ValueError(f"{path}, line {number}: it ends before it starts; mend its times")
            spans.append((max(start, 0.0), max(end, 0.0)))
        elif _LIKE_A_CUE.match(line):
            raise ValueError(
                f"{path}, line {number}: cannot read the times in {line[:60]!r}; "
                "write them as 00:01:02,500 --> 00:01:04,000"
            )
        elif line and not are_subtitles and line[0] != "\\" and not _is_cue_number(lines, number):
            raise ValueError(
                f"{path}, line {number}: expected a start and an end in seconds, "
                f"not {line[:40]!r}; "
                "give Audacity labels, or SubRip, WebVTT or ASS subtitles"
            )
    return spans


def _cue(line: str) -> Span | None:
    found = next(filter(None, (cue.match(line) for cue in _CUES)), None)
    return None if found is None else (_seconds(found[1]), _seconds(found[2]))


def _label(row: str) -> Span | None:
    """Audacity puts tabs between the fields. A spreadsheet may not, and may group the digits."""
    for cells in (row.split("\t"), row.split(";"), row.split(), row.split(",") * ("." in row)):
        fields = [_plain(cell).replace(" ", "").strip('"') for cell in cells[:2]]
        if len(fields) == 2 and all(map(_SECONDS.fullmatch, fields)):
            start, end = (float(field.replace(",", ".")) for field in fields)
            return start, end
    return None


def _is_cue_number(lines: list[str], number: int) -> bool:
    return number < len(lines) and bool(_LIKE_A_CUE.match(lines[number]))


def decode_text(content: bytes) -> str:
    """Only digits matter, so any code page will do for UTF-8. The wide encodings have zeros."""
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return content.decode("utf-32", "replace")
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16", "replace")
    if content[:2].count(0) == 1:
        return content.decode("utf-16-le" if content[0] else "utf-16-be", "replace")
    return content.replace(b"\xc2\xa0", b" ").replace(b"\xa0", b" ").decode("utf-8", "replace")


def _plain(line: str) -> str:
    """`line` with plain digits, single spaces and no invisible marks, such as a BOM."""
    line = " ".join(unicodedata.normalize("NFKC", line).split())
    return "".join(each for each in line if unicodedata.category(each) not in ("Cf", "Cc")).strip()


def _seconds(clock: str) -> float:
    digits = clock.replace(" ", "").lstrip("-")
    fields = re.split("[:.,;]", digits)
    # Some write a colon before the milliseconds too, or a dot before the seconds.
    has_fraction = len(fields) > 3 or bool(re.search("[.,;]", digits))
    fraction = float(f"0.{fields.pop()}") if has_fraction else 0.0
    whole = sum(int(field) * 60**place for place, field in enumerate(reversed(fields)))
    return -whole - fraction if clock.startswith("-") else whole + fraction
