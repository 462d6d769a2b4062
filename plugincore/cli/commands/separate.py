"""``plugincore separate``: one stem for each pan position."""

import warnings
from collections.abc import Sequence
from enum import Enum
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from plugincore.cli.batch import Batch, Job, batch_command
from plugincore.cli.options import AdmOption
from plugincore.cli.source_options import AzimuthsOption, SourcesOption, azimuth_rows, parse_numbers


class Method(str, Enum):
    wiener = "wiener"
    gaussian = "gaussian"
    adress = "adress"


@batch_command()
def command(
    batch: Batch,
    sources: SourcesOption = None,
    azimuths: AzimuthsOption = None,
    method: Annotated[Method, typer.Option(help="The last two are as published.")] = Method.wiener,
    adm: AdmOption = None,
) -> None:
    """Split a stereo mix into the sources at each pan position."""
    from plugincore.offline.panned import check_options

    degrees = parse_numbers("--azimuths", azimuths, "-30,0,45")
    check_options(sources, degrees, method.value)
    job = partial(process, count=sources, azimuths=degrees, method=method.value, adm=adm)
    batch.run(job, stems="source_*")


def process(
    job: Job, *, count: int | None, azimuths: Sequence[float] | None, method: str, adm: Path | None
) -> None:
    from plugincore import _audio
    from plugincore.offline.panned import Unmixer

    _audio.check_width(job.at_most_stereo().channels, [2], "separate")
    _audio.check_rate(job.source.rate)
    unmixer = Unmixer(job.source, count, azimuths, method)
    if not unmixer.names:
        raise ValueError("nothing in it has a pan position; is it silent, or out of phase?")
    if len(unmixer.names) == 1 and count is None and azimuths is None:
        warnings.warn(
            "found only one pan position; for the singer and the band use `plugincore vocals`, "
            "or force a split with --sources 3 or --azimuths=-45,0,45",
            stacklevel=1,
        )
    names = [*unmixer.names, "residual"]
    with job.stem_writer(names, 2, adm=adm, azimuths_degrees=unmixer.azimuths) as stems:
        for stretch in unmixer.stretches():
            stems.write(list(stretch))
    job.table(azimuth_rows(unmixer.names, unmixer.azimuths))
    if job.plot:
        from plugincore.cli.pictures.panned import draw_plane

        job.save_figure(draw_plane(job.source, unmixer, job.input.name))
