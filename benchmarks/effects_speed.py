"""Each effect beside the FFT floor or ffmpeg, on two threads, and block by block."""

import gc
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
from timing import (
    RATE,
    Comparison,
    fastest,
    ffmpeg_seconds,
    fft_floor,
    in_turns,
    music,
    narration,
    report,
)

import plugincore as pc
from plugincore._audio import Audio
from plugincore.cli.demo.scenes import MICS_M

SECONDS = 30
BLOCK = 256
FLOORS = {
    "DialogueEnhancer": 15,
    "PanSeparator": 2.5,
    "VocalSeparator": 25,
    "VocalSeparator(low_latency=True)": 25,
    "ArraySeparator": 8,
    "MVDRBeamformer": 8,
}
FILTERS = {
    "CenterExtractor": ("dialoguenhance", 1.5),
    "SurroundUpmixer": ("surround", 1),
    'SurroundUpmixer(method="hmm")': ("surround", 4),
    "SpeechDucker": ("sidechaincompress", 1.2),
}


def cases() -> dict[str, tuple[Callable[[], pc.Effect], Audio]]:
    song = music(SECONDS)
    eight = np.stack([np.roll(song[0], 3 * mic) + np.roll(song[1], -7 * mic) for mic in range(8)])
    return {
        "PanSeparator": (pc.PanSeparator, song),
        "CenterExtractor": (pc.CenterExtractor, song),
        "VocalSeparator": (pc.VocalSeparator, song),
        "VocalSeparator(low_latency=True)": (partial(pc.VocalSeparator, low_latency=True), song),
        "ArraySeparator": (partial(pc.ArraySeparator, MICS_M), eight),
        "MVDRBeamformer": (partial(pc.MVDRBeamformer, MICS_M), eight),
        "SurroundUpmixer": (pc.SurroundUpmixer, song),
        'SurroundUpmixer(method="hmm")': (partial(pc.SurroundUpmixer, method="hmm"), song),
        "DialogueEnhancer": (pc.DialogueEnhancer, narration(SECONDS) + song),
        "SpeechDucker": (partial(pc.SpeechDucker, song, RATE), narration(SECONDS)),
    }


def print_timings() -> None:
    for name, (make, audio) in cases().items():
        print(name, fastest(partial(make(), audio, RATE)))


def on_two_threads(name: str, work: Callable[[int], object], goal: float | None) -> Comparison:
    with ThreadPoolExecutor(2) as pool:
        two, one = in_turns(
            lambda: list(pool.map(work, (0, 1))), lambda: list(map(work, (0, 1))), runs=30
        )
    return Comparison(f"two {name} on two threads", "one thread", two, one, goal)


def thread_rows() -> Iterator[Comparison]:
    effects, song = [pc.VocalSeparator(), pc.VocalSeparator()], music(SECONDS)
    yield on_two_threads("`VocalSeparator`s", lambda index: effects[index](song, RATE), 1.8)
    # Work that is known to share nothing shows what the machine's second core is worth.
    matrix = np.random.default_rng(0).random((2048, 2048), np.float32)
    yield on_two_threads("NumPy matrix products", lambda _: matrix @ matrix, None)


def rows() -> Iterator[Comparison]:
    for name, (make, audio) in cases().items():
        ours = fastest(partial(make(), audio, RATE))
        if name in FLOORS:
            floor = fft_floor(SECONDS)
            yield Comparison(f"`{name}`", "the FFT floor", ours, floor, 1 / FLOORS[name])
        else:
            peer, goal = FILTERS[name]
            inputs = [music(SECONDS), audio] if name == "SpeechDucker" else [audio]
            yield Comparison(
                f"`{name}`", f"ffmpeg `{peer}`", ours, ffmpeg_seconds(peer, *inputs), goal
            )
    yield from thread_rows()


def report_live() -> None:
    """Direct calls on 256 samples at 48 kHz. Times are shares of such a block's duration."""
    print("| Effect | Times real time | Latency, ms | 99.9th percentile | Worst block |")
    print("|---|---|---|---|---|")
    for name, (make, audio) in cases().items():
        effect, shares = make(), []
        speed = SECONDS / fastest(partial(effect, audio, RATE))
        blocks = [block.copy() for block in np.split(audio, SECONDS * RATE // BLOCK, axis=1)]
        gc.collect()
        for block in 2 * blocks:
            start = time.perf_counter()
            effect(block, RATE, reset=False)
            shares.append((time.perf_counter() - start) * RATE / BLOCK)
        latency = 1000 * effect.latency_samples(RATE) / RATE
        usual, worst = np.percentile(shares, 99.9), max(shares)
        print(f"| `{name}` | {speed:.0f} | {latency:.0f} | {usual:.0%} | {worst:.0%} |", flush=True)


if __name__ == "__main__":
    report(rows())
    report_live()
