"""``plugincore vocals``: a song's vocals and its accompaniment."""

from enum import Enum
from functools import partial
from typing import Annotated

import typer

from plugincore.cli.batch import Batch, Job, batch_command


class Method(str, Enum):
    FUSED = "fused"
    UNIFIED = "unified"
    CENTER = "center"
    PITCH = "pitch"


@batch_command()
def command(
    batch: Batch,
    method: Annotated[
        Method, typer.Option(help="fused is by far the cleanest; the rest are as published.")
    ] = Method.FUSED,
) -> None:
    """Split songs into vocals (a cappella) and accompaniment (karaoke)."""
    batch.run(partial(process, method=method.value), stems="vocals")


def process(job: Job, *, method: str) -> None:
    from plugincore import _audio
    from plugincore.offline.vocals import STEMS, separate_passages

    song = job.at_most_stereo()
    _audio.check_rate(song.rate)
    tracks = []
    with job.stem_writer(list(STEMS), song.channels) as stems:
        for passage in separate_passages(song, method):
            stems.write([passage.vocals, passage.accompaniment])
            tracks.append(passage.track)
        if job.plot:
            from plugincore.cli.pictures.vocals import draw_vocals

            vocals, accompaniment = (writer.written for writer in stems.writers)
            job.save_figure(draw_vocals(song, vocals, accompaniment, tracks, job.input.name))
