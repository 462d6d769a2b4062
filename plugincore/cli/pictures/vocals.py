"""The picture of a song, its stems and its sung pitch."""

from collections.abc import Iterable

from matplotlib.figure import Figure

from plugincore.cli.pictures.common import draw_spectrogram, new_figure
from plugincore.io.source import Source
from plugincore.offline.vocals.pitch_tracking import PitchTrack

TOP_HZ = 3000.0


def draw_vocals(
    song: Source, vocals: Source, accompaniment: Source, tracks: Iterable[PitchTrack], title: str
) -> Figure:
    """Spectrograms of the song and of both stems, with the tracked pitch over the first."""
    figure, rows = new_figure(3, title=title)
    panels = {"song": song, "vocals": vocals, "accompaniment": accompaniment}
    for axes, (name, source) in zip(rows, panels.items(), strict=True):
        image = draw_spectrogram(axes, source, top_hz=TOP_HZ)
        axes.set_title(name, loc="left")
    lines = [
        rows[0].plot(track.seconds, track.hz, color="cyan", linewidth=1.2, label="sung pitch")[0]
        for track in tracks
        if track.hz.size
    ]
    if lines:
        rows[0].legend(handles=lines[:1], loc="upper right")
    rows[-1].set_xlabel("seconds")
    figure.colorbar(image, ax=rows, label="dBFS", aspect=40)
    return figure
