"""What commands show. Results go to standard output; progress and trouble to standard error."""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pathlib import Path

    from rich.console import Console
    from rich.progress import Progress, TaskID

# What a terminal would obey rather than show: control codes, line breaks and right-to-left marks.
_NOT_TEXT = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")
# Bars on show. Lines for standard output have to step around them.
_live: list[Progress] = []
_names: dict[str, str] = {}
_output_is_audio = False


@cache
def _console(*, stderr: bool) -> Console:
    from rich.console import Console

    # File names are not markup, and a message stays on one line so that it can be searched for.
    return Console(stderr=stderr, markup=False, highlight=False, emoji=False, soft_wrap=True)


def _is_terminal(*, stderr: bool) -> bool:
    """Asks rich, which is slow to load, only if the answer might be yes."""
    is_forced = {"FORCE_COLOR", "TTY_COMPATIBLE"} & os.environ.keys()
    might_be = is_forced or (sys.stderr if stderr else sys.stdout).isatty()
    return bool(might_be) and _console(stderr=stderr).is_terminal


def _printable(text: object) -> str:
    """`text` as plain text, whatever a file's name or tags hold."""
    line = str(text)
    for path, name in _names.items():
        line = line.replace(path, name)
    line = _NOT_TEXT.sub(lambda found: ascii(found[0])[1:-1], line)
    encoding = sys.stderr.encoding or "utf-8"
    return line.encode(encoding, "replace").decode(encoding)


def _results_go_to_stderr() -> bool:
    return _output_is_audio or (bool(_live) and _is_terminal(stderr=False))


def _print(line: str, *, stderr: bool, style: str | None = None) -> None:
    if _is_terminal(stderr=stderr):
        _console(stderr=stderr).print(line, style=style)
    else:
        print(line, file=sys.stderr if stderr else sys.stdout, flush=True)


def say(text: str) -> None:
    """Print a line of results."""
    _print(_printable(text), stderr=_results_go_to_stderr())


def warn(text: str) -> None:
    """Print a warning."""
    _print(f"warning: {_printable(text)}", stderr=True, style="yellow")


def error(text: str) -> None:
    """Print an error. Only a traceback takes several lines."""
    lines = text.split("\n") if os.environ.get("PLUGINCORE_DEBUG") else [text]
    _print("error: " + "\n".join(map(_printable, lines)), stderr=True, style="red")


@contextmanager
def calling(path: Path, name: str) -> Iterator[None]:
    """Meanwhile, messages say `name` for the temporary file `path`."""
    _names[str(path)] = name
    try:
        yield
    finally:
        del _names[str(path)]


@contextmanager
def results_on_standard_error() -> Iterator[None]:
    """Meanwhile, standard output is left to the audio."""
    global _output_is_audio
    _output_is_audio = True
    try:
        yield
    finally:
        _output_is_audio = False


def show_table(rows: Sequence[Mapping[str, object]], title: str | None = None) -> None:
    """Print `rows`, each a mapping from heading to value. Columns of numbers align right."""
    from rich import box
    from rich.table import Table

    if not rows:
        return
    if title:
        say(title)
    table = Table(box=box.SIMPLE_HEAD, show_edge=False)
    for heading in rows[0]:
        numeric = str(rows[0][heading]).lstrip("+-")[:1].isdigit()
        table.add_column(
            _printable(heading), justify="right" if numeric else "left", overflow="fold"
        )
    for row in rows:
        table.add_row(*(_printable(row.get(heading, "")) for heading in rows[0]))
    _console(stderr=_results_go_to_stderr()).print(table, soft_wrap=False)


class Bars:
    """Progress bars, one for each label, which vanish when done. Only a terminal gets them."""

    def __init__(self) -> None:
        self._progress: Progress | None = None
        self._bars: dict[str, tuple[TaskID, str]] = {}

    def move(self, label: str, fraction: float, stage: str = "") -> None:
        """Set the bar of `label`, making it if need be."""
        if self._progress is None:
            return
        text = _printable(f"{label}: {stage}" if stage else label)
        bar, last_stage = self._bars.get(label) or (self._progress.add_task(text, total=1), stage)
        if stage != last_stage:
            self._progress.reset(bar, description=text)  # its time left starts afresh too
        self._bars[label] = bar, stage
        self._progress.update(bar, completed=fraction)

    def remove(self, label: str) -> None:
        """Take the bar of `label` away, if there is one."""
        if self._progress and label in self._bars:
            self._progress.remove_task(self._bars.pop(label)[0])

    def __enter__(self) -> Bars:
        if _is_terminal(stderr=True):
            from rich import progress

            self._progress = progress.Progress(
                progress.TextColumn("{task.description}", markup=False),
                progress.BarColumn(),
                progress.TaskProgressColumn(),
                progress.TimeRemainingColumn(),
                console=_console(stderr=True),
                transient=True,
                redirect_stdout=False,
            )
            self._progress.start()
            _live.append(self._progress)
        return self

    def __exit__(self, *_: object) -> None:
        if self._progress:
            _live.remove(self._progress)
            self._progress.stop()


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[..., None]]:
    """Yield a function of the fraction done and, if it has one, the stage's name."""
    with Bars() as bars:
        bars.move(label, 0.0)
        yield lambda fraction, stage="": bars.move(label, fraction, stage)
