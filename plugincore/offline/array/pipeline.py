"""From a recording of any length and its geometry to stems, a block at a time."""

import math
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np

from plugincore import _audio
from plugincore._audio import Audio
from plugincore.effects.array_geometry import centred, check_channels, check_positions
from plugincore.io.source import Source
from plugincore.offline.array import published, wiener
from plugincore.offline.array.microphones import working_microphones
from plugincore.offline.array.scene import Scene
from plugincore.offline.array.survey import AZIMUTHS, MOMENT_S, Survey, is_apart
from plugincore.offline.passages import Splicer, cut
from plugincore.offline.separation import check_sources, source_names

METHODS: dict[str, Callable[[Audio, Scene], Audio]] = {
    "wiener": wiener.separate,
    "af": published.af,
    "mvdr": published.mvdr,
    "ica": published.ica,
}
MOST_SOURCES = 8

_SOURCE_PROMINENCE = 0.07  # for a peak to count as a source
_UNASKED_PROMINENCE = 0.15  # and for it to be kept out of the stems that were asked for
_BLOCK_S = 16.0
_MOST_BLOCK_SAMPLES = 2**24  # over all channels; shortens the block by up to half
_CROSSFADE_S = 0.5
_ANCHOR_FADE_S = 0.05


def check_options(sources: int | None, azimuths: Sequence[float] | None, method: str) -> None:
    _audio.check_choice("method", method, METHODS)
    check_sources(sources, azimuths, MOST_SOURCES)


class Pipeline:
    """A recording that has been surveyed from end to end, and is ready to be separated."""

    def __init__(
        self,
        source: Source,
        mic_positions_m: Iterable[float],
        sources: int | None,
        azimuths_degrees: Sequence[float] | None,
        method: str,
    ) -> None:
        positions = check_positions(mic_positions_m)
        check_channels(source.channels, positions)
        check_options(sources, azimuths_degrees, method)
        _audio.check_rate(source.rate)
        self._source, self._separate = source, METHODS[method]
        self._moment = round(MOMENT_S * source.rate)
        self.microphones = working_microphones(source)
        positions = centred(positions[self.microphones])
        moments = (block[self.microphones] for block in source.blocks(self._moment))
        self.survey = survey = Survey(moments, source.rate, positions)

        most = min(len(positions), MOST_SOURCES) if method == "ica" else MOST_SOURCES
        if azimuths_degrees is None:
            wanted = _strongest(survey, sources, most)
        else:
            wanted = [float(azimuth) for azimuth in azimuths_degrees]
        if len(wanted) > most:
            raise ValueError(
                f"ica cannot take {len(wanted)} sources from {len(positions)} working microphones; "
                "ask for fewer, or use the method wiener"
            )
        others = [
            azimuth
            for azimuth, prominence in survey.peaks()
            if prominence >= _UNASKED_PROMINENCE and is_apart(azimuth, wanted)
        ][: most - len(wanted)]
        self.azimuths_degrees = tuple(sorted(wanted))
        self.names = source_names(len(wanted))
        self.scene = Scene(
            source.rate,
            positions,
            [survey.direction(azimuth) for azimuth in self.azimuths_degrees],
            [survey.direction(azimuth) for azimuth in others],
        )

    def blocks(self) -> Iterator[Audio]:
        """The stems, and the residual as a last row, in consecutive blocks."""
        rate, frames = self._source.rate, self._source.frames
        fits = _MOST_BLOCK_SAMPLES / len(self.microphones) / rate
        count = math.ceil(frames / rate / min(max(fits, _BLOCK_S / 2), _BLOCK_S))
        overlap, step = round(_CROSSFADE_S * rate), math.ceil(frames / max(count, 1))
        starts = [max(number * step - overlap, 0) for number in range(count)]
        anchors = list(self._anchors()) if count > 1 else []
        splice = Splicer(_rise(overlap))
        for heard, _, own in cut(self._source, starts, 0, overlap):
            audio = heard[self.microphones]
            stems = self._at_full_scale(np.hstack([*anchors, audio]))
            stems = splice(stems[:, -audio.shape[1] :], own)
            yield np.vstack([stems, audio[self.scene.reference, own] - stems.sum(axis=0)])

    def _anchors(self) -> Iterator[Audio]:
        """Each source's clearest moment. Set before every block, these tell its model who is who,
        and keep a source that is silent in that block from taking a share of the others."""
        directions = [*self.scene.wanted, *self.scene.others]
        moments = {self.survey.clearest_moment(each.azimuth_degrees) for each in directions}
        for start in sorted(moment * self._moment for moment in moments):
            part = self._source.read(start, start + self._moment)[self.microphones]
            fade = _rise(min(round(_ANCHOR_FADE_S * self._source.rate), part.shape[1]))
            part[:, : len(fade)] *= fade
            part[:, -len(fade) :] *= fade[::-1]
            yield part

    def _at_full_scale(self, audio: Audio) -> Audio:
        """Separate at a peak of 1, where the methods' floors mean the same for every recording."""
        if not self.names:
            return audio[:0]
        peak = max(audio.max(), -audio.min(), np.float32(1e-30))
        return self._separate(audio / peak, self.scene) * peak


def _strongest(survey: Survey, count: int | None, most: int) -> list[float]:
    """The azimuths of `count` sources, or of up to `most` that stand out."""
    peaks = survey.peaks()
    if count is None:
        count = min(sum(prominence >= _SOURCE_PROMINENCE for _, prominence in peaks), most)
    found = [azimuth for azimuth, _ in peaks[:count]]
    if len(found) < count:
        warnings.warn(
            f"only {len(found)} of {count} sources stand out; the other azimuths are guesses",
            stacklevel=4,
        )
    for azimuth in AZIMUTHS[np.lexsort((np.abs(AZIMUTHS), -survey.histogram))]:
        if len(found) < count and is_apart(azimuth, found):
            found.append(float(azimuth))
    return found


def _rise(length: int) -> Audio:
    return np.sin(np.linspace(0, np.pi / 2, length, dtype=np.float32)) ** 2
