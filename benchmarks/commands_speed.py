"""Whole commands, from file to file, beside the ffmpeg line that does the same job.

With --cpu it compares processor time, which a busy machine disturbs less than the clock.
With --film it prints the peak memory of commands on a film of two hours, which takes 12 GB of disk.
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import soundfile
from timing import RATE, Comparison, music, narration, report

PLUGINCORE = [sys.executable, "-m", "plugincore"]
FFMPEG = ["ffmpeg", "-nostdin", "-v", "error", "-y"]
DUCKING = "[0]aformat=channel_layouts=stereo,asplit[a][b];[1][a]sidechaincompress[d];[b][d]amix"
JOBS = [
    ("upmix --method hmm song.flac", "`surround`", "-i song.flac -af surround", 2),
    (
        "duck voice.wav song.flac",
        "`sidechaincompress`",
        f"-i voice.wav -stream_loop -1 -i song.flac -filter_complex {DUCKING}=duration=first",
        1,
    ),
    (
        "run podcast voice.wav",
        "`highpass`, `acompressor`, `loudnorm`",
        "-i voice.wav -af highpass=80,acompressor,loudnorm=I=-16:TP=-1.5 -ar 48000",
        6,
    ),
]


def cost(line: list[str], folder: str) -> dict[str, float]:
    """Seconds by the clock and of the processor, and the peak memory in MB as Linux counts it."""
    start = time.perf_counter()
    child = subprocess.Popen(line, cwd=folder, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    child.returncode = os.waitstatus_to_exitcode(status)
    if child.returncode:
        sys.exit(f"failed: {' '.join(line)}")
    clock, cpu = time.perf_counter() - start, usage.ru_utime + usage.ru_stime
    return {"clock": clock, "cpu": cpu, "memory": usage.ru_maxrss / 1000}


def rows(measure: str = "clock", runs: int = 3) -> Iterator[Comparison]:
    with tempfile.TemporaryDirectory() as folder:
        soundfile.write(Path(folder, "song.flac"), music(210).T, RATE, "PCM_16")
        soundfile.write(Path(folder, "voice.wav"), narration(600)[0], RATE, "PCM_16")
        for ours, peer, theirs, goal in JOBS:
            lines = [*PLUGINCORE, *ours.split(), "--force", "-o"], [*FFMPEG, *theirs.split()]
            rounds = [[cost([*line, "out.wav"], folder) for line in lines] for _ in range(runs)]
            times = [min(each[measure] for each in side) for side in zip(*rounds, strict=True)]
            yield Comparison(f"`{ours}`", f"ffmpeg {peer}", *times, goal)


def report_film() -> None:
    minute = "-f lavfi -i testsrc=size=320x180:duration=60 -i minute.wav -c:v mpeg4 -c:a ac3"
    with tempfile.TemporaryDirectory() as folder:
        soundfile.write(Path(folder, "minute.wav"), (music(60) + narration(60)).T / 3, RATE)
        cost([*FFMPEG, *minute.split(), "minute.mkv"], folder)
        cost([*FFMPEG, "-stream_loop", "119", "-i", "minute.mkv", "-c", "copy", "film.mkv"], folder)
        for command in ("run podcast", "upmix --method hmm --depth 16"):
            line = f"{command} film.mkv -o out.mkv"
            found = cost([*PLUGINCORE, *line.split(), "--force"], folder)
            print(f"| `{line}` | {found['cpu']:.0f} s | {found['memory']:.0f} MB |", flush=True)


if __name__ == "__main__":
    if "--film" in sys.argv:
        report_film()
    else:
        report(rows("cpu" if "--cpu" in sys.argv else "clock"))
