"""Array separation: the paper's two tables, stored rooms, random rooms, and FastMNMF2.

PLUGINCORE_DATA=... python benchmarks/array_quality.py [paper] [stored] [random] [rival]
"""

import sys
import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np
from array_rooms import (
    TRIO,
    Room,
    data_folder,
    random_rooms,
    reference_of,
    simulated_trio,
    stored_rooms,
)
from pyroomacoustics import bss
from scipy import signal
from timing import RATE

import plugincore as pc
from plugincore._audio import Audio
from plugincore._native.dsp.stft import Transform
from plugincore.offline.metrics import Score, evaluate

METHODS = ("mvdr", "ica", "af", "wiener")
RANDOM_ROOMS = 20
# Estimates are delayed, since BSS Eval's causal filter cannot forgive even a small advance.
DELAY = 128


def score(room: Room, estimates: Audio, rate: int = RATE) -> list[Score]:
    truth = np.pad(room.truth, ((0, 0), (0, DELAY)))
    return evaluate(truth, np.pad(estimates, ((0, 0), (DELAY, 0))), rate)


def mean_sdr(room: Room, estimates: Audio, rate: int = RATE) -> float:
    return float(np.mean([each.sdr_db for each in score(room, estimates, rate)]))


def ours(room: Room, method: str) -> Audio:
    result = pc.separate_array(room.mix, RATE, room.mics, sources=len(room.truth), method=method)
    return np.concatenate(list(result.stems.values()))


def peers(room: Room) -> Iterator[tuple[str, Audio]]:
    """pyroomacoustics' methods, with 4096-point frames and the reference microphone first."""
    transform, count = Transform(4096, 2048), len(room.truth)
    first = reference_of(room.mics)
    spectra = np.roll(transform.analyse(room.mix), -first, axis=0).transpose(1, 2, 0)
    spectra = spectra.astype(np.complex128)
    # ILRMA needs as many microphones as sources: it gets the reference and the two 40 cm apart.
    few = spectra[..., [0, 3, -2]]
    for name, separate in (
        ("AuxIVA", partial(bss.auxiva, spectra, count, n_iter=50)),
        ("ILRMA", partial(bss.ilrma, few, count, n_iter=50)),
        ("FastMNMF", partial(bss.fastmnmf, spectra, count, n_iter=30)),
    ):
        np.random.seed(0)  # noqa: NPY002 (the peers start from the global generator)
        yield name, transform.synthesise(separate().transpose(2, 0, 1), room.mix.shape[1])


def row(*cells: object) -> None:
    texts = (f"{cell:.1f}" if isinstance(cell, float) else str(cell) for cell in cells)
    print("|", " | ".join(texts), "|", flush=True)


def heading(*cells: str) -> None:
    print()
    row(*cells)
    print("|---" * len(cells) + "|")


def paper(data: Path) -> None:
    room = simulated_trio()
    scores = {method: score(room, ours(room, method)) for method in METHODS}
    scores |= {name: score(room, estimates) for name, estimates in peers(room)}

    def rows(field: str, scale: float, *label: str) -> None:
        values = scale * np.array([[getattr(s, field) for s in each] for each in scores.values()])
        for name, line in zip((*TRIO, "mean"), (*values.T, values.mean(axis=1)), strict=True):
            row(*label, name, *line)

    heading("Measure, dB", "Source", *scores)
    for measure in ("SDR", "SIR", "SAR"):
        rows(f"{measure.lower()}_db", 1, measure)
    heading("Separation accuracy, %", *scores)
    rows("accuracy", 100)


def measure(room: Room) -> list[float]:
    """The mean SDR of doing nothing, of each method, and of the streaming separator."""
    microphone = room.mix[[reference_of(room.mics)] * len(room.truth)]
    effects = [pc.ArraySeparator(room.mics, azimuth_degrees=at) for at in room.azimuths]
    streamed = np.concatenate([effect(room.mix, RATE) for effect in effects])
    results = [microphone, *(ours(room, method) for method in METHODS), streamed]
    return [mean_sdr(room, estimates) for estimates in results]


def located(room: Room) -> tuple[bool, float]:
    """Whether the blind count is right, and the worst azimuth error when the count is given."""
    find = partial(pc.separate_array, room.mix, RATE, room.mics, method="mvdr")
    found: Sequence[float] = find().azimuths_degrees
    counted = len(found) == len(room.azimuths)
    found = found if counted else find(sources=len(room.azimuths)).azimuths_degrees
    return counted, float(np.abs(np.subtract(found, room.azimuths)).max())


COLUMNS = ("one microphone", *METHODS, "ArraySeparator", "Count right", "Azimuth error")


def stored(data: Path) -> None:
    heading("Room", *COLUMNS)
    for room in stored_rooms(data):
        counted, error = located(room)
        row(room.name, *measure(room), "yes" if counted else "no", error)


def random(data: Path) -> None:
    sdrs, places = defaultdict(list), defaultdict(list)
    for room in random_rooms(data, RANDOM_ROOMS):
        places[room.name].append(located(room))
        if len(room.truth) > 1:
            sdrs[room.name].append(measure(room))
    heading("Microphones", *COLUMNS[:-1], "Median azimuth error", "Worst")
    for name in sdrs:
        counted, errors = np.transpose(places[name])
        right = f"{counted.sum():.0f} of {len(counted)}"
        row(name, *np.mean(sdrs[name], axis=0), right, np.median(errors), errors.max())


def rival(data: Path) -> None:
    """Both at 16 kHz, where FastMNMF2 is three times as fast, with 128 ms frames and 50 steps."""
    rate, transform = 16000, Transform(2048, 512)

    def with_fastmnmf2(room: Room, mix: Audio) -> Audio:
        np.random.seed(0)  # noqa: NPY002
        spectra = transform.analyse(mix).transpose(1, 2, 0).astype(np.complex128)
        found = bss.fastmnmf2(spectra, 3, n_iter=50, mic_index=reference_of(room.mics))
        return transform.synthesise(found.transpose(2, 0, 1), mix.shape[1])

    def with_wiener(room: Room, mix: Audio) -> Audio:
        stems = pc.separate_array(mix, rate, room.mics, sources=3).stems
        return np.concatenate(list(stems.values()))

    heading("Room", "wiener, dB", "seconds", "FastMNMF2, dB", "seconds")
    for room in stored_rooms(data):
        mix, truth = (signal.resample_poly(x, rate, RATE, axis=1) for x in (room.mix, room.truth))
        cells = []
        for separate in (with_wiener, with_fastmnmf2):
            start = time.process_time()
            estimates = separate(room, mix)
            seconds = time.process_time() - start
            cells += [mean_sdr(room._replace(truth=truth), estimates, rate), seconds]
        row(room.name, *cells)


if __name__ == "__main__":
    folder = data_folder() or sys.exit("set PLUGINCORE_DATA to a folder of evaluation audio")
    tables = {"paper": paper, "stored": stored, "random": random, "rival": rival}
    for wanted in sys.argv[1:] or tables:
        tables[wanted](folder)
