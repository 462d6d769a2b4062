"""The upmixer's kernels beside their peers. With --training, the time and memory of a long run."""

import argparse
import os
import resource
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from hmmlearn.hmm import GMMHMM
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft
from threadpoolctl import threadpool_limits
from timing import Comparison, fastest, music, report

import plugincore as pc
from plugincore._native.dsp import hmm
from plugincore._native.dsp.gmm import Mixtures
from plugincore._native.dsp.mdct import MdctStream
from plugincore.io.folders import audio_files
from plugincore.io.reading import AudioReader

HOP = 1280
STATES, MIXTURES, BANDS = 3, 128, 15  # the paper's model
PAPER_MINUTES = 150


def mdct_row() -> Comparison:
    samples = music(8)[0]
    window = np.sin(np.pi * (np.arange(2 * HOP) + 0.5) / (2 * HOP)).astype(np.float32)

    def with_scipy() -> np.ndarray:
        a, b, c, d = np.split(sliding_window_view(samples, 2 * HOP)[::HOP] * window, 4, axis=1)
        folded = np.hstack([-c[:, ::-1] - d, a - b[:, ::-1]])
        return fft.dct(folded, type=4, norm="ortho", overwrite_x=True)

    stream = MdctStream(HOP)
    np.testing.assert_allclose(stream.analyse(samples)[1:, 0], with_scipy(), atol=1e-4)
    ours = fastest(lambda: stream.analyse(samples), 30)
    return Comparison("MDCT", "framing and SciPy's DCT-IV", ours, fastest(with_scipy, 30), 2)


def hmm_rows() -> Iterator[Comparison]:
    random = np.random.default_rng(0)
    peer = GMMHMM(STATES, MIXTURES, covariance_type="diag")
    peer.startprob_ = random.dirichlet(np.ones(STATES))
    peer.transmat_ = random.dirichlet(np.ones(STATES), STATES)
    peer.weights_ = random.dirichlet(np.ones(MIXTURES), STATES)
    peer.means_ = random.normal(size=(STATES, MIXTURES, BANDS))
    peer.covars_ = random.uniform(0.5, 2, peer.means_.shape)
    frames = random.normal(size=(2250, BANDS)).astype(np.float32)  # a minute

    def likelihoods() -> np.ndarray:
        return Mixtures(peer.weights_, peer.means_, peer.covars_).evaluate(frames)[0]

    def forward() -> float:
        return hmm.forward(peer.startprob_, peer.transmat_, likelihoods())[1]

    def viterbi() -> np.ndarray:
        return hmm.viterbi(np.log(peer.startprob_), np.log(peer.transmat_), likelihoods())

    np.testing.assert_allclose(forward(), peer.score(frames), rtol=1e-5)
    for name, ours, theirs in (("forward", forward, peer.score), ("Viterbi", viterbi, peer.decode)):
        peer_seconds = fastest(lambda theirs=theirs: theirs(frames))
        yield Comparison(
            f"{name}, with likelihoods", "hmmlearn's GMMHMM", fastest(ours, 20), peer_seconds, 10
        )


def rows() -> Iterator[Comparison]:
    with threadpool_limits(1):
        yield mdct_row()
        yield from hmm_rows()


def time_training(method: str) -> None:
    files = audio_files(Path(os.environ["PLUGINCORE_DATA"], "surround", "train"))
    seconds = sum(source.frames / source.rate for source in map(AudioReader, files))
    repeats = int(np.ceil(PAPER_MINUTES * 60 / seconds))
    start, processor_start = time.perf_counter(), time.process_time()
    with threadpool_limits(1):
        model = pc.train_upmix(files * repeats, method=method)
    print(
        f"{model} from {seconds * repeats / 60:.0f} minutes of audio: "
        f"{time.perf_counter() - start:.0f} s, {time.process_time() - processor_start:.0f} s of "
        f"processor, {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MiB at most"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--training", choices=("relative", "paper"))
    if method := parser.parse_args().training:
        time_training(method)
    else:
        report(rows())
