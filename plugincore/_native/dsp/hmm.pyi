"""Log-likelihoods are ``(frames, states)``; ``transitions[i, j]`` leads from i to j."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

def forward(
    start: ArrayLike, transitions: ArrayLike, log_likelihoods: ArrayLike
) -> tuple[NDArray[np.float32], float]:
    """Each state's probability given the frames so far, and the sequence's log-likelihood."""

def forward_backward(
    start: ArrayLike, transitions: ArrayLike, log_likelihoods: ArrayLike
) -> tuple[NDArray[np.float32], NDArray[np.float64], float]:
    """Probabilities given all frames, expected transition counts, and the log-likelihood."""

def viterbi(
    log_start: ArrayLike,
    log_transitions: ArrayLike,
    log_likelihoods: ArrayLike,
    reach: int | None = None,
) -> NDArray[np.intc]:
    """The likeliest path. Only moves to and from the last state may span over `reach` states."""
