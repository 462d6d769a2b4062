from typing import Any

import numpy as np
from numpy.typing import NDArray

class Mixtures:
    """A mixture of diagonal Gaussians for each state."""

    def __init__(self, weights: NDArray[Any], means: NDArray[Any], variances: NDArray[Any]) -> None:
        """`weights` is ``(states, mixtures)``; the others add an axis of dimensions."""
    def evaluate(
        self, observations: NDArray[np.float32]
    ) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
        """Log-likelihoods ``(frames, states)``, and each Gaussian's share of its state's."""
