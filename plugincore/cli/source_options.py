"""What the commands that find sources by their azimuth share."""

from collections.abc import Iterable
from typing import Annotated

import typer

SourcesOption = Annotated[
    int | None, typer.Option(metavar="N", help="How many stems.  [default: as many as found]")
]
AzimuthsOption = Annotated[
    str | None,
    typer.Option(metavar="DEGREES", help="Known positions, such as --azimuths=-30,0,45."),
]


def parse_numbers(option: str, text: str | None, example: str) -> list[float] | None:
    """The comma-separated numbers given to `option`, if it was given."""
    try:
        return None if text is None else [float(word) for word in text.split(",")]
    except ValueError:
        raise ValueError(f"{option} takes numbers such as {example}, not {text!r}") from None


def azimuth_rows(names: Iterable[str], azimuths: Iterable[float]) -> list[dict[str, str]]:
    found = zip(names, azimuths, strict=True)
    return [{"stem": name, "azimuth": f"{round(at, 1) + 0.0:+.1f}°"} for name, at in found]
