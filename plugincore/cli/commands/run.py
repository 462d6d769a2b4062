"""``plugincore run``: a graph file or a preset, over files."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from plugincore.cli.batch import Batch, Job, batch_command


@batch_command(plot=False)
def command(
    graph: Annotated[
        str,
        typer.Argument(
            metavar="GRAPH",
            help="A TOML graph file, or a preset: clear-dialogue, karaoke, podcast or surround.",
        ),
    ],
    batch: Batch,
    others: Annotated[
        list[str] | None,
        typer.Option(
            "--input",
            metavar="NAME=FILE",
            help="A file for one of the graph's other inputs, the same for every INPUT.",
        ),
    ] = None,
    sample_rate: Annotated[
        int | None,
        typer.Option(metavar="HZ", help="The rate to work and write at.  [default: the input's]"),
    ] = None,
    dual_mono: Annotated[
        bool,
        typer.Option("--dual-mono", help="Measure mono's loudness as it plays on two speakers."),
    ] = False,
    allow_plugins: Annotated[
        bool,
        typer.Option(
            "--allow-plugins", help="Let the graph load third-party plugins, which run code."
        ),
    ] = False,
) -> None:
    """Run a mastering chain or any other graph over files."""
    from plugincore._audio import check_rate
    from plugincore.graph.graph import Graph
    from plugincore.graph.run.rendering import files_read
    from plugincore.graph.storage.presets import PRESETS, file_or_preset

    path = file_or_preset(graph)
    plan = Graph.load(path, allow_plugins=allow_plugins)._plan()
    files = _other_inputs(others or [], list(plan.inputs))
    if sample_rate is not None:
        check_rate(sample_rate)
    if dual_mono and all(output.loudness_lufs is None for output in plan.outputs.values()):
        raise ValueError(f"--dual-mono is for a loudness target, and {graph} sets no loudness_lufs")
    # A preset goes by its name, since a cluster's workers have their own copies.
    where = graph if path in PRESETS.values() else str(path.absolute())
    batch.run(
        partial(
            process,
            graph=where,
            files=files,
            rate=sample_rate,
            dual_mono=dual_mono,
            allow_plugins=allow_plugins,
        ),
        stems=len(plan.outputs) > 1 and _stem(next(iter(plan.outputs))),
        also_reads=[path, *files.values(), *files_read(plan)],
    )


def process(
    job: Job,
    *,
    graph: str,
    files: dict[str, Path],
    rate: int | None,
    dual_mono: bool,
    allow_plugins: bool,
) -> None:
    from plugincore.graph.graph import Graph
    from plugincore.graph.run.rendering import render
    from plugincore.graph.storage.presets import PRESETS
    from plugincore.io.reading import AudioReader
    from plugincore.io.source import Source

    # Each job loads its own plugins: Pedalboard ties them to the thread that made them.
    plan = Graph.load(PRESETS.get(graph, graph), allow_plugins=allow_plugins)._plan()
    if dual_mono:
        plan.outputs = {name: replace(each, dual_mono=True) for name, each in plan.outputs.items()}
    sources: dict[str, Source] = {name: job.source for name in plan.inputs if name not in files}
    sources |= {name: AudioReader(file) for name, file in files.items()}
    several = len(plan.outputs) > 1
    targets = {name: job.stem_path(_stem(name)) if several else job.output for name in plan.outputs}
    render(plan, sources, targets, job.outputs, rate, job.depth, job.bitrate_kbps)


def _other_inputs(options: list[str], names: list[str]) -> dict[str, Path]:
    """The files that ``--input`` gives, which must leave one input for the batch."""
    from plugincore._audio import check_choice
    from plugincore.io.reading import AudioReader

    files = {}
    for option in options:
        name, _, file = option.partition("=")
        if not file or name in files:
            raise ValueError(f"--input takes NAME=FILE, once for each name, not {option!r}")
        check_choice("the name in --input", name, names)
        files[name] = Path(file).expanduser().absolute()
        AudioReader(files[name])  # one error now, rather than the same for every INPUT
    free = [name for name in names if name not in files]
    if not free:
        raise ValueError("--input feeds every input of the graph; leave one for INPUT")
    if len(free) > 1:
        raise ValueError(f"the graph has more inputs than INPUT; add --input {free[-1]}=FILE")
    return files


def _stem(output: str) -> str:
    return output.replace(".", "_")
