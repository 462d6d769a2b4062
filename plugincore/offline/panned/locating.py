"""Finds the pan positions in a mix, as the peaks of a histogram of its bins."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from plugincore._native.dsp import azimuth
from plugincore._native.dsp.stft import Transform, frame_length
from plugincore.io.source import Source
from plugincore.offline.panned import law

FRAME_MS = 64
STEP_DEGREES = 0.5
# Bins whose channels are in opposite phase lie beyond +-90, so the axis is a whole circle.
AXIS_DEGREES = np.arange(-180, 180, STEP_DEGREES)

_BLOCK_FRAMES = 64
_IMPURITY = 0.003  # a second source this far under the first quarters a bin's vote
_TREBLE_HZ = 3000  # above this each octave has one say, or cymbals would outvote the band
_BLUR_DEGREES = 0.75
_CLOSEST_DEGREES = 5.0
_LEAST_HEIGHT = 0.02  # of the highest peak; two steady partials in phase make a lower one between
_LEAST_RISE = 2.2  # over the valley that joins a peak to a higher one


class Peak(NamedTuple):
    azimuth_degrees: float
    distinct: bool
    """Whether it stands out enough to count as a source when no count is given."""


def _spectra(source: Source) -> Iterator[NDArray[np.complex64]]:
    frame = frame_length(source.rate, FRAME_MS)
    transform = Transform(frame, frame // 2)
    for block in source.blocks(_BLOCK_FRAMES * frame):
        spectra = transform.analyse(block)
        # A frame that overhangs the block holds a click, which would pass for a source.
        if source.frames < 2 * frame:
            yield spectra
        elif block.shape[1] >= frame:
            yield spectra[:, 1 : block.shape[1] // (frame // 2)]


def histogram(source: Source) -> NDArray[np.float64]:
    """The evidence for a source at each of `AXIS_DEGREES`.

    A bin votes only as far as its neighbourhood holds a single panned source, whose channels are
    in phase. Its level counts for little, so that quiet sources are found beside loud ones.
    """
    votes = np.zeros(len(AXIS_DEGREES))
    for spectra in _spectra(source):
        covariance = azimuth.local_covariance(spectra, 1.0)
        power = covariance[0] + covariance[1]
        left, right, cross = covariance / (power + np.float32(1e-30))
        impurity = np.maximum(left * right - cross * cross, 0) / _IMPURITY
        degrees = np.degrees(np.arctan2(right - left, 2 * cross))
        cells = np.rint((degrees + 180) / STEP_DEGREES).astype(np.intp) % len(votes)
        hertz = np.linspace(0, source.rate / 2, power.shape[1], dtype=np.float32)
        weights = np.sqrt(np.sqrt(power)) / (1 + impurity) ** 2 / np.maximum(hertz / _TREBLE_HZ, 1)
        votes += np.bincount(cells.ravel(), weights.ravel(), len(votes))
    offsets = np.arange(-6, 7)
    blur = np.exp(-0.5 * (offsets * STEP_DEGREES / _BLUR_DEGREES) ** 2)
    return blur @ np.array([np.roll(votes, offset) for offset in offsets])


def peaks(votes: NDArray[np.float64]) -> list[Peak]:
    """The histogram's peaks, distinct ones first and then by how far they stand out."""
    from scipy.signal import find_peaks

    if not votes.any():
        return []
    levels = np.log(votes / votes.max() + 1e-6)
    cells, found = find_peaks(levels, distance=_CLOSEST_DEGREES / STEP_DEGREES, prominence=0)
    ranked = []
    for cell, rise in zip(cells, found["prominences"], strict=True):
        before, top, after = levels[cell - 1 : cell + 2]
        vertex = 0.5 * (before - after) / min(before - 2 * top + after, -1e-12)
        degrees = AXIS_DEGREES[cell] + vertex * STEP_DEGREES
        if abs(degrees) <= 90 + _CLOSEST_DEGREES / 2:
            distinct = bool(top >= np.log(_LEAST_HEIGHT) and rise >= np.log(_LEAST_RISE))
            standing = np.exp(top) - np.exp(top - rise)
            ranked.append((distinct, standing, float(np.clip(degrees, -90, 90))))
    return [Peak(degrees, distinct) for distinct, _, degrees in sorted(ranked, reverse=True)]


def frequency_azimuth_plane(source: Source) -> NDArray[np.float64]:
    """The scan's depths summed over time: ``(bins, 181)``, a column for each whole degree."""
    bins = frame_length(source.rate, FRAME_MS) // 2 + 1
    plane = np.zeros(bins * 181)
    for spectra in _spectra(source):
        balances, depths = azimuth.scan(spectra)
        cells = np.rint(law.azimuths_of(balances) + 90).astype(np.intp) + 181 * np.arange(bins)
        plane += np.bincount(cells.ravel(), depths.ravel(), len(plane))
    return plane.reshape(bins, 181)
