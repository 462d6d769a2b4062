"""The sample command's work, where child processes can import it. It can wait, or die."""

import os
import time
from pathlib import Path

from plugincore.cli.batch import Job
from plugincore.cli.pictures.common import draw_spectrogram, new_figure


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
