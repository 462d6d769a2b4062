"""The picture of a mix's frequency-azimuth plane, over the histogram that finds its sources."""

import numpy as np
from matplotlib.figure import Figure

from plugincore.cli.pictures.common import new_figure
from plugincore.io.source import Source
from plugincore.offline.panned import Unmixer, locating

_RANGE_DB = 50


def draw_plane(source: Source, unmixer: Unmixer, title: str) -> Figure:
    figure, (upper, lower) = new_figure(2, title=title, height_ratios=(3, 1))
    plane = locating.frequency_azimuth_plane(source)[1:]
    hertz = np.arange(1, len(plane) + 1) * source.rate / 2 / len(plane)
    # Tilted by 3 dB an octave, so that a typical mix is as bright at the top as at the bottom.
    levels = 20 * np.log10(plane * np.sqrt(hertz)[:, None] + 1e-20)
    top = np.percentile(levels, 99.9)
    upper.pcolormesh(
        np.arange(-90, 91), hertz, levels, cmap="magma", vmin=top - _RANGE_DB, vmax=top
    )
    upper.set(yscale="log", ylim=(60, min(16000, hertz[-1])), ylabel="Hz")

    evidence = 10 * np.log10(unmixer.histogram / (unmixer.histogram.max() or 1) + 1e-3)
    lower.fill_between(locating.AXIS_DEGREES, -30, evidence, color="#51127c")
    for name, azimuth in zip(unmixer.names, unmixer.azimuths, strict=True):
        lower.axvline(azimuth, ymax=0.8, color="#fc8961", linewidth=1)
        lower.text(azimuth, 2, name, horizontalalignment="center", fontsize=8)
    lower.set(xlim=(-92, 92), ylim=(-30, 8), xticks=range(-90, 91, 15))
    lower.set(xlabel="azimuth in degrees, left to right", ylabel="evidence, dB")
    return figure
