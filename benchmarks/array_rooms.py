"""Array recordings with known sources, for the array benchmarks."""

import json
import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyroomacoustics
from scipy import signal
from timing import RATE

import plugincore as pc
from plugincore._audio import Audio
from plugincore.effects.array_geometry import check_positions, own_frame, reference_microphone

PAPER_MICS = (-0.6, -0.2, -0.05, -0.015, 0.015, 0.05, 0.2, 0.6)
SECONDS = 8
TRIO = ("clarinet", "violin", "bassoon")


class Room(NamedTuple):
    name: str
    mics: Sequence[float] | Sequence[Sequence[float]]
    azimuths: Sequence[float]
    mix: Audio
    truth: Audio  # each source with its echoes, at the microphone nearest the middle


def data_folder() -> Path | None:
    folder = os.environ.get("PLUGINCORE_DATA")
    return Path(folder) if folder else None


def load(path: Path) -> Audio:
    audio, rate = pc.read(path)
    return signal.resample_poly(audio[:, : int(SECONDS * rate)], RATE, int(rate), axis=1)


def reference_of(mics) -> int:
    return reference_microphone(own_frame(check_positions(mics))[0])


def circle(count: int, radius_m: float) -> np.ndarray:
    angles = np.linspace(0, 2 * np.pi, count, endpoint=False)
    return radius_m * np.column_stack([np.sin(angles), np.cos(angles)])


def record(name: str, mics, azimuths, dry: Sequence[Audio], responses: Sequence[Audio]) -> Room:
    """Sources of equal level, with sensor noise 54 dB under each."""
    reference, length = reference_of(mics), SECONDS * RATE
    pairs = zip(dry, responses, strict=True)
    images = np.array([signal.fftconvolve(x[:1], h, axes=1)[:, :length] for x, h in pairs])
    images *= 0.05 / images[:, reference].std(axis=1)[:, None, None]
    mix = images.sum(axis=0) + 1e-4 * np.random.default_rng(0).standard_normal(images.shape[1:])
    return Room(name, mics, azimuths, mix.astype("f4"), images[:, reference].astype("f4"))


def simulate(name: str, mics, places, dry: Sequence[Audio], size, reverberation_s: float) -> Room:
    """`places` are metres across and ahead of the array.

    A line stands near one end of the room, and any other array on a table, 0.4 m below the sources.
    """
    absorption, order = pyroomacoustics.inverse_sabine(reverberation_s, size)
    room = pyroomacoustics.ShoeBox(
        size, fs=RATE, materials=pyroomacoustics.Material(absorption), max_order=min(order, 30)
    )
    is_line = np.ndim(mics) == 1
    middle = np.array([0.47 * size[0], 1.3 if is_line else 0.48 * size[1], 1.4])
    points = np.outer(mics, [1, 0, 0]) if is_line else np.column_stack([mics, [-0.4] * len(mics)])
    room.add_microphone_array((middle + points).T)
    for across, ahead in places:
        room.add_source(np.add(middle, [across, ahead, 0]))
    room.compute_rir()
    length = min(len(response) for heard in room.rir for response in heard)
    responses = np.array([[response[:length] for response in heard] for heard in room.rir])
    azimuths = [np.degrees(np.arctan2(*place)) for place in places]
    return record(name, mics, azimuths, dry, responses.swapaxes(0, 1))


def simulated_trio() -> Room:
    """The paper's layout: a violin 2 m ahead, and a player 2 m to each side of it.

    Without $PLUGINCORE_DATA the players are sawtooth notes, which serve for timing only.
    """
    if data := data_folder():
        dry = [load(data / f"instruments/{name}.flac") for name in TRIO]
    else:
        notes = np.random.default_rng(0).uniform(100, 800, (3, 1, 4 * SECONDS)).repeat(RATE // 4, 2)
        dry = list(signal.sawtooth(2 * np.pi * notes.cumsum(axis=2) / RATE))
    return simulate("trio", PAPER_MICS, [(-2, 2), (0, 2), (2, 2)], dry, [10, 8, 4], 0.4)


def stored_rooms(data: Path) -> Iterator[Room]:
    """Folders of ``rooms/`` and ``circles/``, with a scene.json and a response for each source."""
    for folder in (*sorted(data.glob("rooms/*")), *sorted(data.glob("circles/*"))):
        scene = json.loads((folder / "scene.json").read_text())
        dry = [load(data / name) for name in scene["sources"]]
        responses = [load(path) for path in sorted(folder.glob("response_*.flac"))]
        mics, azimuths = scene["mic_positions_m"], scene["azimuths_degrees"]
        yield record(folder.name, mics, azimuths, dry, responses)


def random_rooms(data: Path, count: int) -> Iterator[Room]:
    """One to four talkers or players, before lines or round circles, with arrays of five kinds."""
    rng = np.random.default_rng(2016)
    arrays = {
        "line of 8 over 1.20 m": PAPER_MICS,
        "line of 8 over 0.28 m": np.arange(-3.5, 4) * 0.04,
        "line of 4 over 0.12 m": np.arange(-1.5, 2) * 0.04,
        "circle of 6, 92 mm across": circle(6, 0.046),
        "circle of 4, 64 mm across": circle(4, 0.032),
    }
    patterns = ("panned/female4/source_*", "instruments/*", "narration/*.ogg")
    pools = [[load(path) for path in sorted(data.glob(pattern))] for pattern in patterns]
    for number in range(count):
        (name, mics), pool = list(arrays.items())[number % 5], pools[number % 3]
        dry = [pool[i] for i in rng.permutation(len(pool))[: (3, 2, 4, 1)[number % 4]]]
        widest, closest, reach_m = (60, 20, (1.5, 3)) if np.ndim(mics) == 1 else (160, 40, (1, 2))
        angles = np.zeros(2)
        while len(angles) != len(dry) or np.diff(angles).min(initial=1) < np.radians(closest):
            angles = np.sort(rng.uniform(-1, 1, len(dry))) * np.radians(widest)
        places = np.transpose([np.sin(angles), np.cos(angles)] * rng.uniform(*reach_m, len(dry)))
        size = rng.uniform([7, 5.5, 3], [12, 9, 5])
        yield simulate(name, mics, places, dry, size, rng.uniform(0.25, 0.6))
