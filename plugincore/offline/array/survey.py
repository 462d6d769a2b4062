"""Where the sources are, how many, and when each is heard best.

Every bin votes for its maximum in the AF plane. Four things sharpen the paper's histogram in a
room: late echoes are taken out first, only phases count, wavefronts may be curved or come from
above, and a vote weighs most where the microphones agree and the level is rising, which is when
the direct sound is still alone.
"""

import itertools
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d, maximum_filter1d

from plugincore._audio import Audio
from plugincore._native.dsp.af_plane import AfPlane
from plugincore.effects.array_geometry import Positions, hears_all_round
from plugincore.offline.array.directions import (
    CLOSEST_DEGREES,
    Direction,
    degrees_from,
    is_apart,
)
from plugincore.offline.array.echoes import late_echoes
from plugincore.offline.array.spectra import Analysis, Spectra, power
from plugincore.offline.array.witnesses import Witnesses

AZIMUTHS = np.arange(-180, 180)
MOMENT_S = 2.0
MOMENTS_TOGETHER = 4

_FRAME_MS = 16
_HIGHEST_HZ = 8000
_DRY_HZ, _ECHO_TAPS = 4000, 40
_DRYING = 0.97  # a held note is all predictable, and must keep a voice
_BAND_EDGES_HZ = (250, 500, 750, 1000, 1400, 2000, 2800, 4000, 5600)
_THINNEST_BAND = 0.03  # of all votes; a band with fewer is not raised to a full say
_LOW_HZ, _LOW_WEIGHT = 500, 0.02  # long waves point vaguely: they count when there is little else
_FAINTEST = 1e-6  # of the strongest bin's power
_SKIRT = 3  # a bin this far under a neighbour's power counts less
_MOST_CURVATURE = 1.0  # a source 1 m ahead
_PATH_STEP_M = 0.01  # between curvatures, at the ends of the array
_MOST_STEPS = 5
_AGREEMENT_POWER = 8
_ONSET_POWER = 12
_FULL_ONSET = 0.9  # a rise of 9.5 dB; if steeper ones counted more, gentle sources would be lost
_LINE_BLUR_DEGREES, _ROUND_BLUR_DEGREES = 2.5, 4.0
_MOST_PEAKS = 16
_LEAST_FITTED = 0.02  # prominence; fainter peaks are only ever guesses

Votes = NDArray[np.float64]


class Peak(NamedTuple):
    direction: Direction
    prominence: float
    """Beside the most prominent peak's, which is 1."""


class Survey:
    """The votes of a recording that comes in stretches of `MOMENTS_TOGETHER` moments."""

    def __init__(self, stretches: Iterable[Audio], rate: float, positions: Positions) -> None:
        self.all_round = hears_all_round(positions)
        self.moment = round(MOMENT_S * rate)
        self._analysis = analysis = Analysis(rate, _FRAME_MS, 2, _HIGHEST_HZ)
        self._planes = [
            AfPlane(positions, analysis.bins, analysis.spacing_hz, *front)
            for front in _fronts(positions)
        ]
        self._witnesses = Witnesses(positions)
        self._moments: list[NDArray[np.float32]] = []
        # A high norm over stretches, so that one who speaks briefly in a long take still counts.
        bands = np.zeros((len(_BAND_EDGES_HZ) + 1, len(AZIMUTHS)))
        for stretch in stretches:
            bands += self._vote(stretch) ** 4
        bands **= 0.25
        # A source is heard in many bands, and an alias or a standing wave in few.
        bands /= bands.sum(axis=1, keepdims=True) + _THINNEST_BAND * bands.sum() + 1e-60
        histogram = np.sqrt(bands).sum(axis=0) ** 2
        self.histogram: Votes = histogram / (histogram.max() or 1)
        self.peaks = self._find_peaks()
        """From the most prominent downward."""

    def direction(self, azimuth: float) -> Direction:
        """`azimuth`, with the elevation and the curvature that the votes around it have."""
        return self._witnesses.direction(azimuth, may_turn=False)

    def clearest_moment(self, azimuth: float) -> int:
        """The moment in which `azimuth` has the most votes, and the greatest share of them."""
        votes = np.array(self._moments)
        own = votes[:, degrees_from(AZIMUTHS, azimuth) <= CLOSEST_DEGREES / 2].sum(axis=1)
        return int(np.argmax(own**2 / (votes.sum(axis=1) + 1e-20)))

    def _find_peaks(self) -> list[Peak]:
        peaks: list[Peak] = []
        for azimuth, prominence in _summits(self.histogram)[:_MOST_PEAKS]:
            direction, known = Direction(azimuth), [peak.direction for peak in peaks]
            if prominence >= _LEAST_FITTED:
                direction = self._witnesses.direction(azimuth, may_turn=True)
                prominence *= self._witnesses.own_share(direction, known)
            if is_apart(direction.azimuth_degrees, [each.azimuth_degrees for each in known]):
                peaks.append(Peak(direction, prominence))
        return sorted(peaks, key=lambda peak: -peak.prominence)

    def _vote(self, stretch: Audio) -> Votes:
        """Note each moment's votes, and return each band's."""
        analysis, count = self._analysis, len(AZIMUTHS)
        spectra = analysis.analyse(stretch / (np.abs(stretch).max() or 1))
        floor = np.float32(_FAINTEST) * power(spectra).mean(axis=(1, 2)).max() + np.float32(1e-20)
        low = spectra[: round(_DRY_HZ / analysis.spacing_hz)]
        low -= _DRYING * late_echoes(low, _ECHO_TAPS, 1)
        # Frames that hang over an end are left out: the cut there is no onset.
        level = power(spectra[..., 1:-2]).mean(axis=1)
        now, before = level[:, 2:], np.maximum(level[:, 1:-1], level[:, :-2])
        moments = np.zeros((-(-stretch.shape[1] // self.moment), count), np.float32)
        self._moments += list(moments)
        if not now.size:
            return np.zeros((1, count))
        phases = spectra[..., 3:-2] / (np.abs(spectra[..., 3:-2]) + np.float32(1e-20))
        azimuths, agreement = self._best_fronts(phases)
        onset = np.minimum(now / (now + before + floor) / _FULL_ONSET, 1)
        weights = agreement**_AGREEMENT_POWER * onset**_ONSET_POWER
        # On the skirt of a partial, the phases are those of another frequency than the bin's.
        weights *= np.minimum(_SKIRT * now / (maximum_filter1d(now, 5, axis=0) + floor), 1) ** 2
        weights[analysis.hz < _LOW_HZ] *= _LOW_WEIGHT
        weights[0] = 0
        if not self.all_round:  # a maximum at either end is one that lies outside the plane
            weights *= np.abs(azimuths) < 90

        columns, frames = (azimuths - AZIMUTHS[0]) % count, np.arange(now.shape[1])
        by_frame = self._tally(frames, columns, weights)
        # An echo is seldom the strongest direction of its frame.
        standing = (by_frame / (by_frame.max(axis=1, keepdims=True) + 1e-30)) ** 2
        weights *= standing[frames, columns]
        self._witnesses.add(phases, analysis.hz, azimuths, weights)
        np.add.at(moments, (frames + 2) * analysis.hop // self.moment, by_frame * standing)
        bands = np.searchsorted(_BAND_EDGES_HZ, analysis.hz, "right")[:, np.newaxis]
        by_band = self._tally(bands, columns, weights)
        return np.pad(by_band, ((0, len(_BAND_EDGES_HZ) + 1 - len(by_band)), (0, 0)))

    def _tally(
        self, rows: NDArray[np.intp], columns: NDArray[np.intp], weights: NDArray[np.float32]
    ) -> Votes:
        count = len(AZIMUTHS)
        cells = (rows * count + columns).ravel()
        votes = np.bincount(cells, weights.ravel(), (rows.max() + 1) * count).reshape(-1, count)
        blur = _ROUND_BLUR_DEGREES if self.all_round else _LINE_BLUR_DEGREES
        return gaussian_filter1d(votes, blur, mode="wrap")

    def _best_fronts(self, phases: Spectra) -> tuple[NDArray[np.int16], NDArray[np.float32]]:
        """For each bin: the azimuth at which the phases agree best, and how well they do."""
        azimuths, agreement = self._planes[0].peaks(phases)
        for plane in self._planes[1:]:
            found, heights = plane.peaks(phases)
            np.copyto(azimuths, found, where=heights > agreement)
            np.maximum(agreement, heights, out=agreement)
        return azimuths, agreement


def _fronts(positions: Positions) -> Iterable[tuple[float, float]]:
    """The elevations and curvatures that this array can tell apart."""
    elevations = [8.0, 30.0, 45.0] if hears_all_round(positions) else [0.0]
    if np.ptp(positions[:, 2]) > _PATH_STEP_M:
        elevations = [-30.0, -15.0, 0.0, 15.0, 30.0, 45.0]
    bend_m = _MOST_CURVATURE * np.ptp(np.sum(positions**2, axis=1)) / 2
    steps = min(round(bend_m / _PATH_STEP_M), _MOST_STEPS if len(elevations) == 1 else 2)
    return itertools.product(elevations, np.linspace(0, _MOST_CURVATURE, steps + 1))


def _summits(heights: Votes) -> list[tuple[float, float]]:
    """Each peak's azimuth and prominence, from the most prominent, which has 1, downward."""
    found = []
    for index in np.flatnonzero(
        (heights > np.roll(heights, 1)) & (heights >= np.roll(heights, -1))
    ):
        onward = np.roll(heights, -index)
        left, top, right = onward[-1], onward[0], onward[1]
        offset = (left - right) / (left - 2 * top + right) / 2
        saddle = max(_lowest_before_higher(way, top) for way in (onward, onward[::-1]))
        found.append((float(AZIMUTHS[index] + offset), float(top - saddle)))
    found.sort(key=lambda peak: -peak[1])
    return [(azimuth, prominence / found[0][1]) for azimuth, prominence in found]


def _lowest_before_higher(heights: Votes, top: float) -> float:
    """The lowest point on the way to a height above `top`, or all the way round."""
    higher = np.flatnonzero(heights > top)
    return float(heights[: higher[0] if len(higher) else None].min())
