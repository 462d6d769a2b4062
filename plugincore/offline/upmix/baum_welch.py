"""Baum-Welch training of a hidden Markov model whose states are mixtures of diagonal Gaussians."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from plugincore._native.dsp.gmm import Mixtures
from plugincore._native.dsp.hmm import forward_backward

Frames = NDArray[np.float32]
"""Consecutive observations, ``(frames, dimensions)``."""

# Each Gaussian also sees this many frames of the data as a whole, so that none can collapse.
PRIOR_FRAMES = 10.0
PRIOR_TRANSITIONS = 0.1
LEAST_VARIANCE = 0.1
FIRST_PERSISTENCE = 0.9


class Hmm(NamedTuple):
    start: NDArray[np.float64]
    transitions: NDArray[np.float64]
    weights: NDArray[np.float64]
    means: NDArray[np.float64]
    variances: NDArray[np.float64]


def baum_welch(
    sequences: Sequence[Frames], states: int, mixtures: int, random: np.random.Generator
) -> Iterator[tuple[Hmm, float]]:
    """Yield ever better models, each with the log-likelihood per frame of the one before it."""
    frames = sum(map(len, sequences))
    moments = sum(_moments(sequence).sum(axis=0, dtype=np.float64) for sequence in sequences)
    prior = np.asarray(moments) / frames
    model = _first_guess(sequences, states, mixtures, _gaussian(prior)[1], random)
    while True:
        model, log_likelihood = _improve(model, sequences, prior)
        yield model, log_likelihood / frames


def _moments(sequence: Frames) -> Frames:
    return np.hstack([sequence, sequence**2])


def _gaussian(moments: NDArray[np.float64]) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    mean, mean_square = np.split(moments, 2, axis=-1)
    return mean, np.maximum(mean_square - mean**2, LEAST_VARIANCE)


def _shares(counts: NDArray[np.float64]) -> NDArray[np.float64]:
    return counts / counts.sum(axis=-1, keepdims=True)


def _first_guess(
    sequences: Sequence[Frames],
    states: int,
    mixtures: int,
    variance: NDArray[np.float64],
    random: np.random.Generator,
) -> Hmm:
    """Broad Gaussians on frames drawn at random, in states that tend to last."""
    lengths = np.array([len(sequence) for sequence in sequences])
    drawn = random.choice(len(sequences), states * mixtures, p=lengths / lengths.sum())
    frames = [sequences[index][random.integers(lengths[index])] for index in drawn]
    means = np.array(frames, np.float64).reshape(states, mixtures, -1)
    return Hmm(
        start=np.full(states, 1 / states),
        transitions=FIRST_PERSISTENCE * np.eye(states) + (1 - FIRST_PERSISTENCE) / states,
        weights=np.full((states, mixtures), 1 / mixtures),
        means=means,
        variances=np.broadcast_to(variance, means.shape),
    )


def _improve(
    model: Hmm, sequences: Sequence[Frames], prior: NDArray[np.float64]
) -> tuple[Hmm, float]:
    """One round of expectation and maximisation, holding one sequence's statistics at a time."""
    gaussians = Mixtures(model.weights, model.means, model.variances)
    counts = np.full(model.weights.size, PRIOR_FRAMES)
    moments = np.outer(counts, prior)
    moves = np.full(model.transitions.shape, PRIOR_TRANSITIONS)
    total = 0.0
    for sequence in sequences:
        log_likelihoods, shares = gaussians.evaluate(sequence)
        occupancy, moved, log_likelihood = forward_backward(
            model.start, model.transitions, log_likelihoods
        )
        shares *= np.maximum(occupancy, 1e-12)[..., np.newaxis]  # denormals would slow the product
        shares = shares.reshape(len(sequence), -1)
        counts += shares.sum(axis=0)
        moments += shares.T @ _moments(sequence)
        moves += moved
        total += log_likelihood
    by_state = counts.reshape(model.weights.shape)
    means, variances = _gaussian((moments / counts[:, np.newaxis]).reshape(*by_state.shape, -1))
    # A stream may begin anywhere in the music, so it starts in each state as often as it is there.
    start = _shares(by_state.sum(axis=1))
    return Hmm(start, _shares(moves), _shares(by_state), means, variances), total
