"""The picture of a mix before and after, the loudness of its two parts, and the gain."""

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

from plugincore.cli.pictures.common import draw_spectrogram, new_figure
from plugincore.io.source import Source
from plugincore.offline.dialogue.enhancing import Enhancement

_COLUMNS = 1500
_MOMENT_HOPS = 10
_RANGE_DB = 50


def draw(plan: Enhancement, result: Source, title: str) -> Figure:
    figure, (before, after, levels, gain) = new_figure(4, title=title, height_ratios=(3, 3, 3, 2))
    for axes, name, source in ((before, "before", plan.mix), (after, "after", result)):
        image = draw_spectrogram(axes, source)
        axes.set_title(name, loc="left")
    figure.colorbar(image, ax=[before, after], label="dBFS")

    gains, (dialogue, background) = plan.gains, plan.powers
    hop_s = plan.hop / plan.mix.rate
    step = max(len(gains) // _COLUMNS, _MOMENT_HOPS)
    for powers, label, colour in (
        (background, "background before", "0.7"),
        (background * gains**2, "background after", "tab:orange"),
        (dialogue, "dialogue", "tab:blue"),
    ):
        levels.plot(*_in_decibels(powers, step, hop_s), color=colour, label=label)
    top = levels.get_ylim()[1]
    levels.set(ylabel="K-weighted level, dB", ylim=(top - _RANGE_DB, top))
    levels.legend(loc="lower right", ncols=3)

    seconds, gain_db = _in_decibels(gains**2, len(gains) // _COLUMNS + 1, hop_s)
    gain.plot(seconds, np.maximum(gain_db, -_RANGE_DB), "tab:orange")
    gain.set(xlabel="seconds", ylabel="background gain, dB", xlim=image.get_extent()[:2])
    for axes in (levels, gain):
        axes.grid(alpha=0.3)
    return figure


def _in_decibels(
    powers: NDArray[np.float32], step: int, hop_s: float
) -> tuple[NDArray[np.float64], NDArray[np.float32]]:
    """The time and the mean of each whole `step` hops."""
    means = powers[: len(powers) // step * step].reshape(-1, step).mean(axis=1)
    return (np.arange(len(means)) + 0.5) * step * hop_s, 10 * np.log10(means + 1e-12)
