"""How close separated stems are to the true sources.

SDR, SIR and SAR are those of Vincent, Gribonval and Févotte's BSS Eval.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft
from scipy.optimize import linear_sum_assignment

from plugincore._audio import AnyAudio
from plugincore.io.source import ArraySource, Source

MOST_SOURCES = 16
LIMIT_DB = 100.0
"""Scores stop here, both ways: beyond it lies only rounding."""

_FILTER_TAPS = 512
# Long audio goes in stretches: of this many samples for up to 16 pairs, and fewer for more.
_STRETCH_SAMPLES = 2**21
_FRAME_SECONDS = 0.046
_ACTIVE_DB = -40.0
Matrix = NDArray[np.float64]


@dataclass(frozen=True)
class Score:
    """One reference against the estimate that was matched with it."""

    estimate: int
    snr_db: float
    sdr_db: float
    sir_db: float
    sar_db: float
    accuracy: float
    """The share of the reference's active frames in which the estimate is most like it."""


def snr_db(reference: AnyAudio, estimate: AnyAudio) -> float:
    """The reference's energy over the error's, forgiving no gain, delay or filter."""
    truth = np.asarray(reference, np.float64)
    return _ratio_db(np.sum(truth**2), np.sum((truth - estimate) ** 2))


def evaluate(
    references: Sequence[AnyAudio] | AnyAudio,
    estimates: Sequence[AnyAudio] | AnyAudio,
    rate: float,
    *,
    match: bool = True,
) -> list[Score]:
    """`evaluate_sources` for arrays, each ``(channels, samples)`` or 1-D."""
    truths, guesses = (
        [ArraySource(np.atleast_2d(audio).astype(np.float32), rate) for audio in group]
        for group in (references, estimates)
    )
    return evaluate_sources(truths, guesses, match=match)


def evaluate_sources(
    references: Sequence[Source],
    estimates: Sequence[Source],
    *,
    match: bool = True,
    progress: Callable[[float], None] = lambda fraction: None,
) -> list[Score]:
    """Score each reference against one estimate: its best, or without `match` the one in its place.

    All must have one rate and width. They are cut or padded to the longest reference.
    """
    _check(references, estimates)
    frames = max(source.frames for source in references)
    samples = min(_STRETCH_SAMPLES, 16 * _STRETCH_SAMPLES // (len(references) * len(estimates)))
    stretch_frames = max(samples // references[0].channels - 3 * _FILTER_TAPS, 8 * _FILTER_TAPS)
    stretches = max(math.ceil(frames / stretch_frames), 1)
    totals = _Totals(len(references), len(estimates))
    for index in range(stretches):
        progress(index / stretches)
        span = frames * index // stretches, frames * (index + 1) // stretches
        totals.add(_rows(references, *span), _rows(estimates, *span), references[0].rate)
    if not totals.reference.all():
        raise ValueError(
            f"reference {totals.reference.argmin() + 1} is silent, so nothing can be scored on it"
        )
    table = [[totals.score(r, e) for e in range(len(estimates))] for r in range(len(references))]
    chosen = range(len(references))
    if match:
        sdr = [[score.sdr_db for score in row] for row in table]
        chosen = linear_sum_assignment(sdr, maximize=True)[1]
    return [row[column] for row, column in zip(table, chosen, strict=True)]


def _check(references: Sequence[Source], estimates: Sequence[Source]) -> None:
    if not 1 <= len(references) <= len(estimates) <= MOST_SOURCES:
        raise ValueError(
            f"each reference needs an estimate, up to {MOST_SOURCES} of them, "
            f"but there are {len(references)} references and {len(estimates)} estimates"
        )
    if len({(source.rate, source.channels) for source in (*references, *estimates)}) > 1:
        raise ValueError("references and estimates must have one sample rate and channel count")


def _rows(sources: Sequence[Source], start: int, stop: int) -> Matrix:
    """One row per source, with its channels end to end, so that all get the same filter.

    The gaps keep a filter from reaching across channels, and very short audio solvable.
    """
    rows = np.zeros((len(sources), sources[0].channels, stop - start + 2 * _FILTER_TAPS))
    for row, source in zip(rows, sources, strict=True):
        span = source.read(start, stop)
        row[:, : span.shape[1]] = span
    if not np.isfinite(rows).all():
        raise ValueError("audio that holds NaN or infinity cannot be scored")
    return rows.reshape(len(sources), -1)


class _Totals:
    """Energies and frame counts of each reference (rows) against each estimate (columns)."""

    def __init__(self, references: int, estimates: int) -> None:
        self.reference = np.zeros(references)
        self.estimate = np.zeros(estimates)
        self.product = np.zeros((references, estimates))
        self.target = np.zeros((references, estimates))
        self.any_source = np.zeros(estimates)
        self.active_frames = np.zeros(references)
        self.right_frames = np.zeros((references, estimates))

    def add(self, truths: Matrix, guesses: Matrix, rate: float) -> None:
        truth_energy, guess_energy = np.sum(truths**2, axis=1), np.sum(guesses**2, axis=1)
        self.reference += truth_energy
        self.estimate += guess_energy
        self.product += truths @ guesses.T
        self._count_frames(truths, guesses, min(round(_FRAME_SECONDS * rate) + 1, truths.shape[1]))
        rows, columns = np.flatnonzero(truth_energy), np.flatnonzero(guess_energy)
        if rows.size and columns.size:
            units = truths[rows] / np.sqrt(truth_energy[rows, None])
            by_one, by_all = _explained(units, guesses[columns])
            self.target[np.ix_(rows, columns)] += by_one
            self.any_source[columns] += by_all

    def _count_frames(self, truths: Matrix, guesses: Matrix, size: int) -> None:
        count = truths.shape[1] // size
        truth, guess = (x[:, : count * size].reshape(-1, count, size) for x in (truths, guesses))
        energy = np.einsum("rfs,rfs->rf", truth, truth)
        active = energy > 10 ** (_ACTIVE_DB / 10) * energy.mean(axis=1, keepdims=True)
        # An estimate's own level is the same against every reference, so it can stay in.
        products = np.einsum("rfs,efs->ref", truth, guess)
        likeness = np.abs(products) / np.sqrt(energy + 1e-300)[:, None]
        best = (likeness == likeness.max(axis=0)) & (likeness > 0)
        self.active_frames += active.sum(axis=1)
        self.right_frames += (best & active[:, None]).sum(axis=2)

    def score(self, row: int, column: int) -> Score:
        truth, whole = self.reference[row], self.estimate[column]
        target, sources = self.target[row, column], self.any_source[column]
        return Score(
            column,
            snr_db=_ratio_db(truth, truth + whole - 2 * self.product[row, column]),
            sdr_db=_ratio_db(target, whole - target),
            sir_db=_ratio_db(target, sources - target),
            sar_db=_ratio_db(sources, whole - sources),
            accuracy=float(self.right_frames[row, column] / max(self.active_frames[row], 1)),
        )


def _explained(truths: Matrix, guesses: Matrix) -> tuple[Matrix, Matrix]:
    """The energy of each guess that filtered copies of each truth explain, and of all together."""
    size, taps = fft.next_fast_len(truths.shape[1], real=True), np.arange(_FILTER_TAPS)
    sources, estimates = fft.rfft(truths, size), fft.rfft(guesses, size)

    def correlations(others: NDArray[np.complex128], lags: NDArray[np.intp]) -> Matrix:
        return np.stack([fft.irfft(each.conj() * others, size)[:, lags] for each in sources])

    def energy(gram: Matrix, products: Matrix) -> Matrix:
        gram[np.diag_indices_from(gram)] += 1e-12  # singular for pure tones and repeated truths
        return np.sum(products * np.linalg.solve(gram, products), axis=0)

    gram = correlations(sources, taps[:, None] - taps).swapaxes(1, 2)
    products = correlations(estimates, taps).swapaxes(1, 2)
    by_one = [energy(gram[row, :, row].copy(), products[row]) for row in range(len(truths))]
    count = len(truths) * _FILTER_TAPS
    return np.array(by_one), energy(gram.reshape(count, count), products.reshape(count, -1))


def _ratio_db(wanted: float, unwanted: float) -> float:
    if wanted <= 0 or unwanted <= 0:
        return LIMIT_DB if wanted > 0 else -LIMIT_DB
    return min(max(10 * math.log10(wanted / unwanted), -LIMIT_DB), LIMIT_DB)
