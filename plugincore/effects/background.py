"""Backgrounds as users give them: a path, or an array with its rate."""

import os

from plugincore import _audio
from plugincore._audio import AnyAudio, Audio
from plugincore.io.adapting import adapt
from plugincore.io.atomic import AnyPath
from plugincore.io.reading import AudioReader
from plugincore.io.source import ArraySource, Source

FADE_OUT_MS = 2000.0
MOST_HELD_FRAMES = 3600 * 48_000
_WIDTHS = range(1, 9)


def open_background(
    background: AnyPath | AnyAudio, rate: float | None = None, rate_name: str = "sample_rate"
) -> Source:
    """Check `background`, and fold it down if it is wider than stereo.

    `rate` is an array's sample rate, and `rate_name` the option that gave it.
    """
    source: Source
    if isinstance(background, str | os.PathLike):
        if rate is not None:
            raise ValueError(f"a file states its own rate; leave out {rate_name}")
        source = AudioReader(background)
        _audio.check_rate(source.rate)
    else:
        audio, _ = _audio.as_channels(background, _WIDTHS, "the background")
        if rate is None:
            raise ValueError(f"a background given as an array needs its {rate_name}")
        source = ArraySource(audio, _audio.check_rate(rate))
    return adapt(source, channels=min(source.channels, 2))


def held_in_memory(background: Source) -> Audio:
    """All of `background`, for a player that goes back to its start."""
    if background.frames > MOST_HELD_FRAMES:
        raise ValueError(
            f"a background that may loop is held in memory, and can last at most "
            f"{MOST_HELD_FRAMES / background.rate / 60:.0f} minutes at this rate; shorten it"
        )
    audio = background.read()
    _audio.check_samples(audio, "the background")
    return audio
