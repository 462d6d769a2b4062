"""What the commands' pictures share. Nothing here needs a display, or touches pyplot's state."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from plugincore.io.source import Source

_COLUMNS = 1200
_RANGE_DB = 80


def blank_figure(inches: tuple[float, float], title: str | None) -> Figure:
    from matplotlib.figure import Figure

    figure = Figure(figsize=inches, dpi=120, layout="constrained")
    if title:
        # A file's name may hold dollar signs, or bytes that are not text.
        figure.suptitle(title.encode(errors="replace").decode(), parse_math=False)
    return figure


def new_figure(
    rows: int = 1,
    *,
    title: str | None = None,
    height_ratios: Sequence[float] | None = None,
    sharex: bool = True,
) -> tuple[Figure, list[Axes]]:
    """A figure with `rows` plots, one above the other."""
    figure = blank_figure((11, 2 + 2 * rows), title)
    axes = figure.subplots(rows, sharex=sharex, height_ratios=height_ratios, squeeze=False)
    return figure, list(axes[:, 0])


def draw_spectrogram(axes: Axes, source: Source, *, top_hz: float = 8000.0) -> Any:
    """Draw `source`, of any length, in seconds and Hz. Colours are dBFS, alike in every plot."""
    import numpy as np

    size = 2 ** round(np.log2(0.046 * source.rate))
    window = np.hanning(size) / (size / 4)
    bins = min(int(top_hz * size / source.rate), size // 2) + 1
    starts = np.linspace(0, source.frames, _COLUMNS, endpoint=False).astype(int) - size // 2
    power = np.zeros((bins, _COLUMNS))
    held, held_from = source.read(0, 0), 0
    for column, start in enumerate(np.maximum(starts, 0)):
        # Only what is new is read: a compressed file would have to start over to go back.
        fresh = source.read(max(start, held_from + held.shape[1]), start + size)
        held, held_from = np.hstack([held[:, start - held_from :], fresh]), start
        spectrum = np.fft.rfft(held * window[: held.shape[1]], size)[:, :bins]
        power[:, column] = np.mean(np.abs(spectrum) ** 2, axis=0)
    axes.set_ylabel("Hz")
    return axes.imshow(
        10 * np.log10(power + 1e-20),
        origin="lower",
        aspect="auto",
        cmap="magma",
        vmin=-10 - _RANGE_DB,
        vmax=-10,
        extent=(0, max(source.frames, 1) / source.rate, 0, bins * source.rate / size),
    )
