"""Vocals and accompaniment from a whole song."""

import math
from collections.abc import Callable, Iterator
from typing import Literal, NamedTuple

import numpy as np

from plugincore import _audio
from plugincore._audio import AnyAudio, Audio
from plugincore.io.source import ArraySource, Source
from plugincore.offline.passages import Splicer, cut
from plugincore.offline.separation import Separation
from plugincore.offline.vocals import fusion, harmonics
from plugincore.offline.vocals.pitch_tracking import PitchTrack

Method = Callable[[Audio, float], tuple[Audio, PitchTrack]]

METHODS: dict[str, Method] = {
    "fused": fusion.fused,
    "unified": harmonics.unified,
    "center": harmonics.center,
    "pitch": harmonics.pitch,
}
STEMS = ("vocals", "accompaniment")

PASSAGE_SECONDS = 24.0
HIGHEST_FULL_RATE = 62_500  # above it passages get shorter, so that memory does not grow
CONTEXT_SECONDS = 1.5
CROSSFADE_SECONDS = 0.25
SILENCE = 1e-20


class Stems(NamedTuple):
    vocals: Audio
    accompaniment: Audio
    track: PitchTrack


def separate_vocals(
    audio: AnyAudio,
    rate: float,
    *,
    method: Literal["fused", "unified", "center", "pitch"] = "fused",
) -> Separation:
    """Split a song into its vocals and its accompaniment, which add up to it.

    Args:
        audio: Mono or stereo, ``(channels, samples)``. The stems have its shape.
        rate: In Hz, from 8000 to 192000.
        method: ``"fused"`` adds two networks that listen backwards to those of `VocalSeparator`,
            and refines their mask by repetition and by the stereo image. It is the cleanest.
            The rest follow Kim, Jang and Kang (2010). ``"center"`` keeps what is equal in both
            channels, so it needs true stereo. ``"pitch"`` keeps what stands above a model of the
            accompaniment at the harmonics of the leading pitch. ``"unified"`` tracks that pitch
            on a narrow centre, and adds the two.

    Returns:
        The stems ``vocals`` and ``accompaniment``, and a silent residual.

    >>> karaoke = separate_vocals(song, 44100).stems["accompaniment"]
    """
    _audio.check_choice("method", method, METHODS)
    rate = _audio.check_rate(rate)
    planar, restore = _audio.as_channels(audio, (1, 2), "separate_vocals")
    vocals, done = np.empty(planar.shape, np.float32), 0
    for passage in separate_passages(ArraySource(planar, rate), method):
        length = passage.vocals.shape[1]
        vocals[:, done : done + length] = passage.vocals
        done += length
    stems = dict(zip(STEMS, (restore(vocals), restore(planar - vocals)), strict=True))
    return Separation(stems, (), restore(np.zeros(planar.shape, np.float32)))


def separate_passages(source: Source, method: str) -> Iterator[Stems]:
    """Separate a mono or stereo source of any length, in one pass over it."""
    return split_passages(source, METHODS[method], PASSAGE_SECONDS, CONTEXT_SECONDS)


def split_passages(
    source: Source, method: Method, seconds: float, seconds_after: float
) -> Iterator[Stems]:
    """The voice that `method` finds in each passage of at most `seconds`, and the rest."""
    rate, total = source.rate, source.frames
    context, fade = round(CONTEXT_SECONDS * rate), round(CROSSFADE_SECONDS * rate)
    count = math.ceil(total / (seconds * min(rate, HIGHEST_FULL_RATE)))
    starts = [total * number // count for number in range(count)]
    splice = Splicer(np.linspace(0, 1, fade, dtype=np.float32))
    for heard, offset, own in cut(source, starts, context, round(seconds_after * rate)):
        vocals, track = _at_unit_level(method, heard, rate)
        vocals = splice(vocals, own)
        start, stop = (offset + own.start) / rate, (offset + own.stop) / rate
        yield Stems(
            vocals, heard[:, own] - vocals, track.shifted(offset / rate).between(start, stop)
        )


def _at_unit_level(method: Method, audio: Audio, rate: float) -> tuple[Audio, PitchTrack]:
    """The methods' guards against division by zero assume a peak of 1."""
    peak = np.abs(audio).max()
    if peak < SILENCE:
        return np.zeros_like(audio), PitchTrack.empty()
    vocals, track = method(audio / peak, rate)
    vocals *= peak
    return vocals, track
