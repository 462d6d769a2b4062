"""Spans of time in text files: Audacity's labels, and the cues of SubRip and WebVTT subtitles."""

import codecs
import re
from collections.abc import Iterable
from pathlib import Path

_LARGEST_FILE = 64 << 20
_CLOCK = r"(?:(\d+):)?(\d\d?):(\d\d(?:[.,]\d+)?)"
_CUE = re.compile(rf"\s*{_CLOCK}\s*-->\s*{_CLOCK}")
_LABEL = re.compile(r"\s*(\d+(?:[.,]\d*)?)\s+(\d+(?:[.,]\d*)?)(?:\s|$)")


def format_labels(spans: Iterable[tuple[float, float]], text: str) -> str:
    """The content of an Audacity label file, in which every span is called `text`."""
    return "".join(f"{start:.6f}\t{end:.6f}\t{text}\n" for start, end in spans)


def read_spans(path: Path) -> list[tuple[float, float]]:
    """The start and end, in seconds, of each label or cue. Their text is ignored."""
    if path.stat().st_size > _LARGEST_FILE:
        raise ValueError(f"{path} is too large to be labels or subtitles")
    content = path.read_bytes()
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    lines = content.decode("utf-16" if wide else "utf-8-sig", "replace").splitlines()
    if cues := [cue.groups("0") for cue in map(_CUE.match, lines) if cue]:
        return [(_seconds(*cue[:3]), _seconds(*cue[3:])) for cue in cues]
    spans = []
    for number, line in enumerate(lines, 1):
        if label := _LABEL.match(line):
            spans.append((_seconds(label[1]), _seconds(label[2])))
        elif line.strip() and not line.startswith("\\"):  # which gives a label's frequencies
            raise ValueError(
                f"{path}, line {number}: expected a start and an end in seconds; "
                "give Audacity labels, or SubRip or WebVTT subtitles"
            )
    return spans


def _seconds(*fields: str) -> float:
    return sum(float(field.replace(",", ".")) * 60**k for k, field in enumerate(fields[::-1]))
