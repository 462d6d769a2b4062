"""The arguments and options that commands share."""

import re
from enum import Enum
from pathlib import Path
from typing import Annotated

import typer

from plugincore.io.formats import DEPTHS, FORMATS, PCM

Format = Enum("Format", {ending: ending for ending in FORMATS}, type=str)  # type: ignore[misc]
Depth = Enum("Depth", {depth: depth for depth in DEPTHS}, type=str)  # type: ignore[misc]
MOST_JOBS = 256

InputsArgument = Annotated[
    list[Path],
    # An unreadable file is one failure in a batch, not a reason to refuse the batch.
    typer.Argument(
        metavar="INPUT",
        readable=False,
        help="Audio or video files, folders of them, or - for a pipe.",
    ),
]
OutputOption = Annotated[
    str,
    typer.Option(
        "--output",
        "-o",
        metavar="PATH",
        help="The folder to write to, or the file if there is just one to write; - for a pipe.",
    ),
]
FormatOption = Annotated[
    Format | None,
    typer.Option(
        "--format",
        metavar="ENDING",
        case_sensitive=False,
        help=f"For files written to a folder or a pipe: {', '.join(FORMATS)}.  [default: wav]",
    ),
]
DepthOption = Annotated[
    Depth | None, typer.Option("--depth", help="Bits per sample.  [default: the input's]")
]
BitrateOption = Annotated[
    int | None,
    typer.Option("--bitrate", metavar="KBPS", min=1, help="The kbit/s of a lossy format."),
]
TrackOption = Annotated[
    int | None,
    typer.Option(
        "--track",
        metavar="N",
        min=1,
        help="Read this sound track, from 1.  [default: the main one]",
    ),
]
ChannelsOption = Annotated[
    str | None,
    typer.Option(
        "--channels", metavar="LIST", help="Read only these channels, from 1, such as 2-9 or 1,3."
    ),
]
PlotOption = Annotated[bool, typer.Option("--plot", help="Also draw a PNG beside the audio.")]
ForceOption = Annotated[bool, typer.Option("--force", help="Replace outputs that exist.")]
SkipExistingOption = Annotated[
    bool, typer.Option("--skip-existing", help="Resume: pass over inputs whose outputs exist.")
]
JobsOption = Annotated[
    int | None,
    typer.Option(
        "--jobs",
        "-j",
        metavar="N",
        min=1,
        max=MOST_JOBS,
        help="Work on N files at once, in N processes.",
    ),
]
SchedulerOption = Annotated[
    str | None,
    typer.Option(
        "--scheduler",
        metavar="ADDRESS",
        help="Run on a Dask cluster whose workers see the same files.",
    ),
]
AdmOption = Annotated[
    Path | None,
    typer.Option(
        "--adm",
        metavar="PATH",
        help="Also write the sources as positioned objects to this ADM .wav file "
        "(a folder, with several inputs).",
    ),
]


def parse_channels(text: str) -> tuple[int, ...]:
    """The numbers in a list such as ``1,3,5-8``, in its order."""
    numbers: list[int] = []
    for part in text.split(","):
        found = re.fullmatch(r"\s*(\d{1,3})\s*(?:-\s*(\d{1,3})\s*)?", part)
        first, last = (int(found[1]), int(found[2] or found[1])) if found else (0, 0)
        if not 1 <= first <= last <= PCM.most_channels:
            raise typer.BadParameter(
                f"--channels takes numbers from 1 and rising ranges, as in 1,3-8, not {text!r}."
            )
        numbers += range(first, last + 1)
    return tuple(numbers)
