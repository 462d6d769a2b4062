"""Separation of a stereo mix by pan position."""

from collections.abc import Iterator, Sequence
from typing import Literal

import numpy as np

from plugincore import _audio
from plugincore._audio import AnyAudio, Audio
from plugincore.io.source import ArraySource, Source
from plugincore.offline.panned import law, locating, methods
from plugincore.offline.passages import cut
from plugincore.offline.separation import Separation, check_sources, source_names

MOST_SOURCES = 16
_MOST_FOUND = 8  # when no count is given
_STRETCH_FRAMES = 128
_SAME_SOURCE_DEGREES = 7.5


def separate_panned(
    audio: AnyAudio,
    rate: float,
    *,
    sources: int | None = None,
    azimuths_degrees: Sequence[float] | None = None,
    method: Literal["wiener", "gaussian", "adress"] = "wiener",
) -> Separation:
    """Split a stereo mix into the sources that were panned to different positions.

    Args:
        audio: Stereo audio, ``(2, samples)`` or its transpose.
        rate: The sample rate, from 8,000 to 192,000 Hz.
        sources: How many stems to make, up to 16, from the clearest positions. By default the
            count is estimated; it is 0 if nothing has a position, as in silence.
        azimuths_degrees: The positions, from -90 (left) to +90 (right), if they are known.
            Sources elsewhere go to the residual.
        method: ``"wiener"`` is the cleanest. ``"gaussian"`` is ADRess with a Gaussian window, as
            published, and ``"adress"`` is the original (Barry, Lawlor and Coyle, 2004).

    Returns:
        Stereo stems from left to right, each where it was in the image. With the residual they
        add up to the input.

    >>> result = separate_panned(song, 44100, sources=3)
    >>> leftmost = result.stems["source_1"]
    """
    mix, restore = _audio.as_channels(audio, [2], "separate_panned")
    unmixer = Unmixer(ArraySource(mix, _audio.check_rate(rate)), sources, azimuths_degrees, method)
    parts = np.empty((len(unmixer.azimuths) + 1, *mix.shape), np.float32)
    start = 0
    for stretch in unmixer.stretches():
        parts[..., start : start + stretch.shape[-1]] = stretch
        start += stretch.shape[-1]
    *stems, residual = [restore(part) for part in parts]
    return Separation(dict(zip(unmixer.names, stems, strict=True)), unmixer.azimuths, residual)


class Unmixer:
    """Locates the sources in one pass over the audio, and separates them in a second."""

    def __init__(
        self, source: Source, count: int | None, azimuths: Sequence[float] | None, method: str
    ) -> None:
        check_options(count, azimuths, method)
        self._source, self._method = source, methods.METHODS[method]
        self.histogram = locating.histogram(source)
        peaks = locating.peaks(self.histogram)
        distinct = [peak.azimuth_degrees for peak in peaks if peak.distinct][:_MOST_FOUND]
        if azimuths is None:
            azimuths = distinct if count is None else _clearest(peaks, count)
        self.azimuths = tuple(sorted(map(float, azimuths)))
        self.names = source_names(len(self.azimuths))
        # Sources that were not asked for are unmixed too, or they would leak into those that were.
        others = [each for each in distinct if _is_apart(each, self.azimuths)]
        self._gains = law.gains([*self.azimuths, *others])

    def stretches(self) -> Iterator[Audio]:
        """The stems and then the residual, ``(stems + 1, 2, samples)``, a few seconds at a time."""
        frame = methods.short_frame(self._source.rate)
        margin, length = methods.REACH_FRAMES * frame, _STRETCH_FRAMES * frame
        for passage in cut(self._source, range(0, self._source.frames, length), margin, margin):
            yield self._separate(passage.audio, passage.own)

    def _separate(self, heard: Audio, own: slice) -> Audio:
        count, mix = len(self.azimuths), heard[:, own]
        parts = np.empty((count + 1, *mix.shape), np.float32)
        if count:
            inner = self._method(heard, self._source.rate, self._gains)[:count, None, own]
            np.multiply(self._gains.T[:count, :, None], inner, out=parts[:count])
        parts[count] = mix - parts[:count].sum(axis=0)
        return parts


def check_options(count: int | None, azimuths: Sequence[float] | None, method: str) -> None:
    _audio.check_choice("method", method, methods.METHODS)
    check_sources(count, azimuths, MOST_SOURCES)


def _is_apart(azimuth: float, others: Sequence[float]) -> bool:
    return all(abs(azimuth - other) > _SAME_SOURCE_DEGREES for other in others)


def _clearest(peaks: Sequence[locating.Peak], count: int) -> list[float]:
    if len(peaks) < count:
        raise ValueError(
            f"{count} sources were asked for, but the audio has sound at {len(peaks)} pan "
            "positions; ask for fewer, or give their azimuths"
        )
    return [peak.azimuth_degrees for peak in peaks[:count]]
