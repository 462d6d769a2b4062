"""From audio files through a plan into audio files, a block at a time."""

from collections.abc import Mapping
from contextlib import ExitStack, closing
from pathlib import Path

import pedalboard

from plugincore._audio import check_rate
from plugincore.graph.compile.stream import CHUNK, in_step
from plugincore.graph.compile.wiring import Mode, compile_plan
from plugincore.graph.describe import catalog
from plugincore.graph.describe.plan import Input, Plan
from plugincore.graph.describe.survey import survey
from plugincore.io.adapting import adapt
from plugincore.io.atomic import AnyPath, Outputs
from plugincore.io.source import Source
from plugincore.io.spool import Spool
from plugincore.io.writing import AudioWriter
from plugincore.mastering import loudness


def render(
    plan: Plan,
    sources: Mapping[str, Source],
    targets: Mapping[str, AnyPath],
    files: Outputs,
    sample_rate: float | None,
    depth: str | None,
) -> None:
    """Add the `targets` to `files`. The first source gives the rate and depth that are None."""
    first = next(iter(sources.values()))
    rate = check_rate(first.rate if sample_rate is None else sample_rate)
    sources = {name: _fitted(source, rate, plan.inputs[name]) for name, source in sources.items()}
    widths = {name: source.channels for name, source in sources.items()}
    with ExitStack() as stack:
        stream = stack.enter_context(closing(compile_plan(plan, rate, widths, Mode.WHOLE)))
        writers = {}
        for name, path in targets.items():
            channels = stream.outputs[name].channels
            writer = AudioWriter(files, path, rate, channels, depth=depth, like=first)
            writers[name] = stack.enter_context(writer)
        # A loudness target takes several passes, so that audio waits on disk beside its file.
        spools = {
            name: stack.enter_context(closing(_spool_for(writer)))
            for name, writer in writers.items()
            if plan.outputs[name].loudness_lufs is not None
        }
        inputs = in_step({name: source.blocks(CHUNK) for name, source in sources.items()}, widths)
        for blocks in stream.run(inputs):
            for name, writer in writers.items():
                (spools[name].append if name in spools else writer.write)(blocks[name])
        for name, output in plan.outputs.items():
            if name in writers and (target := output.loudness_lufs) is not None:
                levels = target, output.true_peak_db, output.dual_mono
                for block in loudness.normalize(name, spools[name], *levels):
                    writers[name].write(block)


def files_read(plan: Plan) -> list[Path]:
    """The files that the plugins were made from, which are inputs too."""
    plugins = [part for part in survey(plan) if isinstance(part, pedalboard.Plugin)]
    return [path for plugin in plugins for path in catalog.files_of(plugin)]


def _fitted(source: Source, rate: float, wanted: Input) -> Source:
    """`source` at `rate`, and on both channels if it is mono where stereo is declared."""
    return adapt(source, rate, 2 if (source.channels, wanted.channels) == (1, 2) else None)


def _spool_for(writer: AudioWriter) -> Spool:
    like = writer.written
    return Spool(writer.path.resolve().parent, int(like.rate), like.channels, like.speakers)
