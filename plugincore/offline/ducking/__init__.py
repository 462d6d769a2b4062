"""A voice and a background in, a finished mix out."""

import itertools
import os
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from plugincore import _audio
from plugincore._audio import AnyAudio, Audio
from plugincore._native.dsp.background import Player
from plugincore._native.dsp.ducking import ending_gains
from plugincore._native.dsp.speech_features import speech_hop
from plugincore.effects.background import FADE_OUT_MS, held_in_memory, open_background
from plugincore.effects.declaration import Declaration
from plugincore.effects.levels import BLOCK_HOPS, Powers, weighted_powers, whole_hops
from plugincore.effects.parameters import duration_ms
from plugincore.io.adapting import adapt
from plugincore.io.atomic import AnyPath
from plugincore.io.source import ArraySource, Source, without_first
from plugincore.offline.ducking import rules
from plugincore.offline.ducking.speech import find_predictable, find_speech, from_intervals

_RULES = {
    "adaptive": (
        rules.adaptive,
        ("margin_db", "rise_db", "attack_ms", "release_ms", "hold_ms"),
    ),
    "paper": (rules.paper, ()),
    "fixed": (rules.fixed, ("margin_db",)),
}
_SETTINGS = Declaration("SpeechDucker").parameters
_LONGEST_ENDING_MS = 3_600_000


def duck(
    foreground: AnyAudio,
    background: AnyAudio | AnyPath,
    rate: float,
    *,
    method: Literal["adaptive", "paper", "fixed"] = "adaptive",
    speech: Iterable[tuple[float, float]] | None = None,
    margin_db: float | None = None,
    rise_db: float | None = None,
    attack_ms: float | None = None,
    release_ms: float | None = None,
    hold_ms: float | None = None,
    loop: bool = True,
    outro_ms: float = 0.0,
    fade_out_ms: float = FADE_OUT_MS,
    background_rate: float | None = None,
) -> Audio:
    """Return the mono or stereo `foreground`, untouched, with `background` mixed under it.

    The mix has the foreground's width and layout, and its length plus `outro_ms`. The background
    is a file, or an array at `background_rate` (by default `rate`), of any width and length. A
    short one loops with a crossfade unless `loop` is off. One that outlasts the mix fades out over
    `fade_out_ms`, or over a quarter of a short mix.

    `method` is one of:

    - "adaptive": `margin_db` under speech and `rise_db` higher in pauses. These options and the
      three times are those of `SpeechDucker`, with the same defaults.
    - "paper": the rule of Kang, Chun, Kim, Kim and Kim as published, for comparison. It pumps.
    - "fixed": one gain throughout, `margin_db` under speech on average.

    `speech` replaces the detector with ``(start_s, end_s)`` pairs, from subtitles for instance.

    >>> episode = pc.duck(voice, "theme.flac", 48000, outro_ms=8000)
    """
    planar, layout = _audio.as_channels(foreground, (1, 2), "duck")
    voice = ArraySource(planar, _audio.check_rate(rate))
    if background_rate is None and not isinstance(background, str | os.PathLike):
        background_rate = rate
    options = check_options(
        method,
        loop,
        outro_ms,
        fade_out_ms,
        margin_db=margin_db,
        rise_db=rise_db,
        attack_ms=attack_ms,
        release_ms=release_ms,
        hold_ms=hold_ms,
    )
    music = open_background(background, background_rate, "background_rate")
    plan = Ducking(voice, music, voice.channels, options, speech)
    result, done = np.empty((voice.channels, plan.frames), np.float32), 0
    for mix, _ in plan.render():
        result[:, done : done + mix.shape[1]] = mix
        done += mix.shape[1]
    return layout(result)


class Options(NamedTuple):
    method: str
    settings: dict[str, float]  # those that the method uses
    loop: bool
    outro_ms: float
    fade_out_ms: float


def check_options(
    method: str, loop: bool, outro_ms: float, fade_out_ms: float, **given: float | None
) -> Options:
    """Settings that are None get their defaults. Others are refused if `method` ignores them."""
    _audio.check_choice("method", method, _RULES)
    settings = {}
    for name, value in given.items():
        declaration = _SETTINGS[name]
        if name in _RULES[method][1]:
            settings[name] = declaration.encode(declaration.default if value is None else value)
        elif value is not None:
            raise ValueError(f"{name} has no effect with the method {method!r}; leave it out")
    return Options(
        method,
        settings,
        bool(_SETTINGS["loop"].encode(loop)),
        duration_ms("outro_ms", outro_ms, _LONGEST_ENDING_MS),
        duration_ms("fade_out_ms", fade_out_ms, _LONGEST_ENDING_MS),
    )


class Ducking:
    """The analysis of a voice and a background, which keeps only a few numbers for each hop.

    The mix has `channels`. A mono voice goes to all of them.
    """

    def __init__(
        self,
        voice: Source,
        music: Source,
        channels: int,
        options: Options,
        speech: Iterable[tuple[float, float]] | None,
    ) -> None:
        method, settings, loop, outro_ms, fade_out_ms = options
        outro, fade_out = (round(ms * voice.rate / 1000) for ms in (outro_ms, fade_out_ms))
        self.voice, self.hop, self.frames = voice, speech_hop(voice.rate), voice.frames + outro

        def measure_music() -> tuple[_Bed, Powers]:
            bed = _Bed(music, voice.rate, channels, self.frames, loop)
            return bed, weighted_powers(bed)

        with ThreadPoolExecutor(1) as beside:  # neither analysis holds the GIL
            measuring = beside.submit(measure_music)
            if speech is not None:
                self.speech = from_intervals(speech, voice)
            else:
                self.speech = find_predictable(voice) if method == "paper" else find_speech(voice)
            self.voice_powers = weighted_powers(voice)
            self._bed, music_powers = measuring.result()
        self._fade_out = min(fade_out, max(outro, self.frames // 4)) if self._bed.is_cut else 0
        after = (0, len(music_powers) - len(self.speech))
        self.gains = _RULES[method][0](
            np.pad(self.speech, after), np.pad(self.voice_powers, after), music_powers, settings
        )

    def fade_at(self, frames: NDArray[np.int64]) -> Audio:
        """The factor by which the ending lowers the gain at these frames."""
        return ending_gains(
            np.subtract(self.frames - 0.5, frames, dtype=np.float64), max(self._fade_out, 0.5)
        )

    def render(self) -> Iterator[tuple[Audio, Audio]]:
        """Blocks of the mix, each with the same block of the ducked background alone."""
        hop, voices = self.hop, self.voice.blocks(BLOCK_HOPS * self.hop)
        ramp = np.arange(hop, dtype=np.float32) / hop
        for first, music in zip(itertools.count(0, BLOCK_HOPS), whole_hops(self._bed, hop)):
            starts, ends = self.gains[first : first + BLOCK_HOPS].T[:, :, np.newaxis]
            gain = (starts + (ends - starts) * ramp).ravel()[: self.frames - first * hop]
            if first * hop + len(gain) > self.frames - self._fade_out:
                gain *= self.fade_at(first * hop + np.arange(len(gain)))
            ducked = music[:, : len(gain)] * gain
            voice = next(voices, ducked[:, :0])
            if outro := len(gain) - voice.shape[1]:
                voice = np.pad(voice, ((0, 0), (0, outro)))
            yield ducked + voice, ducked


class _Bed(Source):
    """The background at the rate and width of the mix, and of exactly its length."""

    def __init__(self, music: Source, rate: float, channels: int, frames: int, loop: bool) -> None:
        super().__init__(rate, channels)
        self._frames, self._loop, self._music_rate = frames, loop, music.rate
        self._streamed = adapt(music, rate, channels)
        spare = self._streamed.frames - frames
        self._held = held_in_memory(music) if spare < 0 else None
        self.is_cut = spare > 0 or (spare < 0 and loop)

    @property
    def frames(self) -> int:
        return self._frames

    def pieces(self, start: int = 0) -> Iterator[Audio]:
        return without_first(start, self._from_the_start())

    def _from_the_start(self) -> Iterator[Audio]:
        left, hop = self.frames, speech_hop(self.rate)
        pieces = self._streamed.pieces()
        if self._held is not None:
            player = Player(self._held, self._music_rate, self.rate, self.channels, hop, self._loop)
            pieces = map(player.play, itertools.repeat(BLOCK_HOPS))
        while left > 0:
            piece = next(pieces)[:, :left]
            left -= piece.shape[1]
            yield piece
