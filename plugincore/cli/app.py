"""Finds the commands, runs one, and turns whatever goes wrong into a line and an exit code."""

import pkgutil
import signal
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module
from typing import Annotated, Any

import typer

from plugincore import __version__
from plugincore.batch.job import describe
from plugincore.cli import commands, console

FAILED, MISUSED, INTERRUPTED = 1, 2, 130


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command line, by default this process's, and return its exit code."""
    arguments = list(sys.argv[1:] if arguments is None else arguments) or ["--help"]
    with warnings.catch_warnings(), _termination_as_interrupt():
        warnings.showwarning = lambda message, *_, **__: console.warn(str(message))
        try:
            code = (
                _build(arguments[0])(arguments, prog_name="plugincore", standalone_mode=False) or 0
            )
        except (KeyboardInterrupt, typer.Abort):
            code = INTERRUPTED
        except Exception as error:
            # Typer's usage errors have moved between packages, but have kept this method.
            if hasattr(error, "format_message"):
                console.error(_misuse(error))
                return MISUSED
            console.error(describe(error))
            return FAILED
    if code == INTERRUPTED:
        console.error("interrupted; unfinished files were not written")
    return code


def _misuse(error: Any) -> str:
    message, context = error.format_message(), getattr(error, "ctx", None)
    # Arguments are filled from the last, so the one named may not be the one that was left out.
    if context and message.startswith("Missing argument"):
        return f"An argument is missing. {' '.join(context.get_usage().split())}"
    command = context.command_path if context else "plugincore"
    return f"{' '.join(message.split())} See '{command} --help'."


def _build(wanted: str = "") -> typer.Typer:
    """All the commands, or just the `wanted` one if there is such a one, which is quicker."""
    app = typer.Typer(
        callback=_plugincore,
        add_completion=False,
        rich_markup_mode=None,  # plain help comes up in half the time
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    modules = {
        module.name.replace("_", "-"): f"{commands.__name__}.{module.name}"
        for module in pkgutil.iter_modules(commands.__path__)
        if not module.name.startswith("_")
    }
    for name in [wanted] if wanted in modules else modules:
        command = import_module(modules[name]).command
        summary = command.__doc__.partition("\n")[0]  # or the list of commands would cut it
        app.command(name, short_help=summary)(command)
    return app


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(f"plugincore {__version__}")
        raise typer.Exit


def _plugincore(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Source separation, surround upmixing and speech-aware ducking for audio files."""


@contextmanager
def _termination_as_interrupt() -> Iterator[None]:
    """Let `kill` clean up as Ctrl-C does."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, previous)
