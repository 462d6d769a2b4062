"""A command that needs no effect, for testing what all commands share."""

from functools import partial
from pathlib import Path

from sample_job import process

from plugincore.cli.batch import Batch, batch_command
from plugincore.cli.options import AdmOption


@batch_command()
def command(
    batch: Batch,
    gain: float = 0.5,
    split: bool = False,
    gate: Path | None = None,
    adm: AdmOption = None,
) -> None:
    """Scale the audio, or split it into two stems."""
    job = partial(process, gain=gain, split=split, gate=gate, adm=adm)
    batch.run(job, stems="part_*" if split else False)
