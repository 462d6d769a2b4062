"""Music under a voice, turned down while the voice speaks."""

import os
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from plugincore._audio import AnyAudio, Audio
from plugincore._native.engine import Engine
from plugincore.effects.background import FADE_OUT_MS, held_in_memory, open_background
from plugincore.effects.declaration import Declaration
from plugincore.effects.effect import Effect
from plugincore.effects.levels import overall_power, weighted_powers
from plugincore.effects.parameters import duration_ms
from plugincore.io.adapting import adapt
from plugincore.io.atomic import AnyPath
from plugincore.io.source import ArraySource
from plugincore.models.weights import pack

_LATEST_END_MS = 1e9


class SpeechDucker(Effect):
    """Mix a background under a voice: well below it during speech, and higher in the pauses.

    There is no threshold. A detector tells speech from noise, and the background is set by the
    A-weighted levels of both signals (after Kang, Chun, Kim, Kim and Kim), so it does not matter
    how loud either was recorded. The voice passes untouched.

    `background` is a file, or an array with its `sample_rate`, of any rate, width and length.
    Leave it out in a graph, and feed the input port ``background`` instead.

    It hears the voice `lookahead_ms` early, so that the background is down for the first syllable.
    The latency is 20 ms more. For live use give 0, with a short `attack_ms`.

    A stream does not know where it will stop. If you do, give that time as `end_ms`, and the
    background fades out over the two seconds before it.

    Mono or stereo in, the same out.

    >>> episode = SpeechDucker("theme.flac", margin_db=15)(voice, 48000)
    """

    _declaration = Declaration("SpeechDucker")

    margin_db = _declaration.number("margin_db")
    rise_db = _declaration.number("rise_db")
    attack_ms = _declaration.number("attack_ms")
    release_ms = _declaration.number("release_ms")
    hold_ms = _declaration.number("hold_ms")
    loop = _declaration.switch("loop")
    lookahead_ms = _declaration.number("lookahead_ms")

    def __init__(
        self,
        background: AnyPath | AnyAudio | None = None,
        sample_rate: float | None = None,
        *,
        margin_db: float = margin_db.default,
        rise_db: float = rise_db.default,
        attack_ms: float = attack_ms.default,
        release_ms: float = release_ms.default,
        hold_ms: float = hold_ms.default,
        loop: bool = loop.default,
        end_ms: float | None = None,
        lookahead_ms: float = lookahead_ms.default,
    ) -> None:
        self._given: dict[str, Any] = {}
        data: dict[str, ArrayLike] = {"fade_out_ms": FADE_OUT_MS}
        if end_ms is not None:
            data["end_ms"] = self._given["end_ms"] = duration_ms("end_ms", end_ms, _LATEST_END_MS)
        if background is None:
            if sample_rate is not None:
                raise ValueError("sample_rate is the background's; give both or neither")
            self._check_loop(loop)
        else:
            self._sidechain = None
            data |= self._bind(background, sample_rate)
        super().__init__(
            data=pack(data),
            margin_db=margin_db,
            rise_db=rise_db,
            attack_ms=attack_ms,
            release_ms=release_ms,
            hold_ms=hold_ms,
            loop=loop,
            lookahead_ms=lookahead_ms,
        )

    def _bind(self, background: AnyPath | AnyAudio, rate: float | None) -> dict[str, ArrayLike]:
        source = open_background(background, rate)
        audio = held_in_memory(source)
        if isinstance(background, str | os.PathLike):
            self._given["background"] = Path(background).absolute()
        else:
            audio = audio.copy()  # the caller may write to the original
            audio.flags.writeable = False
            self._given.update(background=audio, sample_rate=rate)
        held = ArraySource(audio, source.rate)
        powers = [overall_power(weighted_powers(adapt(held, channels=width))) for width in (1, 2)]
        return {"background": audio, "sample_rate": source.rate, "overall_power": powers}

    @property
    def background(self) -> Path | Audio | None:
        """The file or the array that plays under the voice; None if a port supplies it."""
        return self._given.get("background")

    @property
    def end_ms(self) -> float | None:
        """When the background has faded out, counted from the start of each stream."""
        return self._given.get("end_ms")

    def _fresh_stream(self, rate: float, channels: int) -> Engine:
        if self._sidechain:
            raise ValueError(
                "this SpeechDucker has no background; give it one, as in "
                "SpeechDucker('theme.flac'), or feed its port in a Graph"
            )
        return super()._fresh_stream(rate, channels)

    def _check_loop(self, loop: object) -> None:
        if self._sidechain and not loop:
            raise ValueError("loop has no effect on a background that comes from a port")

    def _set(self, name: str, number: float) -> None:
        if name == "loop":
            self._check_loop(number)
        super()._set(name, number)

    def _arguments(self) -> dict[str, Any]:
        return {**self._given, **super()._arguments()}
