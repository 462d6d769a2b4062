"""What a graph costs beside the same plugins in a Pedalboard, on a whole song and on a clip."""

from collections.abc import Iterator
from functools import partial

import pedalboard as pb
from timing import RATE, Comparison, in_turns, music, report

import plugincore as pc

GOAL = 1 / 1.1
BOARDS = {
    # The worst case: next to so little work, a chain's set-up and its check for NaN show.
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
    for seconds in (180, 10):
        audio = music(seconds)
        for name, make in BOARDS.items():
            works = [partial(host(make()), audio, RATE) for host in (pc.Chain, pb.Pedalboard)]
            label = f"`Chain` of {name}, {seconds} s"
            yield Comparison(label, "the same `Pedalboard`", *in_turns(*works), goal=GOAL)


if __name__ == "__main__":
    report(rows())
