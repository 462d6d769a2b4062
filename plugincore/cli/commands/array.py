"""``plugincore array``: one positioned stem for each source in front of a microphone array."""

from collections.abc import Sequence
from enum import Enum
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from plugincore.cli.batch import Batch, Job, batch_command
from plugincore.cli.options import AdmOption
from plugincore.cli.source_options import (
    AzimuthsOption,
    SourcesOption,
    azimuth_rows,
    parse_numbers,
)


class Method(str, Enum):
    wiener = "wiener"
    af = "af"
    mvdr = "mvdr"
    ica = "ica"


@batch_command()
def command(
    batch: Batch,
    mics: Annotated[
        str | None,
        typer.Option(
            metavar="METRES", help="Each channel's place on the line, such as --mics=-0.1,0,0.1."
        ),
    ] = None,
    spacing: Annotated[
        float | None,
        typer.Option(metavar="METRES", help="Or the gap of an even array, channel 1 on the left."),
    ] = None,
    sources: SourcesOption = None,
    azimuths: AzimuthsOption = None,
    method: Annotated[
        Method, typer.Option(help="af is as published; mvdr and ica are its baselines.")
    ] = Method.wiener,
    adm: AdmOption = None,
) -> None:
    """Split a recording from a line of microphones into sources with their azimuths."""
    from plugincore.effects.array_geometry import check_positions
    from plugincore.offline.array.pipeline import check_options

    positions = parse_numbers("--mics", mics, "-0.1,0,0.1")
    if (positions is None) == (spacing is None):
        raise ValueError(
            "give the geometry in metres, by either --mics=-0.1,0,0.1 or --spacing 0.1"
        )
    if spacing is not None and not spacing > 0:
        raise ValueError(f"--spacing must be above 0 m, not {spacing:g}")
    check_positions(positions or [0, spacing or 0])
    degrees = parse_numbers("--azimuths", azimuths, "-30,0,45")
    check_options(sources, degrees, method.value)
    job = partial(
        process,
        positions=positions,
        spacing=spacing or 0,
        count=sources,
        azimuths=degrees,
        method=method.value,
        adm=adm,
    )
    batch.run(job, stems="source_*")


def process(
    job: Job,
    *,
    positions: Sequence[float] | None,
    spacing: float,
    count: int | None,
    azimuths: Sequence[float] | None,
    method: str,
    adm: Path | None,
) -> None:
    from plugincore import _audio
    from plugincore.effects.array_geometry import MOST_MICROPHONES
    from plugincore.offline.array.pipeline import Pipeline

    source = job.source
    _audio.check_width(source.channels, range(2, MOST_MICROPHONES + 1), "array")
    positions = positions or [spacing * channel for channel in range(source.channels)]
    pipeline = Pipeline(source, positions, count, azimuths, method)
    if not pipeline.names:
        raise ValueError("no source stands out in it; is it silent? If not, give --azimuths")
    names = [*pipeline.names, "residual"]
    with job.stem_writer(names, 1, adm=adm, azimuths_degrees=pipeline.azimuths_degrees) as stems:
        for block in pipeline.blocks():
            stems.write(list(block[:, None]))
    job.table(azimuth_rows(pipeline.names, pipeline.azimuths_degrees))
    if job.plot:
        from plugincore.cli.pictures.array import draw_plane

        job.save_figure(draw_plane(source, pipeline, job.input.name))
