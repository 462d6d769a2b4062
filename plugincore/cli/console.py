"""What commands show. Results go to standard output; progress and trouble to standard error."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rich.console import Console
    from rich.progress import Progress

# Bars on show. Lines for standard output have to step around them.
_live: list[Progress] = []


@cache
def _console(*, stderr: bool) -> Console:
    from rich.console import Console

    # File names are not markup, and a message stays on one line so that it can be searched for.
    return Console(stderr=stderr, markup=False, highlight=False, emoji=False, soft_wrap=True)


def _printable(text: object) -> str:
    """`text` without what the terminal cannot show, such as a file name's undecodable bytes."""
    encoding = _console(stderr=False).encoding
    return str(text).encode(encoding, "replace").decode(encoding)


def _results() -> Console:
    console = _console(stderr=False)
    return _console(stderr=True) if _live and console.is_terminal else console


def say(text: str) -> None:
    """Print a line of results."""
    _results().print(_printable(text))


def warn(text: str) -> None:
    """Print a warning."""
    _console(stderr=True).print(f"warning: {_printable(text)}", style="yellow")


def error(text: str) -> None:
    """Print an error."""
    _console(stderr=True).print(f"error: {_printable(text)}", style="red")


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
    _results().print(table, soft_wrap=False)


class Bars:
    """Progress bars, one for each label, which vanish when done. Only a terminal gets them."""

    def __init__(self) -> None:
        from rich import progress

        console = _console(stderr=True)
        self._progress = progress.Progress(
            progress.TextColumn("{task.description}", markup=False),
            progress.BarColumn(),
            progress.TaskProgressColumn(),
            progress.TimeRemainingColumn(),
            console=console,
            transient=True,
            redirect_stdout=False,
            disable=not console.is_terminal,
        )
        self._bars: dict[str, tuple[progress.TaskID, str]] = {}

    def move(self, label: str, fraction: float, stage: str = "") -> None:
        """Set the bar of `label`, making it if need be."""
        text = _printable(f"{label}: {stage}" if stage else label)
        bar, last_stage = self._bars.get(label) or (self._progress.add_task(text, total=1), stage)
        if stage != last_stage:
            self._progress.reset(bar, description=text)  # its time left starts afresh too
        self._bars[label] = bar, stage
        self._progress.update(bar, completed=fraction)

    def remove(self, label: str) -> None:
        """Take the bar of `label` away, if there is one."""
        if label in self._bars:
            self._progress.remove_task(self._bars.pop(label)[0])

    def __enter__(self) -> Bars:
        if not self._progress.disable:
            self._progress.start()
            _live.append(self._progress)
        return self

    def __exit__(self, *_: object) -> None:
        if not self._progress.disable:
            _live.remove(self._progress)
            self._progress.stop()


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[..., None]]:
    """Yield a function of the fraction done and, if it has one, the stage's name."""
    with Bars() as bars:
        bars.move(label, 0.0)
        yield lambda fraction, stage="": bars.move(label, fraction, stage)
