"""The picture that `plugincore duck --plot` draws: waveforms, states and gain."""

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

from plugincore._native.dsp import activity
from plugincore.cli.pictures.common import new_figure
from plugincore.offline.ducking import Ducking

_COLUMNS = 3000
_GAIN_RANGE_DB = 50


def draw(plan: Ducking, title: str) -> Figure:
    figure, (waves, states, gain) = new_figure(3, title=title, height_ratios=(3, 1.2, 2))
    starts = np.arange(len(plan.gains)) * plan.hop
    seconds = starts / plan.voice.rate
    columns = np.arange(0, len(seconds), len(seconds) // _COLUMNS + 1)
    looks = (("voice", "tab:blue"), ("ducked music", "tab:orange"))
    for peaks, (label, colour) in zip(_peaks(plan), looks, strict=True):
        outline = np.maximum.reduceat(peaks, columns)
        waves.fill_between(seconds[columns], -outline, outline, color=colour, lw=0, label=label)
    waves.legend(loc="upper right")
    waves.set_ylabel("amplitude")

    classes, _ = activity.classify(plan.speech, plan.voice_powers)
    states.fill_between(seconds[: len(classes)], classes, step="post", lw=0)
    states.set_yticks(range(3), ("inactive", "mid-active", "active"))

    gain_db = 20 * np.log10(plan.gains[:, 0] * plan.fade_at(starts) + 1e-6)
    gain.plot(
        seconds, np.maximum(gain_db, gain_db.max(initial=-120) - _GAIN_RANGE_DB), "tab:orange"
    )
    gain.set(
        xlabel="seconds", ylabel="music gain, dB", xlim=(0, max(plan.frames, 1) / plan.voice.rate)
    )
    gain.grid(alpha=0.3)
    return figure


def _peaks(plan: Ducking) -> NDArray[np.float32]:
    """The peak in each hop of the voice, and of the ducked music."""
    parts = [np.empty((2, 0), np.float32)]
    for mix, music in plan.render():
        both = np.abs([mix - music, music]).max(axis=1)
        parts.append(np.maximum.reduceat(both, np.arange(0, mix.shape[1], plan.hop), axis=1))
    return np.concatenate(parts, axis=1)
