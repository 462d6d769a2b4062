"""``-`` as standard input or output. Both pass through a file, since audio is read more than once
and a header needs its length.
"""

import os
import shutil
import sys
import tempfile
from contextlib import ExitStack
from functools import cached_property
from pathlib import Path

from plugincore.cli import console

DASH = Path("-")


class Pipes(ExitStack):
    """Stands files in for the two streams, and removes them on the way out."""

    @cached_property
    def _folder(self) -> Path:
        return Path(self.enter_context(tempfile.TemporaryDirectory(prefix="plugincore-")))

    def input(self, path: Path) -> Path:
        """`path`, or for a dash a file with all of standard input."""
        if path != DASH:
            return path
        if (saved := self._folder / "stdin").exists():
            raise ValueError("standard input can be read only once, so give - only once")
        if sys.stdin is None or sys.stdin.isatty():
            raise ValueError("- reads standard input, but nothing is piped into it")
        with saved.open("wb") as file:
            shutil.copyfileobj(sys.stdin.buffer, file)
        if not saved.stat().st_size:
            raise ValueError("standard input is empty")
        self.enter_context(console.calling(saved, "standard input"))
        return saved

    def output(self, ending: str) -> Path:
        """A file to `send` when it is written. Meanwhile all messages go to standard error."""
        if sys.stdout is None or sys.stdout.isatty():
            raise ValueError("-o - writes audio to standard output; pipe or redirect that")
        path = self._folder / f"stdout.{ending}"
        self.enter_context(console.calling(path, "standard output"))
        self.enter_context(console.results_on_standard_error())
        return path

    def send(self, path: Path) -> None:
        """Copy `path` to standard output."""
        try:
            with path.open("rb") as file:
                shutil.copyfileobj(file, sys.stdout.buffer)
            sys.stdout.buffer.flush()
        except BrokenPipeError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # for the last flush
            raise OSError("standard output was closed before all the audio was read") from None
