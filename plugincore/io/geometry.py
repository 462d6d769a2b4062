"""Geometry files: a line for each channel of an array's recordings, with its position in metres."""

import re
from pathlib import Path

from plugincore.io.labels import decode_text

_LARGEST_FILE = 1 << 16
_HEADING = re.compile(r"([xyz])(?:[ _]*\(?m\)?)?", re.IGNORECASE)
_NO_MICROPHONE = "-"

Place = tuple[float, ...]


def read_geometry(path: Path) -> list[Place | None]:
    """Each channel's x, y and z as far as they are given, or None if it is no microphone."""
    if path.stat().st_size > _LARGEST_FILE:
        raise ValueError(f"{path} is too large to be a geometry file")
    places: list[Place | None] = []
    order: list[int] | None = None  # the columns of x, y and z, if a heading names them
    for number, line in enumerate(decode_text(path.read_bytes()).splitlines(), 1):
        if not (cells := _cells(line.partition("#")[0])):
            continue
        axes = "".join(found[1].lower() for found in map(_HEADING.fullmatch, cells) if found)
        if not places and sorted(axes) == list("xyz"[: len(cells)]) and len(axes) == len(cells):
            order = [axes.index(axis) for axis in sorted(axes)]
        elif set(cells) == {_NO_MICROPHONE}:
            places.append(None)
        else:
            width = len(order or next(filter(None, places), cells))
            place = _numbers(cells, min(width, 3), f"{path}, line {number}")
            places.append(tuple(place[column] for column in order or range(width)))
    return places


def _cells(line: str) -> list[str]:
    """Where semicolons or tabs part the numbers, a comma is a decimal point."""
    line = line.strip(" \t\ufeff").replace("\u2212", "-").replace('"', "")
    if re.search(r";|[^,\t]\t", line):
        cells = re.split("[;\t]", line.replace(",", "."))
    else:
        cells = line.split("," if "," in line else None)
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _numbers(cells: list[str], count: int, where: str) -> list[float]:
    try:
        if len(cells) == count:
            return [float(cell) for cell in cells]
    except ValueError:
        pass
    raise ValueError(
        f"{where}: expected {', '.join('xyz'[:count])} in metres, or {_NO_MICROPHONE} for a "
        f"channel that is no microphone, not {', '.join(cells)[:60]!r}"
    )
