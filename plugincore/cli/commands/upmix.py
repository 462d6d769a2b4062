"""plugincore upmix"""

from enum import Enum
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from plugincore.cli.batch import Batch, Job, batch_command
from plugincore.io.layouts import LAYOUTS

if TYPE_CHECKING:
    from plugincore.effects.upmix_model import UpmixModel


class Method(str, Enum):
    ambience = "ambience"
    hmm = "hmm"
    passive = "passive"


class Layout(str, Enum):
    five_one = "5.1"
    seven_one = "7.1"


def _gain(text: str) -> object:
    return typer.Option(metavar="DB", help=text)


@batch_command()
def command(
    batch: Batch,
    method: Annotated[
        Method | None,
        typer.Option(
            help="What goes behind: the room, what a trained model predicts, or a share of L - R."
            "  [default: ambience]"
        ),
    ] = None,
    model: Annotated[
        Path | None, typer.Option(metavar="PATH", help="A model from train-upmix. It selects hmm.")
    ] = None,
    layout: Annotated[Layout, typer.Option(help="The loudspeakers.")] = Layout.five_one,
    surround_db: Annotated[
        float | None, _gain("Move sound to the surrounds (+) or the fronts (-).  [default: 0]")
    ] = None,
    center_share: Annotated[
        float | None,
        typer.Option(
            metavar="0..1",
            help="How much of the centred band joins the voice in the centre.  [default: 0.25]",
        ),
    ] = None,
    center_db: Annotated[
        float | None, _gain("Leave centred sound in the fronts (-) or raise it (+).  [default: 0]")
    ] = None,
    lfe_db: Annotated[
        float | None, _gain("The level of the bass in the LFE; -inf for none.  [default: -10]")
    ] = None,
    align: Annotated[
        bool, typer.Option(help="Repair a transfer that has one channel late or inverted.")
    ] = True,
) -> None:
    """Turn stereo into 5.1 or 7.1 that folds down to the same stereo."""
    from plugincore.effects.surround_upmixer import SurroundUpmixer, choose_method

    chosen, loaded = choose_method(method.value if method else None, model)
    if center_share is not None and chosen != "ambience":
        raise ValueError(f"--center-share is for the ambience method; {chosen} has --center-db")
    given = {"surround_db": surround_db, "center_db": center_db, "lfe_db": lfe_db}
    given |= {"center_share": center_share}
    values: dict[str, Any] = {name: value for name, value in given.items() if value is not None}
    values |= {"method": chosen, "align": align}
    SurroundUpmixer._configure(**values)  # one error, not one for each file
    batch.run(
        partial(process, model=loaded, layout=layout, values=values),
        stems=False,
        also_reads=[model] if model else [],
    )


def process(
    job: Job, *, model: "UpmixModel | None", layout: Layout, values: dict[str, Any]
) -> None:
    from plugincore.offline.upmix import open_upmixer

    job.at_most_stereo()
    engine = open_upmixer(job.source.rate, job.source.channels, model, layout.value, **values)
    speakers = LAYOUTS[layout.value]
    with job.writer(len(speakers), speakers=speakers) as output:
        for block in job.source.blocks():
            output.write(engine.process_aligned(block)[0])
        output.write(engine.flush()[0])
        if job.plot:
            from plugincore.cli.pictures.upmix import draw_upmix

            job.save_figure(draw_upmix(job.source, output.written, model, job.input.name))
