"""The AF-plane kernel against NumPy, and the default array separation against AuxIVA."""

from collections.abc import Iterator

import numpy as np
import pyroomacoustics
from array_rooms import PAPER_MICS, simulated_trio
from timing import RATE, Comparison, fastest, in_turns, report

import plugincore as pc
from plugincore._native.dsp.af_plane import AfPlane
from plugincore.effects.array_geometry import check_positions
from plugincore.offline.array.directions import Direction, steering
from plugincore.offline.array.spectra import Analysis


def rows() -> Iterator[Comparison]:
    mix = simulated_trio().mix
    analysis = Analysis(RATE, 85, 2)
    spectra = analysis.analyse(mix)
    plane = AfPlane(PAPER_MICS, analysis.bins, analysis.spacing_hz)
    table = steering(
        check_positions(PAPER_MICS), analysis.hz, [Direction(a) for a in range(-90, 91)]
    )
    table = np.ascontiguousarray(table.conj().swapaxes(1, 2), np.complex64)
    frames = np.ascontiguousarray(spectra.swapaxes(1, 2))

    def with_numpy() -> None:
        for k in range(0, analysis.bins, 4):  # in pieces that stay in the cache, which is faster
            np.abs(frames[k : k + 4] @ table[k : k + 4]).argmax(axis=2)

    ours, peer = in_turns(lambda: plane.peaks(spectra), with_numpy)
    yield Comparison("AF-plane argmax", "NumPy batched matrix product and argmax", ours, peer, 4)

    # The peer is given its spectra, and we are timed from audio to audio.
    by_frame = np.ascontiguousarray(spectra.transpose(2, 0, 1))
    ours = fastest(lambda: pc.separate_array(mix, RATE, PAPER_MICS, sources=3), 3)
    for count, name in ((None, "AuxIVA"), (3, "AuxIVA for 3 sources (OverIVA)")):
        peer = fastest(lambda n=count: pyroomacoustics.bss.auxiva(by_frame, n, n_iter=20), 2)
        yield Comparison("`separate_array`", f"pyroomacoustics {name}, 20 steps", ours, peer, 1)


if __name__ == "__main__":
    report(rows())
