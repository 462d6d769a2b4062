"""The default vocal method against librosa's nearest-neighbour filter, on a three-minute song."""

from collections.abc import Iterator

from timing import RATE, Comparison, fastest, music, report
from vocals_quality import nearest_neighbours

import plugincore as pc


def rows() -> Iterator[Comparison]:
    song = music(180)
    nearest_neighbours(song[:, : 5 * RATE], RATE)  # librosa compiles on first use
    yield Comparison(
        "`separate_vocals`, three minutes",
        "librosa's nearest-neighbour filter",
        fastest(lambda: pc.separate_vocals(song, RATE), 2),
        fastest(lambda: nearest_neighbours(song, RATE), 1),
        goal=1,
    )


if __name__ == "__main__":
    report(rows())
