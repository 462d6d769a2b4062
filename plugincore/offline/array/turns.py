"""Who speaks when, from the levels of the stems."""

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

from plugincore._audio import Audio

_STEP_S = 0.02
_SMOOTHING_STEPS = 5
_RANGE = 10**-3.0  # in power, under the loud passages
_OVER_NOISE, _NOISE_CEILING = 4, 10**-1.5
_LEAK = 10**-1.3  # under the strongest stem of the moment
_LONGEST_PAUSE_S = 0.8
_SHORTEST_TURN_S = 0.2


class Turns:
    """Takes the stems block by block, and keeps only fifty levels a second of each."""

    def __init__(self, count: int, rate: float) -> None:
        self._step = round(_STEP_S * rate)
        self._step_s = self._step / rate
        self._levels = [np.empty((count, 0))]
        self._rest: Audio = np.empty((count, 0), np.float32)

    def add(self, stems: Audio) -> None:
        audio = np.hstack([self._rest, stems])
        steps = audio.shape[1] // self._step
        whole, self._rest = np.split(audio, [steps * self._step], axis=1)
        self._levels.append(whole.reshape(len(audio), steps, self._step).var(axis=2, dtype=float))

    def spans(self) -> list[tuple[float, float, int]]:
        """Each turn's start and end in seconds, and its stem, by time. Turns may overlap."""
        levels = np.hstack(self._levels)
        if not levels.size:
            return []
        levels = uniform_filter1d(levels, _SMOOTHING_STEPS)
        strongest = levels.max(axis=0)
        noise, loud = np.quantile(strongest, [0.05, 0.99])
        least = max(_RANGE * loud, min(_OVER_NOISE * noise, _NOISE_CEILING * loud))
        active = levels > np.maximum(least, _LEAK * strongest)
        return sorted((*turn, stem) for stem, row in enumerate(active) for turn in self._join(row))

    def _join(self, active: NDArray[np.bool_]) -> list[tuple[float, float]]:
        edges = np.flatnonzero(np.diff(active, prepend=False, append=False)) * self._step_s
        runs: list[list[float]] = []  # start, end, and the time in which it was heard
        for start, end in edges.reshape(-1, 2).tolist():
            if not runs or start - runs[-1][1] > _LONGEST_PAUSE_S:
                runs.append([start, end, 0.0])
            runs[-1][1:] = end, runs[-1][2] + end - start
        return [(start, end) for start, end, heard in runs if heard >= _SHORTEST_TURN_S]
