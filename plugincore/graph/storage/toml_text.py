"""Reading TOML as editors really save it."""

import codecs
import re
import sys
from pathlib import Path
from typing import Any

from plugincore.graph.describe.limits import LARGEST_FILE_BYTES

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

_MARKS = {  # UTF-32 first, since its mark begins like UTF-16's
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_MOST_DOTS = 500
_TOO_DEEP = "its tables or arrays are nested too deeply"


def read_toml(path: Path) -> dict[str, Any]:
    with path.open("rb") as file:
        data = file.read(LARGEST_FILE_BYTES + 1)
    if len(data) > LARGEST_FILE_BYTES:
        raise ValueError(f"a graph file is TOML text of at most {LARGEST_FILE_BYTES >> 20} MiB")
    text = re.sub(r"\r+\n?", "\n", _decode(data)).lstrip("\ufeff")
    # The parser takes quadratic time over a dotted key.
    if any(piece.count(".") > _MOST_DOTS for piece in re.split(r"[\n,=]", text)):
        raise ValueError(_TOO_DEEP)
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise ValueError(_TOO_DEEP) from None
    except tomllib.TOMLDecodeError as error:
        raise ValueError(f"not valid TOML: {error}{_advice(text, str(error))}") from None


def _decode(data: bytes) -> str:
    # Without a mark, the zero half of the first character gives UTF-16 away.
    unmarked = "utf-16-be" if data[:1] == b"\0" else "utf-16-le" if data[1:2] == b"\0" else "utf-8"
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), unmarked)
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise ValueError(
            f"line {line} is not {encoding.upper()} text; a graph file is TOML, best saved as UTF-8"
        ) from None


def _advice(text: str, message: str) -> str:
    """The likely cause of a syntax error, from the line that it names."""
    found = re.search(r"line (\d+)", message)
    line = text.split("\n")[int(found[1]) - 1 if found else -1]
    if "\\" in line:
        return "; write paths with / or between single quotes"
    if re.search("[\u2018\u2019\u201c\u201d\u2013\u2212\u00a0]", line):
        return "; use plain quotes, hyphens and spaces"
    if re.search(r"=\s*-?\d+,\d", line):
        return "; write decimals with a point"
    return ""
