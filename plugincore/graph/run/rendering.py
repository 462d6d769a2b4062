"""From audio files through a plan into audio files, a block at a time."""

import warnings
from collections.abc import Mapping
from contextlib import ExitStack, closing
from pathlib import Path

import pedalboard

from plugincore._audio import check_rate
from plugincore.graph.compile.stream import CHUNK, Stream, in_step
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
    bitrate_kbps: int | None = None,
) -> None:
    """Add the `targets` to `files`. The first source gives the rate and depth that are None."""
    first = next(iter(sources.values()))
    rate = check_rate(first.rate if sample_rate is None else sample_rate)
    sources = {name: _fitted(source, rate, plan.inputs[name]) for name, source in sources.items()}
    stream, sources = _compiled(plan, rate, sources)
    widths = _widths(sources)
    with closing(stream), ExitStack() as stack:
        writers = {}
        for name, path in targets.items():
            ceiling_db = plan.outputs[name].true_peak_db
            writer = AudioWriter(
                files,
                path,
                rate,
                stream.outputs[name].channels,
                depth=depth,
                bitrate_kbps=bitrate_kbps,
                like=next(iter(sources.values())),
                under_full_scale=ceiling_db is not None,
                speakers=stream.speakers[name],
            )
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
    """`source` at `rate`, and in stereo if that is declared and it is mono or surround."""
    return adapt(
        source,
        rate,
        2 if wanted.channels == 2 and (source.speakers or source.channels == 1) else None,
    )


def _compiled(
    plan: Plan, rate: float, sources: Mapping[str, Source]
) -> tuple[Stream, Mapping[str, Source]]:
    """The stream and its sources, of which surround ones are folded down if only that fits."""
    try:
        return compile_plan(plan, rate, _widths(sources), Mode.WHOLE), sources
    except ValueError as misfit:
        folded = {
            name: adapt(each, channels=min(each.channels, 2)) if each.speakers else each
            for name, each in sources.items()
        }
        try:
            stream = compile_plan(plan, rate, _widths(folded), Mode.WHOLE)
        except ValueError:
            raise misfit from None
        warnings.warn("the graph takes no surround, so that is folded down to stereo", stacklevel=2)
        return stream, folded


def _widths(sources: Mapping[str, Source]) -> dict[str, int]:
    return {name: source.channels for name, source in sources.items()}


def _spool_for(writer: AudioWriter) -> Spool:
    return Spool(writer.path.resolve().parent, writer.rate, writer.channels, writer.speakers)
