"""plugincore upmix"""

from enum import Enum
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from plugincore.cli.batch import Batch, Job, batch_command

if TYPE_CHECKING:
    from plugincore.effects.upmix_model import UpmixModel


class Method(str, Enum):
    hmm = "hmm"
    passive = "passive"


def _gain(text: str) -> object:
    return typer.Option(metavar="DB", help=text)


@batch_command()
def command(
    batch: Batch,
    method: Annotated[
        Method, typer.Option(help="Surrounds from a trained model, or a fixed share of L - R.")
    ] = Method.hmm,
    model: Annotated[
        Path | None,
        typer.Option(metavar="PATH", help="A model from train-upmix.  [default: the bundled one]"),
    ] = None,
    surround_db: Annotated[
        float | None, _gain("Move sound to the surrounds (+) or the fronts (-).  [default: 0]")
    ] = None,
    center_db: Annotated[
        float | None, _gain("Leave centred sound in the fronts (-) or raise it (+).  [default: 0]")
    ] = None,
    lfe_db: Annotated[
        float | None, _gain("The level of the bass in the LFE; -inf for none.  [default: -10]")
    ] = None,
) -> None:
    """Turn stereo into 5.1 that folds down to the same stereo."""
    from plugincore.effects.surround_upmixer import SurroundUpmixer, choose_model

    options = {"surround_db": surround_db, "center_db": center_db, "lfe_db": lfe_db}
    gains_db = {name: value for name, value in options.items() if value is not None}
    SurroundUpmixer._configure(**gains_db)  # one error, not one for each file
    batch.run(
        partial(process, model=choose_model(method.value, model), gains_db=gains_db),
        stems=False,
        also_reads=[model] if model else [],
    )


def process(job: Job, *, model: "UpmixModel | None", gains_db: dict[str, float]) -> None:
    from plugincore.offline.upmix import open_upmixer

    job.at_most_stereo()
    engine = open_upmixer(job.source.rate, job.source.channels, model, gains_db)
    with job.writer(6) as output:
        for block in job.source.blocks():
            output.write(engine.process_aligned(block)[0])
        output.write(engine.flush()[0])
        if job.plot:
            from plugincore.cli.pictures.upmix import draw_upmix

            job.save_figure(draw_upmix(job.source, output.written, model, job.input.name))
