"""``plugincore dialogue``: a finished mix whose speech can be heard."""

from functools import partial
from typing import TYPE_CHECKING, Annotated

import typer

from plugincore.cli.batch import Batch, Job, batch_command

if TYPE_CHECKING:
    from plugincore.io.source import Source

_AUDIBLE_GAIN = 0.89  # 1 dB down


@batch_command()
def command(
    batch: Batch,
    margin_db: Annotated[
        float | None, typer.Option(help="How far speech should stand over the rest.  [default: 15]")
    ] = None,
    background_db: Annotated[
        float | None,
        typer.Option(help="The furthest the rest may go; -inf for speech alone.  [default: -12]"),
    ] = None,
    stems: Annotated[
        bool, typer.Option("--stems", help="Write the dialogue and the background apart instead.")
    ] = False,
) -> None:
    """Turn down the music and noise of a finished mix while someone speaks."""
    from plugincore.effects.dialogue_enhancer import DialogueEnhancer as Effect

    if stems:
        if margin_db is not None or background_db is not None or batch.settings.plot:
            raise ValueError("--margin-db, --background-db and --plot have no effect with --stems")
        batch.run(write_stems, stems="dialogue")
        return
    margin = Effect.margin_db.encode(Effect.margin_db.default if margin_db is None else margin_db)
    lowest = Effect.background_db.encode(
        Effect.background_db.default if background_db is None else background_db
    )
    floor = 10 ** (lowest / 20) if lowest > Effect.background_db.minimum else 0.0
    batch.run(partial(process, margin_db=margin, floor=floor))


def _checked(mix: "Source") -> "Source":
    from plugincore import _audio
    from plugincore.io.layouts import is_5_1

    _audio.check_rate(mix.rate)
    if mix.channels > 2 and not is_5_1(mix.speakers):
        layout = f" ({' '.join(mix.speakers)})" if mix.speakers else " with no speaker layout"
        raise ValueError(
            f"dialogue takes mono, stereo or 5.1, not {mix.channels} channels{layout}; "
            "pick another --track, or some of them, as with --channels 1-2"
        )
    return mix


def process(job: Job, *, margin_db: float, floor: float) -> None:
    import numpy as np

    from plugincore.offline.dialogue.enhancing import Enhancement

    mix = _checked(job.source)
    plan = Enhancement(mix, margin_db, floor)
    with job.writer(mix.channels, speakers=mix.speakers or None) as writer:
        for block in plan.render():
            writer.write(block)
        if job.plot:
            from plugincore.cli.pictures.dialogue import draw

            job.save_figure(draw(plan, writer.written, job.input.name))
    lowered = plan.gains < _AUDIBLE_GAIN
    if floor and lowered.any():
        usual_db = -20 * np.log10(np.median(plan.gains[lowered]))
        job.note(f"the background is about {usual_db:.0f} dB lower for {lowered.mean():.0%} of it")
    elif floor:
        job.note("no speech needed help, so the mix is as it was")


def write_stems(job: Job) -> None:
    from plugincore.offline.dialogue import STEMS, separate_passages

    mix = _checked(job.source)
    with job.stem_writer(list(STEMS), mix.channels) as stems:
        for passage in separate_passages(mix):
            stems.write(passage)
