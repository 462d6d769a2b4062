"""Separation of whole recordings from a microphone array."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from plugincore import _audio
from plugincore._audio import AnyAudio
from plugincore.effects.array_geometry import Places, check_channels, check_positions
from plugincore.io.source import ArraySource
from plugincore.offline.array.pipeline import Pipeline
from plugincore.offline.separation import Separation


def separate_array(
    audio: AnyAudio,
    rate: float,
    mic_positions_m: Places,
    *,
    sources: int | None = None,
    azimuths_degrees: Sequence[float] | None = None,
    method: Literal["wiener", "af", "mvdr", "ica"] = "wiener",
) -> Separation:
    """Separate the sources around a microphone array, and say where each one is.

    Args:
        audio: ``(microphones, samples)``, from 2 to 32 microphones.
        rate: The sample rate, from 8,000 to 192,000 Hz.
        mic_positions_m: Each channel's position in metres, from any origin: ``(x, y)``,
            ``(x, y, z)`` with z upward, or for a line just x.
        sources: How many to find, up to 8. By default they are counted; silence has none.
        azimuths_degrees: Where they are, if that is known: 0 is ahead (+y) and +90 is to the right
            (+x), from -180 to +180, or to ±90 for a line. Sources elsewhere go to the residual.
        method: ``"wiener"`` learns how each source and its echoes reach the array, and is by far
            the best in a room. ``"af"`` is the azimuth-frequency plane of Chun and Kim (2016);
            ``"mvdr"`` and ``"ica"`` are that paper's baselines.

    Returns:
        Stems of ``(1, samples)``, by rising azimuth. With the residual they add up to the working
        microphone nearest the middle of the array. Faulty microphones are named in warnings.

    >>> trio = separate_array(take, 48000, [-0.6, -0.2, -0.05, -0.015, 0.015, 0.05, 0.2, 0.6])
    >>> trio.azimuths_degrees
    (-44.4, 0.0, 44.1)
    """
    positions = check_positions(mic_positions_m)
    if isinstance(audio, np.ndarray) and audio.ndim == 2 and len(positions) not in audio.shape:
        check_channels(min(audio.shape) or max(audio.shape), positions)
    planar, layout = _audio.as_channels(audio, [len(positions)], "separate_array")
    source = ArraySource(planar, _audio.check_rate(rate))
    pipeline = Pipeline(source, positions, sources, azimuths_degrees, method)
    empty = np.empty((len(pipeline.names) + 1, 0), np.float32)
    *stems, residual = (layout(row[np.newaxis]) for row in np.hstack([empty, *pipeline.blocks()]))
    return Separation(
        dict(zip(pipeline.names, stems, strict=True)), pipeline.azimuths_degrees, residual
    )
