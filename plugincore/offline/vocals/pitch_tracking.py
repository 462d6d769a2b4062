"""The likeliest melody through each frame's evidence for each pitch."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from plugincore._native.dsp import hmm

# Costs are in nats. A longer leap than the widest passes through the unvoiced state.
COST_PER_SEMITONE = 1.0
WIDEST_LEAP_SEMITONES = 5.0
VOICING_COST = 5.0


class PitchTrack(NamedTuple):
    """The sung pitch at the centre of each frame: NaN where nothing is sung."""

    seconds: NDArray[np.float64]
    hz: NDArray[np.float64]

    @classmethod
    def empty(cls) -> "PitchTrack":
        return cls(np.empty(0), np.empty(0))

    @classmethod
    def from_bins(
        cls, fundamentals: NDArray[np.float64], frame: int, hop: int, rate: float
    ) -> "PitchTrack":
        centres = (np.arange(len(fundamentals)) + 1) * hop - frame / 2
        return cls(centres / rate, fundamentals * rate / frame)

    def shifted(self, seconds: float) -> "PitchTrack":
        return PitchTrack(self.seconds + seconds, self.hz)

    def between(self, start: float, stop: float) -> "PitchTrack":
        inside = (start <= self.seconds) & (self.seconds < stop)
        return PitchTrack(self.seconds[inside], self.hz[inside])


def follow_pitch(
    log_likelihoods: NDArray[np.float32], pitches: NDArray[np.float64]
) -> NDArray[np.float64]:
    """Each frame's pitch on the Viterbi path, or NaN.

    `pitches` rise by equal ratios. `log_likelihoods` has a column for each, and one for no voice.
    """
    semitones = 12 * np.log2(pitches / pitches[0])
    states = len(pitches) + 1
    transitions = np.full((states, states), -VOICING_COST)
    transitions[:-1, :-1] = -COST_PER_SEMITONE * np.abs(np.subtract.outer(semitones, semitones))
    transitions[-1, -1] = 0
    reach = round(WIDEST_LEAP_SEMITONES / semitones[1])
    path = hmm.viterbi(np.zeros(states), transitions, log_likelihoods, reach)
    return np.append(pitches, np.nan)[path]
