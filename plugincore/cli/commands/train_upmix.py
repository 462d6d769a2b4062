"""plugincore train-upmix"""

from enum import Enum
from pathlib import Path
from typing import Annotated

import typer

from plugincore.cli.console import progress_bar, say, warn
from plugincore.cli.options import ForceOption


class Method(str, Enum):
    relative = "relative"
    paper = "paper"


def command(
    inputs: Annotated[
        list[Path], typer.Argument(metavar="INPUT", help="5.1 files, or folders of them.")
    ],
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="PATH", help="The model file (.npz) to write.")
    ],
    method: Annotated[
        Method, typer.Option(help="Learn from cues that ignore level, or from absolute energies.")
    ] = Method.relative,
    states: Annotated[
        int | None, typer.Option(metavar="N", help="Hidden states.  [default: 12; paper: 3]")
    ] = None,
    mixtures: Annotated[
        int | None, typer.Option(metavar="N", help="Gaussians a state.  [default: 8; paper: 128]")
    ] = None,
    iterations: Annotated[int, typer.Option(metavar="N", help="The most Baum-Welch rounds.")] = 20,
    validation_share: Annotated[
        float, typer.Option(metavar="SHARE", help="The audio held out for the score, 0 to 0.5.")
    ] = 0.1,
    seed: Annotated[int, typer.Option(metavar="N", help="The same seed gives the same model.")] = 0,
    credit: Annotated[
        str, typer.Option(metavar="TEXT", help="Whose audio it is; kept in the model.")
    ] = "",
    force: ForceOption = False,
) -> None:
    """Train a model for upmix on your own 5.1 mixes."""
    from plugincore.io.atomic import atomic_output
    from plugincore.offline.upmix.corpus import find_files
    from plugincore.offline.upmix.training import train_upmix

    files = find_files(inputs)
    with (
        atomic_output(output, overwrite=force, inputs=files) as temporary,
        progress_bar("train-upmix") as progress,
    ):
        model = train_upmix(
            files,
            method=method.value,
            states=states,
            mixtures=mixtures,
            iterations=iterations,
            validation_share=validation_share,
            seed=seed,
            credit=credit,
            progress=progress,
        )
        model.save(temporary)
    say(
        f"wrote {output}: {model.states} states of {model.mixtures} Gaussians, "
        f"trained on {model.training_seconds:.0f} s"
    )
    error, baseline = model.validation_error_db, model.baseline_error_db
    if error is not None and baseline is not None:
        say(f"validation: band levels are off by {error:.2f} dB; fixed gains by {baseline:.2f} dB")
        if error >= baseline:
            warn("the model does no better than fixed gains; add audio, or use fewer --mixtures")
