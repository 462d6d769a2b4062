"""What a command's function is handed to process one input.

Commands import this module to show their help, so it loads NumPy only once there is audio.
"""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from plugincore.batch.tasks import Task
from plugincore.io.atomic import Outputs

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from plugincore.io.layouts import Speakers
    from plugincore.io.source import Source
    from plugincore.io.writing import AudioWriter, StemWriter

Rows = Sequence[Mapping[str, object]]
Progress = Callable[[float, str], None]
"""Takes the fraction done, and the name of the stage."""


@dataclass
class Result:
    """How a task ended."""

    task: Task
    error: str | None = None
    staged: dict[Path, Path] = field(default_factory=dict)
    """Its files by their final names, each with the temporary one that it was written under."""
    warnings: list[str] = field(default_factory=list)
    report: list[str | Rows] = field(default_factory=list)


Results = Generator[Result, None, None]
"""In the order of finishing. Closing it abandons the tasks that are left."""


class Job:
    """One input at work. All that it writes appears together if it succeeds, and else nothing."""

    def __init__(self, result: Result, outputs: Outputs, progress: Progress) -> None:
        self._task = task = result.task
        self._report = result.report
        self._progress = progress
        self._passes = 0
        self.outputs = outputs
        self.input = task.input
        self.output = task.output
        self.depth = task.settings.depth
        self.bitrate_kbps = task.settings.bitrate_kbps
        self.plot = task.settings.plot
        self._picture = outputs.add(task.output.with_suffix(".png")) if self.plot else None

    @cached_property
    def source(self) -> Source:
        """The track and the channels of the input. Each pass over them moves the progress bar."""
        return self._open(self.input, self._follow_pass)

    def at_most_stereo(self) -> Source:
        """Fold `source` down if it is surround, and return it."""
        self.source = self._folded(self.source)
        return self.source

    def companion(self, path: Path) -> Source:
        """A further input, read as `at_most_stereo` reads the first."""
        return self._folded(self._open(path, None))

    def _open(self, path: Path, progress: Callable[[float], None] | None) -> Source:
        from plugincore.io.adapting import pick_channels
        from plugincore.io.reading import AudioReader

        settings = self._task.settings
        reader = AudioReader(path, progress, track=settings.track)
        return pick_channels(reader, settings.channels) if settings.channels else reader

    def _folded(self, source: Source) -> Source:
        from plugincore.io.adapting import adapt

        if source.channels <= 2:
            return source
        if not source.speakers:
            raise ValueError(
                f"its {source.channels} channels have no speaker layout to fold down to stereo; "
                "pick 1 or 2 channels, as with --channels 1-2"
            )
        self.note(f"{source.channels} channels were folded down to stereo")
        return adapt(source, channels=2)

    def progress(self, fraction: float, stage: str = "") -> None:
        """Move the progress bar."""
        self._progress(fraction, stage)

    def place(self, option: Path, ending: str) -> Path:
        """Where a further output goes: `option` itself, or in a batch a file in that folder."""
        is_file = option.is_file() or (option.suffix and not option.is_dir())
        if is_file and self._task.alone:
            return option
        if is_file and (option.exists() or ending.endswith(option.suffix.lower())):
            raise ValueError(f"with several inputs, name a folder in place of {option}")
        return option / f"{self._task.name}{ending}"

    def stem_path(self, stem: str) -> Path:
        """The file for one of this input's stems, such as ``out/song.vocals.wav``."""
        return self.output.with_suffix(f".{stem}{self.output.suffix}")

    def writer(
        self, channels: int, *, path: Path | None = None, speakers: Speakers | None = None
    ) -> AudioWriter:
        """A writer for the output or for `path`, at the input's rate and by default its depth.

        It carries over the input's tags, and its picture if the format holds one.
        """
        from plugincore.io.writing import AudioWriter

        return AudioWriter(
            self.outputs,
            path or self.output,
            self.source.rate,
            channels,
            depth=self.depth,
            bitrate_kbps=self.bitrate_kbps,
            like=self.source,
            speakers=speakers,
            keep=self.plot,
        )

    @contextmanager
    def stem_writer(
        self,
        names: Sequence[str],
        channels: int,
        *,
        adm: Path | None = None,
        azimuths_degrees: Sequence[float] = (),
    ) -> Iterator[StemWriter]:
        """A writer for one file per name. With `adm`, those that have azimuths go there too."""
        from plugincore.io.adm import AdmWriter, AudioObject
        from plugincore.io.writing import StemWriter

        source, paths = self.source, [self.stem_path(name) for name in names]
        scene = None
        if adm is not None:
            scene = AdmWriter(self.outputs, self.place(adm, ".adm.wav"), self.depth or source.depth)
        with StemWriter(
            self.outputs,
            paths,
            source.rate,
            channels,
            depth=self.depth,
            bitrate_kbps=self.bitrate_kbps,
            like=source,
            keep=self.plot or scene is not None,
        ) as stems:
            yield stems
            self.progress(1.0, "writing")
            if scene is not None:
                audio = [writer.written for writer in stems.writers]
                objects = list(map(AudioObject, names, audio, azimuths_degrees))
                scene.write(self.input.stem, objects, source.provenance)

    def save_figure(self, figure: Figure) -> None:
        """Write the picture that `plot` asks for, beside the audio."""
        if self._picture is not None:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Glyph")  # a title in a script the font lacks
                figure.savefig(self._picture)

    def table(self, rows: Rows) -> None:
        """Show `rows`, each a mapping from heading to value, when the job is done."""
        self._report.append(rows)

    def note(self, text: str) -> None:
        """Show a line when the job is done."""
        self._report.append(text)

    def _follow_pass(self, fraction: float) -> None:
        self._passes += fraction == 0
        self.progress(fraction, f"pass {self._passes}" if self._passes > 1 else "")


Process = Callable[[Job], None]


def run_task(process: Process, task: Task, mark: str, progress: Progress) -> Result:
    """Run `process` on one task in this process. Its failure is part of the result.

    Its files are left under temporary names that hold `mark`.
    """
    result = Result(task)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        try:
            overwrite = task.settings.overwrite
            with Outputs(overwrite=overwrite, inputs=task.protected, mark=mark) as outputs:
                for path in task.existing:
                    outputs.check(path)  # before an analysis that may take minutes
                process(Job(result, outputs, progress))
                result.staged = outputs.hand_over()
        except Exception as error:
            result.error = describe(error)
    result.warnings = list(dict.fromkeys(str(warning.message) for warning in caught))
    return result


def describe(error: Exception) -> str:
    """An exception as one line for the user, or in full if PLUGINCORE_DEBUG is set."""
    if os.environ.get("PLUGINCORE_DEBUG"):
        import traceback

        return "".join(traceback.format_exception(error))
    text = " ".join(str(error).split())
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    if isinstance(error, MemoryError):
        return "there is not enough memory" + (f": {text}" if text else "")
    if isinstance(error, OSError | ValueError | TypeError | RuntimeError | ImportError):
        return text
    return f"{type(error).__name__}: {text} (set PLUGINCORE_DEBUG=1 for a traceback)"
