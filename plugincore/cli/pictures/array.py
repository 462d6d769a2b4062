"""The picture of an array recording: its AF plane, the plane's maxima, and the sources' votes."""

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

from plugincore._native.dsp.af_plane import AfPlane
from plugincore.cli.pictures.common import new_figure
from plugincore.io.source import Source
from plugincore.offline.array.pipeline import Pipeline
from plugincore.offline.array.published import FRAME_MS
from plugincore.offline.array.spectra import Analysis
from plugincore.offline.array.survey import AZIMUTHS

_TOP_HZ = 8000
_MOST_SECONDS = 60  # spread over the recording
_BINS_PER_ROW = 4


def draw_plane(source: Source, pipeline: Pipeline, title: str) -> Figure:
    """Three plots over one azimuth axis, with each stem marked."""
    plane, maxima, top_hz = _summed_plane(source, pipeline)
    figure, (upper, middle, lower) = new_figure(3, title=title, height_ratios=[3, 3, 2])
    for axes, sums, label in ((upper, plane, "AF plane"), (middle, maxima, "Its maxima")):
        rows = np.add.reduceat(sums, np.arange(0, len(sums), _BINS_PER_ROW))
        rows /= rows.max(axis=1, keepdims=True) + 1e-30
        extent = (-90.5, 90.5, 0, top_hz)
        axes.imshow(rows, origin="lower", aspect="auto", cmap="magma", vmin=0, extent=extent)
        axes.set_title(f"{label}, summed over time, each frequency at its own scale", size="medium")
        axes.set_ylabel("Hz")
    lower.fill_between(AZIMUTHS, pipeline.survey.histogram, alpha=0.6)
    lower.set(xlabel="azimuth, degrees", ylabel="votes", ylim=(0, 1.25), xticks=range(-90, 91, 15))
    for name, azimuth in zip(pipeline.names, pipeline.azimuths_degrees, strict=True):
        lower.vlines(azimuth, 0, 1.05, colors="black", linestyles="dotted")
        lower.text(azimuth, 1.08, name, ha="center")
    return figure


def _summed_plane(
    source: Source, pipeline: Pipeline
) -> tuple[NDArray[np.float64], NDArray[np.float64], float]:
    analysis = Analysis(source.rate, FRAME_MS, 2, _TOP_HZ)
    scanner = AfPlane(pipeline.scene.positions, analysis.bins, analysis.spacing_hz)
    plane, maxima = np.zeros((2, analysis.bins, len(AZIMUTHS)))
    second, bins = round(source.rate), np.arange(analysis.bins)[:, np.newaxis]
    for start in range(0, source.frames, max(second, source.frames // _MOST_SECONDS)):
        spectra = analysis.analyse(source.read(start, start + second)[pipeline.microphones])
        plane += scanner.magnitudes(spectra).sum(axis=1)
        azimuths, heights = scanner.peaks(spectra)
        np.add.at(maxima, (bins, azimuths.astype(np.intp) + 90), heights)
    return plane, maxima, analysis.bins * analysis.spacing_hz
