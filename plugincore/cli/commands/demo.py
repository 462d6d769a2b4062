"""``plugincore demo``: every job on synthesised audio."""

from pathlib import Path
from typing import Annotated

import typer

from plugincore.cli.console import progress_bar, say, show_table
from plugincore.cli.options import ForceOption


def command(
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="PATH", help="The folder to write to.")
    ] = Path("demo"),
    force: ForceOption = False,
) -> None:
    """Try every job on a synthesised band, and score the results."""
    from plugincore.cli.demo.tour import Tour
    from plugincore.io.atomic import Outputs

    rows = []
    with Outputs(overwrite=force) as outputs, progress_bar("demo") as progress:
        stops = Tour(output, outputs).stops
        for done, (name, visit) in enumerate(stops.items()):
            progress(done / len(stops), name)
            rows += [{"command": name, **row} for row in visit()]
    show_table(rows)
    say("SNR is against the true part: first of the mix, then of the stem.")
    say(f"The mixes, the results and the picture band.png are in {output}")
