"""The most trusted votes for each azimuth, kept whole, so that wavefronts can be fitted to them."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from plugincore._native.dsp.steering import SPEED_OF_SOUND_M_PER_S
from plugincore.effects.array_geometry import Positions, distances, hears_all_round
from plugincore.offline.array.directions import Direction, degrees_from, steering, wrapped
from plugincore.offline.array.spectra import Spectra

_KEPT_PER_DEGREE = 32
_NEAR_DEGREES = 5
_ELEVATIONS = np.arange(-60.0, 71, 5)
_CURVATURES = np.linspace(0, 1.2, 13)
_NUDGES_DEGREES = np.arange(-3, 3.1, 0.25)
_SHARPNESS = 8
_SAME_MISFIT = 2.0  # a front within this factor of another's misfit explains a vote as well
_SAME_ALIAS = 0.85  # or within this of its agreement: at short waves, a casing bends the fronts


class Witnesses:
    """Memory is flat: a better vote takes the place of a worse."""

    def __init__(self, positions: Positions) -> None:
        self._positions = positions
        self._aliasing_hz = SPEED_OF_SOUND_M_PER_S / 2 / np.sort(distances(positions))[:, 1].min()
        fields = [("azimuth", "i2"), ("weight", "f4"), ("hz", "f8")]
        self._kept = np.empty(0, [*fields, ("phases", "c8", len(positions))])

    def add(
        self,
        phases: Spectra,
        hz: NDArray[np.float64],
        azimuths: NDArray[np.int16],
        weights: NDArray[np.float32],
    ) -> None:
        bins, frames = np.nonzero(weights > 1e-3 * weights.max())
        new = np.empty(len(bins), self._kept.dtype)
        new["azimuth"], new["weight"] = azimuths[bins, frames], weights[bins, frames]
        new["hz"], new["phases"] = hz[bins], phases[bins, :, frames]
        both = np.concatenate([self._kept, new])
        order = np.lexsort((-both["weight"], both["azimuth"]))
        sorted_azimuths = both["azimuth"][order]
        rank = np.arange(len(both)) - np.searchsorted(sorted_azimuths, sorted_azimuths)
        self._kept = both[order[rank < _KEPT_PER_DEGREE]]

    def direction(self, azimuth: float, *, may_turn: bool) -> Direction:
        """The wavefront that best fits the votes around `azimuth`, a coordinate at a time."""
        near, best = self._near(azimuth), Direction(azimuth)
        tall, all_round = np.ptp(self._positions[:, 2]) > 0.01, hears_all_round(self._positions)
        # A flat array cannot tell above from below, nor a line a high source from a central one.
        elevations = _ELEVATIONS if tall else _ELEVATIONS[_ELEVATIONS >= 0] if all_round else [0.0]
        azimuths = wrapped(azimuth + _NUDGES_DEGREES) if may_turn else [azimuth]
        if not all_round:
            azimuths = np.clip(azimuths, -90, 90)
        steps = zip(Direction._fields, (azimuths, elevations, _CURVATURES), strict=True)
        azimuth_step, *other_steps = steps
        for field, values in 2 * [*other_steps, azimuth_step]:
            tried = [best._replace(**{field: float(x)}) for x in values]
            scores = near["weight"] @ self._agreement(near, [best, *tried]) ** _SHARPNESS
            best = [best, *tried][scores.argmax()]
        return best

    def own_share(self, direction: Direction, others: Sequence[Direction]) -> float:
        """The share of a direction's votes that none of the `others` explains about as well.

        Above the frequency at which an array aliases, a source also votes for false directions.
        """
        near = self._near(direction.azimuth_degrees)
        if not others or not len(near):
            return 1.0
        agreement = self._agreement(near, [direction, *others])
        mine, theirs = agreement[:, 0], agreement[:, 1:].max(axis=1)
        own = 1.001 - theirs > _SAME_MISFIT * (1.001 - mine)
        own &= (near["hz"] < self._aliasing_hz) | (theirs < _SAME_ALIAS * mine)
        return float(near["weight"] @ own / near["weight"].sum())

    def _near(self, azimuth: float) -> NDArray[np.void]:
        return self._kept[degrees_from(self._kept["azimuth"], azimuth) <= _NEAR_DEGREES]

    def _agreement(
        self, votes: NDArray[np.void], directions: Sequence[Direction]
    ) -> NDArray[np.float64]:
        """From 0 to 1, ``(votes, directions)``."""
        hz, which = np.unique(votes["hz"], return_inverse=True)
        paths = steering(self._positions, hz, directions).astype(np.complex64)[which]
        sums = paths @ votes["phases"].conj()[..., np.newaxis]
        return np.abs(sums[..., 0]) / len(self._positions)
