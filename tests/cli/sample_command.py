"""A command that needs no effect, for testing the frame. It can be made to wait, or to die."""

import os
import time
from functools import partial
from pathlib import Path

from plugincore.cli.batch import Batch, Job, batch_command
from plugincore.cli.options import AdmOption
from plugincore.cli.plotting import draw_spectrogram, new_figure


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


def process(job: Job, *, gain: float, split: bool, gate: Path | None, adm: Path | None) -> None:
    if job.input.stem == "crash":
        os._exit(3)
    if split:
        names, channels = ["part_1", "part_2"], job.source.channels
        with job.stem_writer(names, channels, adm=adm, azimuths_degrees=[-30, 30]) as stems:
            for block in job.source.blocks():
                stems.write([gain * block, (1 - gain) * block])
    else:
        with job.writer(job.source.channels) as writer:
            for block in job.source.blocks():
                writer.write(gain * block)
    if job.plot:
        figure, (axes,) = new_figure(title=job.input.name)
        draw_spectrogram(axes, job.source)
        job.save_figure(figure)
    job.table([{"gain": gain}])
    if gate:  # with the audio encoded, but not yet renamed
        (gate / f"{job.input.stem}.{os.getpid()}.waiting").touch()
        while not (gate / "open").exists():
            time.sleep(0.02)
