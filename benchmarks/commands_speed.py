"""Whole commands, from file to file, beside the ffmpeg line that does the same job.

With --cpu it compares processor time, which a busy machine disturbs less than the clock.
With --film it prints the peak memory of commands on a film of two hours, on Linux.
That takes 12 GB of disk.
"""

import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import soundfile
from timing import RATE, Comparison, music, narration, report

PLUGINCORE = [sys.executable, "-m", "plugincore"]
# Linux's own count of the peak. The one that a parent is given starts at the parent's size.
WATCHED = """
import shutil, sys, plugincore.cli
code = plugincore.cli.main()
shutil.copyfile("/proc/self/status", "status")
sys.exit(code)
"""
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
    """Seconds by the clock and of the processor."""
    start, before = time.perf_counter(), os.times()
    subprocess.run(line, cwd=folder, stdout=subprocess.DEVNULL, check=True)
    clock, after = time.perf_counter() - start, os.times()
    return {"clock": clock, "cpu": sum(after[2:4]) - sum(before[2:4])}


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
        for command in ("run podcast", "upmix --depth 16", "dialogue"):
            line = f"{command} film.mkv -o out.mkv"
            seconds = cost([sys.executable, "-c", WATCHED, *line.split(), "--force"], folder)["cpu"]
            kilobytes = re.findall(r"VmHWM:\s*(\d+)", Path(folder, "status").read_text())[0]
            print(f"| `{line}` | {seconds:.0f} s | {int(kilobytes) / 1000:.0f} MB |", flush=True)


if __name__ == "__main__":
    if "--film" in sys.argv:
        report_film()
    else:
        report(rows("cpu" if "--cpu" in sys.argv else "clock"))
