"""Where the sources are, how many, and when each is heard best.

Every bin votes for its maximum in the AF plane. Three things sharpen the paper's histogram in a
room: only phases count, wavefronts may be curved, and a vote weighs most where the microphones
agree and the level is rising, which is when the direct sound is still alone.
"""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from plugincore._audio import Audio
from plugincore._native.dsp.af_plane import AfPlane
from plugincore.effects.array_geometry import Positions
from plugincore.offline.array.scene import Direction, steering
from plugincore.offline.array.spectra import Analysis, Spectra, power

AZIMUTHS = np.arange(-90, 91)
MOMENT_S = 2.0
CLOSEST_DEGREES = 10

_FRAME_MS = 32
_HIGHEST_HZ = 8000
_LOW_HZ, _LOW_WEIGHT = 500, 0.02  # long waves point vaguely: they count when there is little else
_FAINTEST = 1e-6  # of the strongest bin's power
_MOST_CURVATURE = 1.0  # a source 1 m ahead
_PATH_STEP_M = 0.01  # between curvatures, at the ends of the array
_MOST_STEPS = 5
_AGREEMENT_POWER = 8
_ONSET_POWER = 6
_BLUR_DEGREES = 2.5
_BLUR = np.exp(-np.minimum((np.subtract.outer(AZIMUTHS, AZIMUTHS) / _BLUR_DEGREES) ** 2 / 2, 40))
_MOMENTS_TOGETHER = 4

Votes = NDArray[np.float64]


class Survey:
    """The votes of a recording that comes in blocks of `MOMENT_S`, one row for each block."""

    def __init__(self, moments: Iterable[Audio], rate: float, positions: Positions) -> None:
        self._analysis = analysis = Analysis(rate, _FRAME_MS, 2, _HIGHEST_HZ)
        self._plane = AfPlane(positions, analysis.bins, analysis.spacing_hz)
        steps = min(round(_MOST_CURVATURE * positions.max() ** 2 / 2 / _PATH_STEP_M), _MOST_STEPS)
        self._curvatures = np.linspace(0, _MOST_CURVATURE, steps + 1)
        fronts = steering(positions, analysis.hz, [Direction(0, c) for c in self._curvatures])
        self._flatten = fronts.conj().astype(np.complex64).swapaxes(0, 1)[..., np.newaxis]
        self._bending = np.zeros(len(AZIMUTHS))
        self._weight = np.full(len(AZIMUTHS), 1e-20)
        self.votes: Votes = np.reshape([self._vote(each) for each in moments], (-1, len(AZIMUTHS)))
        # A high norm over stretches, so that one who speaks briefly in a long take still counts.
        starts = np.arange(0, len(self.votes), _MOMENTS_TOGETHER)
        stretches = np.add.reduceat(self.votes, starts) if len(starts) else self.votes
        histogram = np.sum(stretches**4, axis=0) ** 0.25
        self.histogram: Votes = histogram / (histogram.max() or 1)

    def peaks(self) -> list[tuple[float, float]]:
        """Each peak's azimuth and prominence, from the most prominent, which has 1, downward."""
        heights, found = self.histogram, []
        for index in np.flatnonzero(
            (heights[1:-1] > heights[:-2]) & (heights[1:-1] >= heights[2:])
        ):
            left, top, right = heights[index : index + 3]
            offset = (left - right) / (left - 2 * top + right) / 2
            saddle = max(_lowest_before_higher(heights[index + 1 :: step]) for step in (-1, 1))
            found.append((round(float(AZIMUTHS[index + 1] + offset), 1), float(top - saddle)))
        found.sort(key=lambda peak: -peak[1])
        apart: list[tuple[float, float]] = []
        for azimuth, prominence in found:
            if is_apart(azimuth, [other for other, _ in apart]):
                apart.append((azimuth, prominence / found[0][1]))
        return apart

    def direction(self, azimuth: float) -> Direction:
        """`azimuth`, with the mean curvature of the votes around it."""
        near = np.abs(AZIMUTHS - azimuth) <= 3
        return Direction(azimuth, float(self._bending[near].sum() / self._weight[near].sum()))

    def clearest_moment(self, azimuth: float) -> int:
        """The block in which `azimuth` has the most votes, and the greatest share of them."""
        own = self.votes[:, np.abs(AZIMUTHS - azimuth) <= CLOSEST_DEGREES / 2].sum(axis=1)
        return int(np.argmax(own**2 / (self.votes.sum(axis=1) + 1e-20)))

    def _vote(self, moment: Audio) -> Votes:
        # Frames that hang over an end are left out: the cut there is no onset.
        spectra = self._analysis.analyse(moment / (np.abs(moment).max() or 1))[..., 1:-2]
        level = power(spectra).mean(axis=1)
        now, before = level[:, 2:], np.maximum(level[:, 1:-1], level[:, :-2])
        if not now.size:
            return np.zeros(len(AZIMUTHS))
        floor = np.float32(_FAINTEST) * level.mean(axis=1).max() + np.float32(1e-20)
        columns, agreement, curvature = self._best_fronts(spectra[..., 2:])
        weights = agreement**_AGREEMENT_POWER * (now / (now + before + floor)) ** _ONSET_POWER
        weights[self._analysis.hz < _LOW_HZ] *= _LOW_WEIGHT
        weights[0] = 0
        # A maximum at either end is one that lies outside the plane.
        weights *= (columns > 0) & (columns < len(AZIMUTHS) - 1)
        self._bending += np.bincount(columns.ravel(), (weights * curvature).ravel(), len(AZIMUTHS))
        self._weight += np.bincount(columns.ravel(), weights.ravel(), len(AZIMUTHS))

        frames = now.shape[1]
        cells = columns + np.arange(frames) * len(AZIMUTHS)
        votes = np.bincount(cells.ravel(), weights.ravel(), frames * len(AZIMUTHS))
        blurred = votes.reshape(frames, len(AZIMUTHS)) @ _BLUR
        # An echo is seldom the strongest direction of its frame.
        standing = blurred / (blurred.max(axis=1, keepdims=True) + 1e-30)
        return np.sum(blurred * standing**2, axis=0)

    def _best_fronts(
        self, spectra: Spectra
    ) -> tuple[NDArray[np.intp], NDArray[np.float32], NDArray[np.float32]]:
        """For each bin: its index in `AZIMUTHS`, how well the phases agree, and the curvature."""
        phases = spectra / (np.abs(spectra) + np.float32(1e-20))
        shape = len(spectra), spectra.shape[2]
        azimuths = np.zeros(shape, np.intp)
        agreement, curvature = np.zeros((2, *shape), np.float32)
        for bent, flatten in zip(self._curvatures, self._flatten, strict=True):
            found, heights = self._plane.peaks(phases * flatten)
            better = heights > agreement
            for best, new in ((azimuths, found), (agreement, heights), (curvature, float(bent))):
                np.copyto(best, new, where=better)
        return azimuths - AZIMUTHS[0], agreement, curvature


def is_apart(azimuth: float, others: Sequence[float]) -> bool:
    return all(abs(azimuth - other) >= CLOSEST_DEGREES for other in others)


def _lowest_before_higher(heights: Votes) -> float:
    """The lowest point on the way from the first height to one above it, or to the end."""
    higher = np.flatnonzero(heights > heights[0])
    return float(heights[: higher[0] if len(higher) else None].min())
