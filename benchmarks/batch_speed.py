"""A batch on two processes against the same batch on one, each timed as a whole command."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from timing import RATE, Comparison, in_turns, music, report

import plugincore as pc

FILES, SECONDS = 8, 60


def rows() -> Iterator[Comparison]:
    with tempfile.TemporaryDirectory() as folder:
        songs, stems = Path(folder, "songs"), Path(folder, "stems")
        for index in range(FILES):
            pc.write(songs / f"{index}.flac", 0.5 * music(SECONDS), RATE, depth=16)

        def run(jobs: int) -> None:
            command = [sys.executable, "-m", "plugincore", "vocals", str(songs), "-o", str(stems)]
            command += ["--force", "--jobs", str(jobs)]
            subprocess.run(command, check=True, capture_output=True)

        two, one = in_turns(lambda: run(2), lambda: run(1), runs=3)
        yield Comparison(f"`vocals` on {FILES} songs, `--jobs 2`", "`--jobs 1`", two, one, 1.7)


if __name__ == "__main__":
    report(rows())
