"""What the speed benchmarks share. Each `*_speed.py` has a `rows()` that yields comparisons."""

import functools
import os
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soundfile
from scipy import fft, signal

from plugincore._audio import Audio

RATE = 48000


class Comparison(NamedTuple):
    """Two timings of the same job. `goal` is the least that `peer_seconds / seconds` should be."""

    ours: str
    peer: str
    seconds: float
    peer_seconds: float
    goal: float | None = None

    @property
    def ratio(self) -> float:
        return self.peer_seconds / self.seconds


def report(rows: Iterable[Comparison]) -> None:
    """Print comparisons as the rows of a Markdown table, with a mark beside any that is slow."""
    for row in rows:
        missed = f"  <- under its goal of {row.goal:.3g}" if row.ratio < (row.goal or 0) else ""
        ratio = f"{row.ratio:.2f}" if row.ratio < 20 else f"{row.ratio:.0f}"
        print(f"| {row.ours} | {row.peer} | {ratio} |{missed}", flush=True)


def fastest(work: Callable[[], object], runs: int = 5) -> float:
    """The shortest of several timings, which is the one that the machine disturbed least."""
    times = []
    for _ in range(runs):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def in_turns(*works: Callable[[], object], runs: int = 9) -> list[float]:
    """The shortest timing of each. They take turns, since a shared machine's speed drifts."""
    rounds = [[fastest(work, 1) for work in works] for _ in range(runs)]
    return [min(times) for times in zip(*rounds, strict=True)]


def fft_floor(seconds: float) -> float:
    """The time SciPy takes for the bare transforms of a stereo 4096/1024 STFT and its inverse."""
    frames = np.random.default_rng(0).standard_normal((32, 4096)).astype(np.float32)
    per_frame = fastest(lambda: fft.irfft(fft.rfft(frames)), 200) / len(frames)
    return per_frame * 2 * seconds * RATE / 1024


def ffmpeg_seconds(graph: str, *inputs: Audio) -> float:
    """The time an ffmpeg filter takes on one thread, less start-up and reading the first input."""
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, f"{index}.wav") for index in range(len(inputs))]
        for path, audio in zip(paths, inputs, strict=True):
            soundfile.write(path, audio.T, RATE, subtype="FLOAT")

        def timed(graph: str, paths: list[Path]) -> float:
            command = ["ffmpeg", "-nostdin", "-v", "error", "-filter_complex_threads", "1"]
            command += [word for path in paths for word in ("-i", str(path))]
            command += ["-filter_complex", graph, "-f", "null", "-"]
            return fastest(lambda: subprocess.run(command, check=True))

        return timed(graph, paths) - timed("anull", paths[:1])


def _recordings(pattern: str) -> list[Audio]:
    folder = os.environ.get("PLUGINCORE_DATA")
    found = []
    for path in sorted(Path(folder).glob(pattern)) if folder else []:
        audio, rate = soundfile.read(path, always_2d=True, dtype="float32")
        found.append(signal.resample_poly(audio, RATE, rate, axis=0).T)
    return found


def _looped(audio: Audio, seconds: float) -> Audio:
    return np.stack([np.resize(channel, int(seconds * RATE)) for channel in audio]).astype("f4")


@functools.cache
def music(seconds: float) -> Audio:
    """Stereo music from $PLUGINCORE_DATA, or the demo's song without it."""
    if parts := _recordings("music/*.flac"):
        return _looped(np.concatenate(parts, axis=1), seconds)
    from plugincore.cli.demo import scenes

    return _looped(scenes.song(RATE).mix, seconds)


@functools.cache
def narration(seconds: float) -> Audio:
    """A voice on two equal channels from $PLUGINCORE_DATA, or the demo's talker without it."""
    if parts := _recordings("narration/sonnet_1.mp3"):
        return _looped(np.stack([parts[0].mean(axis=0)] * 2), seconds)
    from plugincore.cli.demo import scenes

    return _looped(np.stack([scenes.talk(RATE).voice] * 2), seconds)
