"""Putting decoded frames where their time stamps say, without being fooled by them.

Stamps are rounded, jitter in many recordings, and are now and then plain wrong. So a leap in them
is believed only when the frames that follow keep to it.
"""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from plugincore._audio import Audio
from plugincore.io.decoders.decoder import Decoded, Lost, Overlap

_WITNESS_SECONDS = 0.5
_SMALLEST_LEAP_SECONDS = 0.002
# A recorder's two clocks drift apart. Each correction is heard, so they come no more often than
# lip sync needs.
_MOST_CREEP_SECONDS = 0.04


@dataclass(slots=True)
class Stamped:
    """A decoded frame, or with no `audio` a damaged one, and where it claims to start."""

    audio: Audio | None
    frames: int
    stamp: float | None
    """In frames from the origin."""


def placed(
    stamped: Iterable[Stamped], rate: int, tick: float, *, follows_picture: bool
) -> Iterator[Decoded]:
    """The audio in its place. `tick` is the stamps' resolution in frames.

    Sound that `follows_picture` is also held to it where stamps overlap or creep. Otherwise there
    is nothing to be in step with, and no sample is given up.
    """
    smallest = max(_SMALLEST_LEAP_SECONDS * rate, 2 * tick)
    creep = _MOST_CREEP_SECONDS * rate if follows_picture else float("inf")
    settled = 0.0  # how much of the drift has been answered
    past: deque[tuple[int, float]] = deque()  # the drift of the frames just before
    owed = 0  # frames still to be left out
    for item, position, ahead in _with_witnesses(stamped, round(_WITNESS_SECONDS * rate)):
        drift = ahead[0]
        before = past[-1][1] if past else settled
        if len(ahead) > 1 and (abs(drift - before) > smallest or abs(drift - settled) > creep):
            earlier = [each for _, each in past] or [settled]
            least, most = min(ahead), max(ahead)
            leap = 0
            if least - max(earlier) > smallest or least - settled > creep:
                leap = _whole_frames(min(drift, least + tick) - settled, item.frames, tick)
            elif min(earlier) - most > smallest or settled - most > creep:
                leap = _whole_frames(max(drift, most - tick) - settled, item.frames, tick)
            if leap:
                settled += leap
                past.clear()
            if leap > 0:
                yield Lost(leap)
            elif leap < 0 and follows_picture:
                owed -= leap
                yield Overlap(-leap)
        elif not follows_picture and abs(drift - settled) > smallest and past:
            settled = min(max(settled, drift - smallest), drift + smallest)
        past.append((position, drift))
        while past[0][0] < position - _WITNESS_SECONDS * rate:
            past.popleft()
        skipped = min(owed, item.frames)
        owed -= skipped
        yield Lost(item.frames - skipped) if item.audio is None else item.audio[:, skipped:]


def _with_witnesses(
    stamped: Iterable[Stamped], reach: int
) -> Iterator[tuple[Stamped, int, deque[float]]]:
    """Each item with its position, and how far it and those within `reach` are stamped later."""
    waiting: deque[tuple[Stamped, int]] = deque()
    drifts: deque[float] = deque()
    position, drift = 0, 0.0
    for item in stamped:
        if item.stamp is not None:
            drift = item.stamp - position
        waiting.append((item, position))
        drifts.append(drift)
        position += item.frames
        while position - waiting[0][1] > reach and len(waiting) > 2:
            yield *waiting.popleft(), drifts
            drifts.popleft()
    while waiting:
        yield *waiting.popleft(), drifts
        drifts.popleft()


def _whole_frames(leap: float, frame: int, tick: float) -> int:
    """`leap`, as a number of the codec's frames if it is that but for the stamps' rounding."""
    whole = round(leap / frame) * frame if frame else 0
    return whole if abs(whole - leap) <= tick else round(leap)
