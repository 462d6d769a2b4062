"""The picture of an array recording: its AF plane, the plane's maxima, and the sources' votes."""

from typing import cast

import numpy as np
from matplotlib.figure import Figure
from matplotlib.projections.polar import PolarAxes
from numpy.typing import NDArray

from plugincore._native.dsp.af_plane import AfPlane
from plugincore.cli.pictures.common import blank_figure
from plugincore.io.source import Source
from plugincore.offline.array.directions import wrapped
from plugincore.offline.array.pipeline import Pipeline
from plugincore.offline.array.published import FRAME_MS
from plugincore.offline.array.spectra import Analysis
from plugincore.offline.array.survey import AZIMUTHS

_TOP_HZ = 8000
_MOST_SECONDS = 60  # spread over the recording
_BINS_PER_ROW = 6
_COLUMNS = 181


def draw_plane(source: Source, pipeline: Pipeline, title: str) -> Figure:
    """Three polar plots as seen from above, with each stem marked. A line gets half circles."""
    widest, facing = 180 if pipeline.survey.all_round else 90, pipeline.facing_degrees
    figure = blank_figure((14, 5.6), title)
    plots = [cast(PolarAxes, figure.add_subplot(1, 3, n, projection="polar")) for n in (1, 2, 3)]
    *planes, hz = _summed_plane(source, pipeline, widest)
    edges = np.linspace(-widest, widest, 2 * _COLUMNS - 1)[[0, *range(1, 2 * _COLUMNS - 1, 2), -1]]
    starts = np.arange(0, len(hz), _BINS_PER_ROW)
    for axes, sums, label in zip(plots, planes, ("AF plane", "Its maxima"), strict=False):
        rows = np.add.reduceat(sums, starts)
        rows /= rows.max(axis=1, keepdims=True) + 1e-30
        rings = np.append(hz[starts], hz[-1] + hz[1]) / 1000
        axes.grid(False)
        axes.pcolormesh(np.radians(edges + facing), rings, rows, cmap="magma", vmin=0)
        axes.set_title(f"{label} over all time; kHz outward", size="medium")
        axes.set_yticks(range(2, int(rings[-1]) + 1, 2))
        axes.tick_params(axis="y", labelcolor="c")

    votes, around = plots[2], np.append(AZIMUTHS, 180)
    heights = np.resize(pipeline.survey.histogram, len(around))
    votes.fill_between(np.radians(around + facing), np.sqrt(heights), alpha=0.6)
    votes.set_title("Votes (square root)", size="medium")
    votes.set(ylim=(0, 1.4), yticks=[])
    for name, direction in zip(pipeline.names, pipeline.scene.wanted, strict=True):
        angle = np.radians(direction.azimuth_degrees + facing)
        votes.plot([angle, angle], [0, 1.05], ":", color="black")
        votes.text(angle, 1.15, name, ha="center", va="center", size="small")
    ticks = np.arange(-widest, min(widest + 1, 180), 30) + facing
    for axes in plots:
        axes.set_theta_zero_location("N")
        axes.set_theta_direction(-1)
        axes.set_xticks(np.radians(ticks), [f"{tick:.0f}°" for tick in wrapped(ticks)])
        axes.set_xlim(np.radians(facing - widest), np.radians(facing + widest))
    return figure


def _summed_plane(
    source: Source, pipeline: Pipeline, widest: int
) -> tuple[NDArray[np.float64], NDArray[np.float64], NDArray[np.float64]]:
    """The plane and its maxima, both ``(bins, columns)``, and each bin's frequency."""
    analysis = Analysis(source.rate, FRAME_MS, 2, _TOP_HZ)
    scanner = AfPlane(pipeline.scene.positions, analysis.bins, analysis.spacing_hz)
    plane, maxima = np.zeros((2, analysis.bins, _COLUMNS))
    second, bins = round(source.rate), np.arange(analysis.bins)[:, np.newaxis]
    for start in range(0, source.frames, max(second, source.frames // _MOST_SECONDS)):
        spectra = analysis.analyse(pipeline.microphones.heard(source.read(start, start + second)))
        plane += scanner.magnitudes(spectra).sum(axis=1)
        azimuths, heights = scanner.peaks(spectra)
        np.add.at(maxima, (bins, (azimuths.astype(np.intp) + widest) * 90 // widest), heights)
    return plane, maxima, analysis.hz
