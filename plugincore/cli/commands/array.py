"""``plugincore array``: one positioned stem for each source around a microphone array."""

import warnings
from collections.abc import Sequence
from enum import Enum
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from plugincore.cli.array_layouts import (
    DEVICES,
    Layout,
    chosen_layout,
    even_line,
    microphone_channels,
)
from plugincore.cli.batch import Batch, Job, batch_command
from plugincore.cli.options import AdmOption
from plugincore.cli.source_options import (
    AzimuthsOption,
    SourcesOption,
    azimuth_rows,
    parse_numbers,
)

Device = Enum("Device", {name: name for name in DEVICES}, type=str)  # type: ignore[misc]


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
            metavar="METRES", help="Each channel's place on a line, such as --mics=-0.1,0,0.1."
        ),
    ] = None,
    spacing: Annotated[
        float | None,
        typer.Option(metavar="METRES", help="Or the gap of an even line, channel 1 on the left."),
    ] = None,
    circle: Annotated[
        str | None,
        typer.Option(
            metavar="COUNT,RADIUS",
            help="Or an even circle, in metres: channel 1 ahead, then clockwise from above.",
        ),
    ] = None,
    geometry: Annotated[
        Path | None,
        typer.Option(
            metavar="PATH",
            help="Or a text file with a line for each channel: x y, x y z, or - to pass over it.",
        ),
    ] = None,
    device: Annotated[
        Device | None,
        typer.Option(metavar="NAME", case_sensitive=False, help=f"Or {', '.join(DEVICES)}."),
    ] = None,
    sources: SourcesOption = None,
    azimuths: AzimuthsOption = None,
    method: Annotated[
        Method, typer.Option(help="af is as published; mvdr and ica are its baselines.")
    ] = Method.wiener,
    adm: AdmOption = None,
    labels: Annotated[
        Path | None,
        typer.Option(metavar="PATH", help="Also write who spoke when, as Audacity labels."),
    ] = None,
) -> None:
    """Split a recording from a microphone array into sources with their azimuths."""
    from plugincore.effects.array_geometry import check_positions
    from plugincore.offline.array.pipeline import check_options

    layout = chosen_layout(mics, spacing, circle, geometry, device and device.value)
    degrees = parse_numbers("--azimuths", azimuths, "-30,0,45")
    check_options(check_positions(filter(None, layout)), sources, degrees, method.value)
    job = partial(
        process,
        layout=layout,
        spacing=spacing,
        count=sources,
        azimuths=degrees,
        method=method.value,
        adm=adm,
        labels=labels,
    )
    batch.run(job, stems="source_*", also_reads=[geometry] if geometry else [])


def process(
    job: Job,
    *,
    layout: Layout,
    spacing: float | None,
    count: int | None,
    azimuths: Sequence[float] | None,
    method: str,
    adm: Path | None,
    labels: Path | None,
) -> None:
    from plugincore import _audio
    from plugincore.effects.array_geometry import MOST_MICROPHONES
    from plugincore.io.adapting import pick_channels
    from plugincore.io.labels import format_labels
    from plugincore.offline.array.pipeline import Pipeline
    from plugincore.offline.array.turns import Turns

    if spacing:
        _audio.check_width(job.source.channels, range(2, MOST_MICROPHONES + 1), "array")
        layout = even_line(job.source.channels, spacing)
    source = pick_channels(job.source, microphone_channels(layout, job.source.channels))
    label_file = job.outputs.add(job.place(labels, ".txt")) if labels else None
    pipeline = Pipeline(source, filter(None, layout), count, azimuths, method)
    if not pipeline.names:
        raise ValueError("no source stands out in it; is it silent? If not, give --azimuths")
    if len(pipeline.names) == 1 and count is None and azimuths is None:
        warnings.warn(
            "found only one source; if there are more, give --sources or --azimuths and check the "
            "geometry, or to take a voice out of noise, use `plugincore dialogue`",
            stacklevel=1,
        )
    names, turns = [*pipeline.names, "residual"], Turns(len(pipeline.names), source.rate)
    with job.stem_writer(names, 1, adm=adm, azimuths_degrees=pipeline.azimuths_degrees) as stems:
        for block in pipeline.blocks():
            stems.write(list(block[:, None]))
            if label_file:
                turns.add(block[:-1])
    if label_file:
        lines = (format_labels([(start, end)], names[stem]) for start, end, stem in turns.spans())
        label_file.write_text("".join(lines), encoding="utf-8")
    job.table(azimuth_rows(pipeline.names, pipeline.azimuths_degrees))
    if job.plot:
        from plugincore.cli.pictures.array import draw_plane

        job.save_figure(draw_plane(source, pipeline, job.input.name))
