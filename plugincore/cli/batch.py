"""What every processing command shares: its inputs and options, and the report of how it went."""

import inspect
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal, get_args

import typer

from plugincore.batch.job import Job, Process, Result
from plugincore.batch.running import run_tasks
from plugincore.batch.tasks import Settings, Task, make_tasks
from plugincore.cli import console, options
from plugincore.cli.pipes import DASH, Pipes

__all__ = ["Batch", "Job", "batch_command"]

Command = Callable[..., None]


@dataclass(frozen=True)
class Batch:
    """The inputs of a command line, and how to go through them."""

    inputs: Sequence[Path]
    settings: Settings
    skip_existing: bool
    jobs: int
    scheduler: str | None
    pipes: Pipes

    def run(
        self,
        process: Process,
        *,
        stems: str | Literal[False] = False,
        also_reads: Sequence[Path] = (),
    ) -> None:
        """Call `process` on each input, report, and exit with a failure if any input did fail.

        `process` must pickle. `stems` is as in `make_tasks`. The files in `also_reads` are kept
        from being overwritten, as the inputs are.
        """
        if self.settings.output != str(DASH):
            self._run(process, stems, also_reads)
            return
        if stems or self.settings.plot or len(self.inputs) > 1 or self.inputs[0].is_dir():
            raise ValueError("standard output takes one file, and this writes more; name a folder")
        file = self.pipes.output(self.settings.format or "wav")
        to_file = replace(self, settings=replace(self.settings, output=str(file)))
        to_file._run(process, stems, also_reads)
        self.pipes.send(file)

    def _run(
        self, process: Process, stems: str | Literal[False], also_reads: Sequence[Path]
    ) -> None:
        tasks = make_tasks(self.inputs, self.settings, stems=stems, also_reads=also_reads)
        due = [task for task in tasks if not (self.skip_existing and task.existing)]
        failures = []
        with console.Bars() as bars:

            def follow(task: Task, fraction: float, stage: str) -> None:
                bars.move(str(task.name), fraction, stage)

            results = run_tasks(process, due, self.jobs, self.scheduler, follow, console.warn)
            with closing(results):
                for done in range(len(due)):
                    if len(due) > 1 or self.scheduler:
                        bars.move("all files", done / len(due))
                    result = next(results)
                    bars.remove(str(result.task.name))
                    _show(result)
                    if result.error:
                        failures.append(result)
        if len(tasks) > 1 or not due:
            _summarise(len(due) - len(failures), len(tasks) - len(due), failures)
        if failures:
            raise typer.Exit(1)


def _show(result: Result) -> None:
    for warning in result.warnings:
        console.warn(_about(result.task, warning))
    if result.error:
        console.error(_about(result.task, result.error))
        return
    console.say(f"{result.task.input} -> {', '.join(map(str, result.staged))}")
    for item in result.report:
        if isinstance(item, str):
            console.say(item)
        else:
            console.show_table(item)
    for path in result.task.existing:
        if path not in result.staged:
            console.warn(f"{path} is left from an earlier run, and is not one of these stems")


def _about(task: Task, message: str) -> str:
    return message if str(task.input) in message else f"{task.input}: {message}"


def _summarise(done: int, skipped: int, failures: Sequence[Result]) -> None:
    console.say(f"{done} done, {skipped} skipped, {len(failures)} failed")
    for result in sorted(failures, key=lambda result: result.task.input):
        console.say(f"  failed: {_about(result.task, str(result.error))}")


def _batch(
    pipes: Pipes,
    *,
    inputs: options.InputsArgument,
    output: options.OutputOption,
    format: options.FormatOption = None,
    depth: options.DepthOption = None,
    bitrate: options.BitrateOption = None,
    track: options.TrackOption = None,
    channels: options.ChannelsOption = None,
    plot: options.PlotOption = False,
    force: options.ForceOption = False,
    skip_existing: options.SkipExistingOption = False,
    jobs: options.JobsOption = None,
    scheduler: options.SchedulerOption = None,
) -> Batch:
    if force and skip_existing:
        raise typer.BadParameter("--force and --skip-existing contradict each other.")
    if jobs and scheduler:
        raise typer.BadParameter("--jobs has no effect with --scheduler: the cluster decides.")
    if scheduler and (DASH in inputs or output == str(DASH)):
        raise typer.BadParameter("A cluster cannot reach this command's pipes; name files, not -.")
    settings = Settings(
        output,
        format and format.value,
        depth and depth.value,
        force,
        plot,
        bitrate,
        track,
        None if channels is None else options.parse_channels(channels),
    )
    return Batch([*map(pipes.input, inputs)], settings, skip_existing, jobs or 1, scheduler, pipes)


def batch_command(*, plot: bool = True) -> Callable[[Command], Command]:
    """Give a command the shared arguments and options in place of its parameter `batch`."""
    shared = dict(inspect.signature(_batch).parameters)
    del shared["pipes"]
    if not plot:
        del shared["plot"]

    def decorate(function: Command) -> Command:
        def command(**values: Any) -> None:
            with Pipes() as pipes:
                batch = _batch(pipes, **{name: values.pop(name) for name in shared})
                files = {name: pipes.input(values[name]) for name in further_inputs}
                function(batch=batch, **values | files)

        inputs, output, *rest = shared.values()
        parameters, further_inputs = [], []
        for own in inspect.signature(function, eval_str=True).parameters.values():
            if own.default is own.empty and get_args(own.annotation)[:1] == (Path,):
                further_inputs.append(own.name)
            keyword = own.replace(kind=own.KEYWORD_ONLY)
            parameters += [inputs, output] if own.name == "batch" else [keyword]
        parameters += rest
        # Typer reads a command's arguments and options from these.
        command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        command.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        command.__doc__ = function.__doc__
        return command

    return decorate
