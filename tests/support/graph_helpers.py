"""Signals and small processors that the host's tests share."""

from itertools import cycle

import numpy as np

import plugincore as pc

RATE = 48_000
UNEVEN = (1, 100, 2, 0, 5000, 700, 3, 20_000)


def noise(channels=2, samples=24_000, seed=0):
    return np.random.default_rng(seed).normal(0, 0.1, (channels, samples)).astype(np.float32)


def cut(audio, sizes):
    start = 0
    for size in cycle(sizes):
        yield audio[:, start : start + size]
        start += size
        if start >= audio.shape[1]:
            return


def streamed(host, audio, sizes=UNEVEN):
    pieces = [host(block, RATE, reset=False) for block in cut(audio, sizes)]
    return np.concatenate([*pieces, host.flush()], axis=1)


def single(build, **options):
    """A graph of one input and one output, with `build(graph, input)` between them."""
    graph = pc.Graph(**options)
    graph.output("out", build(graph, graph.input("in")))
    return graph


class Late:
    """A pure delay, which keeps state as a streaming model would."""

    def __init__(self, samples):
        self._samples = samples
        self.reset()

    def reset(self):
        self._held = None

    def __call__(self, audio):
        if self._held is None:
            self._held = np.zeros((len(audio), self._samples), np.float32)
        both = np.concatenate([self._held, audio], axis=1)
        self._held = both[:, audio.shape[1] :]
        return both[:, : audio.shape[1]]
