"""What a graph costs beside the same plugins in a Pedalboard, on a whole file."""

from collections.abc import Iterator
from functools import partial

import pedalboard as pb
from timing import RATE, Comparison, fastest, music, report

import plugincore as pc

SECONDS = 60
GOAL = 1 / 1.1
BOARDS = {
    # The worst case: next to so little work, the chain's check for NaN shows.
    "one Gain": lambda: [pb.Gain(-3)],
    "EQ and compressor": lambda: [
        pb.HighpassFilter(80),
        pb.PeakFilter(3000, 2),
        pb.Compressor(-18, 3),
    ],
    "six effects": lambda: [
        *(pb.LowShelfFilter(120, 2), pb.Compressor(-18, 3), pb.Chorus()),
        *(pb.Delay(0.2, 0.3), pb.Reverb(), pb.Limiter()),
    ],
}


def rows() -> Iterator[Comparison]:
    audio = music(SECONDS)
    for name, make in BOARDS.items():
        ours, peer = (
            fastest(partial(host(make()), audio, RATE)) for host in (pc.Chain, pb.Pedalboard)
        )
        yield Comparison(f"`Chain` of {name}", "the same `Pedalboard`", ours, peer, GOAL)


if __name__ == "__main__":
    report(rows())
