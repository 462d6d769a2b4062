"""The ways to tell the ``array`` command which channels are microphones, and where they are."""

from __future__ import annotations

import math
from collections.abc import Sequence
from pathlib import Path

from plugincore.cli.source_options import parse_numbers
from plugincore.io.geometry import Place, read_geometry

Layout = Sequence[Place | None]
"""Each channel's position in metres, or None for a channel that is no microphone."""

# In millimetres, on each maker's own axes. docs/arrays.md names the sources.
_DEVICES_MM: dict[str, Layout] = {
    "respeaker-usb": [None, (-32, 0), (0, -32), (32, 0), (0, 32), None],
    "respeaker-xvf3800": [None, None, (33, -33), (33, 33), (-33, 33), (-33, -33)],
    "matrix-creator": [
        *((20.09, -48.5), (-20.09, -48.5), (-48.5, -20.09), (-48.5, 20.09)),
        *((-20.09, 48.5), (20.09, 48.5), (48.5, 20.09), (48.5, -20.09)),
    ],
    "matrix-voice": [
        *((0, 0), (-38.13, 3.58), (-20.98, 32.04), (11.97, 36.38)),
        *((35.91, 13.32), (32.81, -19.77), (5, -37.97), (-26.57, -27.58)),
    ],
}
DEVICES: dict[str, Layout] = {
    name: [place and tuple(mm / 1000 for mm in place) for place in layout]
    for name, layout in _DEVICES_MM.items()
}


def chosen_layout(
    mics: str | None,
    spacing: float | None,
    circle: str | None,
    geometry: Path | None,
    device: str | None,
) -> Layout:
    """The layout that exactly one of the options gives. For `spacing`, its first two channels."""
    if sum(option is not None for option in (mics, spacing, circle, geometry, device)) != 1:
        raise ValueError(
            "give the geometry, in metres, by one of --mics=-0.1,0,0.1, --spacing 0.1, "
            "--circle 6,0.05, --geometry FILE and --device NAME"
        )
    if spacing is not None:
        if not spacing > 0:
            raise ValueError(f"--spacing must be above 0 m, not {spacing:g}")
        return even_line(2, spacing)
    if circle is not None:
        return _circle(circle)
    if geometry is not None:
        return read_geometry(geometry)
    if device is not None:
        return DEVICES[device]
    return [(x,) for x in parse_numbers("--mics", mics, "-0.1,0,0.1") or ()]


def even_line(count: int, spacing: float) -> Layout:
    return [(spacing * channel,) for channel in range(count)]


def microphone_channels(layout: Layout, channels: int) -> list[int]:
    """Counted from 1. A recording may have all of a layout's channels, or just its microphones."""
    used = [number for number, place in enumerate(layout, 1) if place]
    if channels == len(layout):
        return used
    if channels == len(used):
        return list(range(1, channels + 1))
    others = f" among {len(layout)} channels" * (len(used) < len(layout))
    raise ValueError(
        f"{len(used)} microphone positions{others} were given, but the audio has {channels} "
        f"channel{'s' * (channels != 1)}; give one position for each channel, or pick the "
        "microphones with --channels"
    )


def _circle(text: str) -> Layout:
    """The first microphone is ahead, and the rest follow clockwise as seen from above."""
    from plugincore.effects.array_geometry import MOST_MICROPHONES

    count, *radius = parse_numbers("--circle", text, "6,0.05") or [0]
    if len(radius) != 1 or count not in range(2, MOST_MICROPHONES + 1) or not radius[0] > 0:
        raise ValueError(
            f"--circle takes a count from 2 to {MOST_MICROPHONES} and a radius in metres, "
            f"such as 6,0.05, not {text!r}"
        )
    angles = (math.tau * number / count for number in range(int(count)))
    return [(radius[0] * math.sin(angle), radius[0] * math.cos(angle)) for angle in angles]
