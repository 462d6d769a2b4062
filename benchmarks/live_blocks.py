"""The share of an audio callback's blocks that are late, alone and beside a busy Python thread."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial

import numpy as np
import pedalboard as pb
from timing import RATE, music

import plugincore as pc
from plugincore._audio import Audio

BLOCK = 256
SECONDS = 8


def ours() -> list[pb.Plugin]:
    return [pc.VocalRemover(), pc.CenterExtractor(sides_db=-3)]


def pedalboards() -> list[pb.Plugin]:
    return [pb.HighpassFilter(80), pb.Compressor(-18, 3), pb.Reverb()]


def callbacks() -> dict[str, Callable[[Audio], object]]:
    def live(plugins: list[pb.Plugin], true_peak_db: float | None) -> Callable[[Audio], object]:
        return pc.Chain(plugins, true_peak_db=true_peak_db).live(RATE, BLOCK, 2).process

    return {
        "`live`: two of our effects and the limiter": live(ours(), -1),
        "`live`: the same, and three of Pedalboard's plugins": live(ours() + pedalboards(), -1),
        "`live`: those three alone": live(pedalboards(), None),
        "A bare `Pedalboard` of those three": partial(
            pb.Pedalboard(pedalboards()), sample_rate=RATE, reset=False
        ),
    }


@contextmanager
def busy_thread() -> Iterator[None]:
    stop = threading.Event()

    def spin() -> None:
        while not stop.is_set():
            sum(range(1000))

    thread = threading.Thread(target=spin)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()


def lateness(callback: Callable[[Audio], object]) -> str:
    seconds = []
    for block in np.split(music(SECONDS), SECONDS * RATE // BLOCK, axis=1):
        block = block.copy()
        time.sleep(0.001)  # as between two callbacks, when other threads get the GIL
        start = time.perf_counter()
        callback(block)
        seconds.append(time.perf_counter() - start)
    return f"{np.mean(np.array(seconds) > BLOCK / RATE):.1%}, {1000 * np.mean(seconds):.2f} ms"


def report_lateness() -> None:
    print("| Callback | Alone | Beside a busy thread | The same, switching every 1 ms |")
    print("|---|---|---|---|")
    usual_interval = sys.getswitchinterval()
    for name, callback in callbacks().items():
        cells = [name, lateness(callback)]
        with busy_thread():
            for interval in (usual_interval, 0.001):
                sys.setswitchinterval(interval)
                cells.append(lateness(callback))
        sys.setswitchinterval(usual_interval)
        print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    report_lateness()
