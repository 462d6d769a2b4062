"""The arguments and options that commands share."""

from enum import Enum
from pathlib import Path
from typing import Annotated

import typer

from plugincore.io.formats import FORMATS, SUBTYPES

Format = Enum("Format", {ending: ending for ending in FORMATS}, type=str)  # type: ignore[misc]
Depth = Enum("Depth", {depth: depth for depth in SUBTYPES}, type=str)  # type: ignore[misc]
MOST_JOBS = 256

InputsArgument = Annotated[
    list[Path],
    # An unreadable file is one failure in a batch, not a reason to refuse the batch.
    typer.Argument(metavar="INPUT", readable=False, help="Audio files, or folders of them."),
]
OutputOption = Annotated[
    str,
    typer.Option(
        "--output",
        "-o",
        metavar="PATH",
        help="The folder to write to, or the file if there is just one to write.",
    ),
]
FormatOption = Annotated[
    Format | None,
    typer.Option(
        "--format",
        metavar="ENDING",
        case_sensitive=False,
        help=f"For files written to a folder: {', '.join(FORMATS)}.  [default: wav]",
    ),
]
DepthOption = Annotated[
    Depth | None, typer.Option("--depth", help="Bits per sample.  [default: the input's]")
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
