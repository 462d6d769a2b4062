"""From a recording of any length and its geometry to stems, a block at a time."""

import math
import warnings
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from plugincore import _audio
from plugincore._audio import Audio
from plugincore.effects.array_geometry import (
    Places,
    Positions,
    check_channels,
    check_positions,
    own_frame,
)
from plugincore.io.source import Source
from plugincore.offline.array import published, wiener
from plugincore.offline.array.directions import Direction, is_apart, wrapped
from plugincore.offline.array.microphones import working_microphones
from plugincore.offline.array.scene import Scene
from plugincore.offline.array.survey import AZIMUTHS, MOMENT_S, MOMENTS_TOGETHER, Survey
from plugincore.offline.passages import Splicer, cut
from plugincore.offline.separation import check_sources, source_names

METHODS: dict[str, Callable[[Audio, Scene], Audio]] = {
    "wiener": wiener.separate,
    "af": published.af,
    "mvdr": published.mvdr,
    "ica": published.ica,
}
MOST_SOURCES = 8

_SOURCE_PROMINENCE = 0.04  # for a peak to count as a source
_UNASKED_PROMINENCE = 0.15  # and for it to be kept out of the stems that were asked for
_BLOCK_S = 16.0
_MOST_BLOCK_SAMPLES = 2**24  # over all channels; shortens the block by up to half
_CROSSFADE_S = 0.5
_ANCHOR_FADE_S = 0.05


def check_options(
    positions: Positions, sources: int | None, azimuths: Sequence[float] | None, method: str
) -> None:
    _audio.check_choice("method", method, METHODS)
    is_plain_line = not positions[:, 1:].any()
    check_sources(sources, azimuths, MOST_SOURCES, 90 if is_plain_line else 180)


class Pipeline:
    """A recording that has been surveyed from end to end, and is ready to be separated."""

    def __init__(
        self,
        source: Source,
        mic_positions_m: Places,
        sources: int | None,
        azimuths_degrees: Sequence[float] | None,
        method: str,
    ) -> None:
        positions = check_positions(mic_positions_m)
        check_channels(source.channels, positions)
        check_options(positions, sources, azimuths_degrees, method)
        _audio.check_rate(source.rate)
        self._source, self._separate = source, METHODS[method]
        self.microphones = working_microphones(source, positions)
        positions, self.facing_degrees = own_frame(positions[self.microphones.channels])
        stretches = source.blocks(MOMENTS_TOGETHER * round(MOMENT_S * source.rate))
        self.survey = survey = Survey(
            map(self.microphones.heard, stretches), source.rate, positions
        )

        most = min(len(positions), MOST_SOURCES) if method == "ica" else MOST_SOURCES
        if azimuths_degrees is None:
            wanted = _strongest(survey, sources, most)
            azimuths_degrees = [self._as_users(each.azimuth_degrees) for each in wanted]
        else:
            wanted = [survey.direction(self._as_own(azimuth)) for azimuth in azimuths_degrees]
        if len(wanted) > most:
            raise ValueError(
                f"ica cannot take {len(wanted)} sources from {len(positions)} working microphones; "
                "ask for fewer, or use the method wiener"
            )
        taken = [direction.azimuth_degrees for direction in wanted]
        others = [
            direction
            for direction, prominence in survey.peaks
            if prominence >= _UNASKED_PROMINENCE and is_apart(direction.azimuth_degrees, taken)
        ][: most - len(wanted)]
        placed = sorted(zip(map(float, azimuths_degrees), wanted, strict=True))
        self.azimuths_degrees = tuple(azimuth for azimuth, _ in placed)
        self.names = source_names(len(wanted))
        self.scene = Scene(source.rate, positions, [direction for _, direction in placed], others)

    def _as_users(self, own_azimuth: float) -> float:
        return round(float(wrapped(own_azimuth + self.facing_degrees)), 1) + 0.0

    def _as_own(self, azimuth: float) -> float:
        """A line hears what is behind it as its mirror image in front."""
        own = float(wrapped(azimuth - self.facing_degrees))
        return own if self.survey.all_round or abs(own) <= 90 else float(wrapped(180 - own))

    def blocks(self) -> Iterator[Audio]:
        """The stems, and the residual as a last row, in consecutive blocks."""
        rate, frames = self._source.rate, self._source.frames
        fits = _MOST_BLOCK_SAMPLES / len(self.scene.positions) / rate
        count = math.ceil(frames / rate / min(max(fits, _BLOCK_S / 2), _BLOCK_S))
        overlap, step = round(_CROSSFADE_S * rate), math.ceil(frames / max(count, 1))
        starts = [max(number * step - overlap, 0) for number in range(count)]
        anchors = list(self._anchors()) if count > 1 else []
        splice = Splicer(_rise(overlap))
        for heard, _, own in cut(self._source, starts, 0, overlap):
            audio = self.microphones.heard(heard)
            stems = self._at_full_scale(np.hstack([audio, *anchors]))
            stems = splice(stems[:, : audio.shape[1]], own)
            yield np.vstack([stems, audio[self.scene.reference, own] - stems.sum(axis=0)])

    def _anchors(self) -> Iterator[Audio]:
        """Each source's clearest moment. Set after every block, these tell its model who is who,
        and keep a source that is silent in that block from taking a share of the others."""
        directions = [*self.scene.wanted, *self.scene.others]
        moments = {self.survey.clearest_moment(each.azimuth_degrees) for each in directions}
        for start in sorted(moment * self.survey.moment for moment in moments):
            part = self.microphones.heard(self._source.read(start, start + self.survey.moment))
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


def _strongest(survey: Survey, count: int | None, most: int) -> list[Direction]:
    """The directions of `count` sources, or of up to `most` that stand out."""
    if count is None:
        count = min(sum(peak.prominence >= _SOURCE_PROMINENCE for peak in survey.peaks), most)
    found = [peak.direction for peak in survey.peaks[:count]]
    if len(found) < count:
        warnings.warn(
            f"only {len(found)} of {count} sources stand out; the other azimuths are guesses",
            stacklevel=4,
        )
    for azimuth in AZIMUTHS[np.lexsort((np.abs(AZIMUTHS), -survey.histogram))]:
        if len(found) == count:
            break
        is_heard = survey.all_round or abs(azimuth) <= 90
        if is_heard and is_apart(azimuth, [direction.azimuth_degrees for direction in found]):
            found.append(Direction(float(azimuth)))
    return found


def _rise(length: int) -> Audio:
    return np.sin(np.linspace(0, np.pi / 2, length, dtype=np.float32)) ** 2
