"""The FFT and the azimuth scan beside their peers, and the vector build beside the baseline."""

import os
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyfftw
from scipy import fft
from timing import Comparison, fastest, in_turns, music, report

from plugincore import _native
from plugincore._native.dsp import azimuth
from plugincore._native.dsp.primitives import Fft
from plugincore._native.dsp.stft import Transform


def literal_scan(spectra: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The published scan, over 181 positions."""
    gains = np.linspace(0, 1, 91, dtype=np.float32)[:, None, None]
    left, right = spectra
    plane = np.concatenate([abs(right - gains * left), abs(left - gains[-2::-1] * right)])
    return plane.argmin(axis=0), plane.max(axis=0) - plane.min(axis=0)


def transforms() -> Iterator[Comparison]:
    frames = np.random.default_rng(0).standard_normal((32, 4096)).astype(np.float32)
    plan = Fft(4096)
    forward = pyfftw.builders.rfft(frames.copy(), planner_effort="FFTW_MEASURE")
    inverse = pyfftw.builders.irfft(forward.output_array, planner_effort="FFTW_MEASURE")
    forward.input_array[:] = frames
    ours, scipy, fftw = in_turns(
        lambda: plan.real_inverse(plan.real_forward(frames)),
        lambda: fft.irfft(fft.rfft(frames)),
        lambda: (forward.execute(), inverse.execute()),
        runs=200,
    )
    yield Comparison("FFT and inverse, 4096 points", "scipy.fft", ours, scipy, 1)
    yield Comparison("FFT and inverse, 4096 points", "pyFFTW", ours, fftw)


def baseline_build() -> Iterator[Comparison]:
    """Each build runs in a process of its own, since a process loads only one."""

    def timings(build: str) -> dict[str, float]:
        code = "import effects_speed; effects_speed.print_timings()"
        environment = os.environ | {"PLUGINCORE_SIMD": build}
        lines = subprocess.check_output(
            [sys.executable, "-c", code], env=environment, text=True, cwd=Path(__file__).parent
        )
        return {name: float(seconds) for name, seconds in map(str.split, lines.splitlines())}

    if _native.AVAILABLE == ["avx2", "baseline"]:
        rounds = [[timings(build) for build in _native.AVAILABLE] for _ in range(3)]
        for name in rounds[0][0]:
            vector, baseline = np.min([[times[name] for times in pair] for pair in rounds], axis=0)
            yield Comparison(f"`{name}`", "its baseline build", vector, baseline)


def rows() -> Iterator[Comparison]:
    yield from transforms()
    spectra = Transform(4096, 1024).analyse(music(30)[:, -32768:])
    ours, peer = fastest(lambda: azimuth.scan(spectra), 50), fastest(lambda: literal_scan(spectra))
    yield Comparison("azimuth scan", "the scan in NumPy", ours, peer, 50)
    yield from baseline_build()


if __name__ == "__main__":
    report(rows())
