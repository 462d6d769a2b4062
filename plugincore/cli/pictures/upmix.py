"""The picture of an upmix: where the energy went, and the states that any model passed through."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from plugincore.cli.pictures.common import new_figure
from plugincore.effects.upmix_model import UpmixModel
from plugincore.io.adapting import adapt
from plugincore.io.source import Source
from plugincore.offline.upmix import state_paths

_SPEAKERS = {6: "L R C LFE Ls Rs", 8: "L R C LFE Lb Rb Ls Rs"}
# From the front of the room to its back, which is how the shares are stacked.
_COLOURS = {
    "C": "#2a9d55",
    "L": "#1f5fa8",
    "R": "#74b3e8",
    "Ls": "#c8401e",
    "Rs": "#f4a259",
    "Lb": "#6a3d9a",
    "Rb": "#c3a3e0",
    "LFE": "#999999",
}
_MOST_POINTS = 400
_SHORTEST_SECONDS = 0.1
_RANGE_DB = 60

Powers = dict[str, NDArray[np.float64]]


def draw_upmix(stereo: Source, surround: Source, model: UpmixModel | None, title: str) -> Figure:
    """Draw each speaker's level and share, and the path of `stereo` through any `model`."""
    heights = (2, 2, 1) if model else (2, 2)
    figure, axes = new_figure(len(heights), title=title, height_ratios=heights)
    times, powers = _measure(surround)
    _draw_levels(axes[0], times, powers)
    _draw_shares(axes[1], times, powers)
    if model:
        _draw_states(axes[2], adapt(stereo, channels=2), model)
    axes[-1].set(xlabel="seconds", xlim=(0, max(surround.frames, 1) / surround.rate))
    return figure


def _measure(surround: Source) -> tuple[NDArray[np.float64], Powers]:
    size = math.ceil(max(surround.frames / _MOST_POINTS, _SHORTEST_SECONDS * surround.rate))
    blocks = [np.square(block).mean(axis=1, dtype=float) for block in surround.blocks(size)]
    rows = np.reshape(blocks, (-1, surround.channels)).T + 1e-20
    powers = dict(zip(_SPEAKERS[surround.channels].split(), rows, strict=True))
    times = (np.arange(len(blocks)) + 0.5) * size / surround.rate
    return times, {name: powers[name] for name in _COLOURS if name in powers}


def _draw_levels(axes: Axes, times: NDArray[np.float64], powers: Powers) -> None:
    levels = {name: 10 * np.log10(power) for name, power in powers.items()}
    for name, level in levels.items():
        axes.plot(times, level, color=_COLOURS[name], label=name, linewidth=1)
    top = max(level.max(initial=-_RANGE_DB) for level in levels.values()) + 10
    axes.set(ylabel="level, dBFS", ylim=(top - _RANGE_DB, top))
    axes.legend(loc="upper right", ncols=len(levels), frameon=False)


def _draw_shares(axes: Axes, times: NDArray[np.float64], powers: Powers) -> None:
    """The LFE is left out: it is a copy, where the others divide the input between them."""
    mains = {name: power for name, power in powers.items() if name != "LFE"}
    stacked = np.array(list(mains.values()))
    total = stacked.sum(axis=0)
    overall = stacked.sum(axis=1) / max(total.sum(), 1e-20)
    axes.stackplot(
        times,
        100 * stacked / total * (total > 1e-15),
        colors=[_COLOURS[name] for name in mains],
        labels=[f"{name} {share:.0%}" for name, share in zip(mains, overall, strict=True)],
    )
    axes.set(ylabel="share of the energy, %", ylim=(0, 118), yticks=range(0, 101, 25))
    axes.legend(loc="upper right", ncols=len(mains), frameon=False)


def _draw_states(axes: Axes, stereo: Source, model: UpmixModel) -> None:
    times, paths = state_paths(stereo, model)
    for name, path in (("Ls", paths[0] + 1.12), ("Rs", paths[1] + 0.88)):
        axes.plot(times, path, "|", color=_COLOURS[name], label=name, markersize=4)
    axes.set(ylabel="Viterbi state", ylim=(0.5, model.states + 1.5))
    axes.set_yticks(range(1, model.states + 1, math.ceil(model.states / 8)))
    axes.legend(loc="upper right", ncols=2, frameon=False, markerscale=2)
