"""plugincore duck: a voice and any music in, a finished mix out."""

import warnings
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from enum import Enum
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from plugincore.cli.batch import Batch, Job, batch_command

if TYPE_CHECKING:
    from plugincore.io.source import Source
    from plugincore.offline.ducking import Options


class Method(str, Enum):
    adaptive = "adaptive"
    paper = "paper"
    fixed = "fixed"


Setting = float | None


@batch_command()
def command(
    batch: Batch,
    background: Annotated[
        Path, typer.Argument(metavar="MUSIC", help="The music to put under each voice.")
    ],
    together: Annotated[
        bool, typer.Option("--together", help="The voices are tracks of one programme: mix them.")
    ] = False,
    method: Annotated[Method, typer.Option(help="How the gain is chosen.")] = Method.adaptive,
    margin_db: Annotated[
        Setting, typer.Option(help="How far the music stays under speech.  [default: 12]")
    ] = None,
    rise_db: Annotated[
        Setting, typer.Option(help="How much it comes up in pauses.  [default: 9]")
    ] = None,
    attack_ms: Annotated[
        Setting, typer.Option(help="How long it takes to go down.  [default: 150]")
    ] = None,
    release_ms: Annotated[
        Setting, typer.Option(help="How long it takes to come up.  [default: 800]")
    ] = None,
    hold_ms: Annotated[
        Setting, typer.Option(help="How long it waits after a word.  [default: 600]")
    ] = None,
    loop: Annotated[bool, typer.Option(help="Repeat music that is too short.")] = True,
    outro_ms: Annotated[float, typer.Option(help="Play on for this long after the voice.")] = 0,
    fade_out_ms: Annotated[float, typer.Option(help="The fade of music that is cut off.")] = 2000,
    mono: Annotated[bool, typer.Option("--mono", help="Mix in mono, even stereo music.")] = False,
    speech: Annotated[
        Path | None,
        typer.Option(metavar="PATH", help="Take the speech from Audacity labels, SRT or WebVTT."),
    ] = None,
    ducked: Annotated[
        Path | None, typer.Option(metavar="PATH", help="Also write the ducked music alone.")
    ] = None,
    labels: Annotated[
        Path | None, typer.Option(metavar="PATH", help="Also write the speech as Audacity labels.")
    ] = None,
) -> None:
    """Mix music under a voice, turning it down while the voice speaks."""
    from plugincore.offline.ducking import check_options

    options = check_options(
        method.value,
        loop,
        outro_ms,
        fade_out_ms,
        margin_db=margin_db,
        rise_db=rise_db,
        attack_ms=attack_ms,
        release_ms=release_ms,
        hold_ms=hold_ms,
    )
    others: list[Path] = []
    if together:
        lead, *others = _tracks(batch, background)
        batch = replace(batch, inputs=[lead])
    if speech and not speech.is_dir() and (len(batch.inputs) > 1 or batch.inputs[0].is_dir()):
        raise ValueError("with several voices, give --speech a folder that holds NAME.txt for each")
    work = partial(
        process,
        others=others,
        background=background,
        options=options,
        mono=mono,
        speech=speech,
        ducked=ducked,
        labels=labels,
    )
    batch.run(work, also_reads=[background, *others, *([speech] if speech else [])])


def _tracks(batch: Batch, background: Path) -> list[Path]:
    """Each voice file once, led by the first of the highest rate, which the mix will have."""
    from plugincore.io.folders import audio_files
    from plugincore.io.reading import AudioReader

    output = Path(batch.settings.output).resolve()
    tracks: dict[Path, Path] = {}
    for given in batch.inputs:
        if not given.is_dir():
            tracks.setdefault(given.resolve(), given)
            continue
        # A folder of tracks may also hold the music, and what an earlier run wrote.
        skipped = {background.resolve(), output} - {given.resolve(), *given.resolve().parents}
        for path in audio_files(given):
            if skipped.isdisjoint([path.resolve(), *path.resolve().parents]):
                tracks.setdefault(path.resolve(), path)
    if not tracks:
        raise ValueError(f"there is no voice track in {batch.inputs[0]}")
    track = batch.settings.track
    return sorted(tracks.values(), key=lambda path: -AudioReader(path, track=track).rate)


def process(
    job: Job,
    *,
    others: Sequence[Path],
    background: Path,
    options: "Options",
    mono: bool,
    speech: Path | None,
    ducked: Path | None,
    labels: Path | None,
) -> None:
    from plugincore import _audio
    from plugincore.effects.background import open_background
    from plugincore.io.adapting import adapt
    from plugincore.io.labels import format_labels, read_spans
    from plugincore.offline.ducking import Ducking
    from plugincore.offline.ducking.programme import Programme
    from plugincore.offline.ducking.speech import to_intervals

    tracks = [job.at_most_stereo(), *(job.companion(path) for path in others)]
    for track in tracks:
        _audio.check_rate(track.rate)
    music = open_background(background)
    width = 1 if mono else max(source.channels for source in (*tracks, music))
    voice_width = min(width, max(track.channels for track in tracks))
    if others:
        voice: Source = Programme(tracks, job.source.rate, voice_width)
    else:
        voice = adapt(job.source, channels=voice_width)
    given = read_spans(job.place(speech, ".txt")) if speech else None
    with ExitStack() as stack:
        # Opened first, so that a bad name is refused before the work rather than after it.
        paths = [
            job.output,
            *([job.place(ducked, f".ducked{job.output.suffix}")] if ducked else []),
        ]
        writers = [stack.enter_context(job.writer(width, path=path)) for path in paths]
        label_file = job.outputs.add(job.place(labels, ".txt")) if labels else None
        plan = Ducking(voice, music, width, options, given)
        for blocks in plan.render():
            for writer, block in zip(writers, blocks, strict=False):
                writer.write(block)
    spans = to_intervals(plan.speech, voice)
    if label_file:
        label_file.write_text(format_labels(spans, "speech"), encoding="utf-8")
    if others:
        job.note(f"together with {', '.join(map(str, others))}")
    if spans:
        job.note(f"speech in {plan.speech.mean():.0%} of {voice.frames / voice.rate:.1f} s")
    else:
        warnings.warn("found no speech; is the voice first and the music last?", stacklevel=1)
    if job.plot:
        from plugincore.cli.pictures.ducking import draw

        job.save_figure(draw(plan, f"{job.input.name} over {background.name}"))
