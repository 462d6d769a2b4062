from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

USUAL_VOICE: float
"""The A-weighted level, in dBFS, assumed of a voice that has not been heard."""

def turn_starts(powers: NDArray[np.float32], after_pause: NDArray[np.bool_]) -> NDArray[np.intp]:
    """Where each turn of one level begins among these hops of speech."""

def music_levels(
    powers: NDArray[np.float32], overall_power: float
) -> tuple[NDArray[np.float32], float]:
    """The level in dB by which the music is set after each hop, and the most boost it may get."""

def fade(
    speech: NDArray[np.bool_],
    voice_db: NDArray[np.float32],
    music_db: NDArray[np.float32],
    most_boost_db: float,
    settings: Mapping[str, float],
) -> NDArray[np.float32]:
    """The music's gain at the end of each hop."""

def ending_gains(left: NDArray[np.float64], length: float) -> NDArray[np.float32]:
    """The gain of the fade that ends a programme, with each of `left` of its `length` to go."""
