"""The picture of an upmix: each channel's level, and the states that the model passed through."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from plugincore.cli.pictures.common import new_figure
from plugincore.effects.upmix_model import UpmixModel
from plugincore.io.adapting import adapt
from plugincore.io.source import Source
from plugincore.offline.upmix import state_paths

_COLOURS = {
    "L": "#1f5fa8",
    "R": "#74b3e8",
    "C": "#2a9d55",
    "LFE": "#999999",
    "Ls": "#c8401e",
    "Rs": "#f4a259",
}
_MOST_POINTS = 400
_SHORTEST_SECONDS = 0.1
_RANGE_DB = 60


def draw_upmix(stereo: Source, surround: Source, model: UpmixModel | None, title: str) -> Figure:
    """Draw the levels of `surround`, and under them the path of `stereo` through any `model`."""
    heights = (2, 1) if model else (1,)
    figure, axes = new_figure(len(heights), title=title, height_ratios=heights)
    _draw_levels(axes[0], surround)
    if model:
        _draw_states(axes[1], adapt(stereo, channels=2), model)
    axes[-1].set(xlabel="seconds", xlim=(0, max(surround.frames, 1) / surround.rate))
    return figure


def _draw_levels(axes: Axes, surround: Source) -> None:
    size = math.ceil(max(surround.frames / _MOST_POINTS, _SHORTEST_SECONDS * surround.rate))
    powers = np.reshape([np.square(block).mean(axis=1) for block in surround.blocks(size)], (-1, 6))
    levels = 10 * np.log10(powers + 1e-20)
    times = (np.arange(len(levels)) + 0.5) * size / surround.rate
    for (name, colour), channel in zip(_COLOURS.items(), levels.T, strict=True):
        axes.plot(times, channel, color=colour, label=name, linewidth=1)
    top = levels.max(initial=-_RANGE_DB) + 8
    axes.set(ylabel="level, dBFS", ylim=(top - _RANGE_DB, top))
    axes.legend(loc="upper right", ncols=len(_COLOURS), frameon=False)


def _draw_states(axes: Axes, stereo: Source, model: UpmixModel) -> None:
    times, paths = state_paths(stereo, model)
    for name, path in (("Ls", paths[0] + 1.12), ("Rs", paths[1] + 0.88)):
        axes.plot(times, path, "|", color=_COLOURS[name], label=name, markersize=4)
    axes.set(ylabel="Viterbi state", ylim=(0.5, model.states + 1.5))
    axes.set_yticks(range(1, model.states + 1, math.ceil(model.states / 8)))
    axes.legend(loc="upper right", ncols=2, frameon=False, markerscale=2)
