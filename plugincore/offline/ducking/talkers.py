"""The level of whoever is talking, at each hop of a whole programme."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from plugincore._native.dsp import ducking
from plugincore.effects.levels import Powers, overall_power
from plugincore.offline.ducking.speech import Speech

Levels = NDArray[np.float32]
"""Decibels, for each hop."""

_NEARBY_HOPS, _SILENT_SHARE = 15, 10**-3.2
_LONGEST_GAP_HOPS = 30
_SHORTEST_TURN_HOPS = 15  # less is a breath
_SHORTEST_LOUD_TURN_HOPS = 75  # the music does not come up for a laugh or an interjection
_EMPHASIS_DB = 2.5  # nor for a talker who is this little over the usual
_PHRASE_HOPS, _MOST_SHORTFALL_DB = 41, 4.5
_LEAD_HOPS = 14  # in which the music comes down to a quieter talker


def talker_levels(speech: Speech, voice: Powers, music_excess: Powers) -> Levels:
    """The level of the turn that each hop is in or follows, or of a quieter one that is near.

    It is lower wherever a whole phrase would else fall well short of the margin. `music_excess` is
    the music's power over the level by which it is set.
    """
    words = np.flatnonzero(_words(speech, voice))
    if not len(words):
        return np.full(len(speech), ducking.USUAL_VOICE, np.float32)
    # A word lasts until the next, unless a long gap parts them.
    steps = np.diff(words, append=words[-1] + 1)
    lengths = np.where(steps > _LONGEST_GAP_HOPS, 1, steps)
    after_pause = np.diff(np.cumsum(~speech)[words], prepend=0) > 0
    levels = _turn_levels(voice[words], lengths, after_pause)
    spoken = _phrases(voice[words] / 10 ** (levels / 10)).sum(axis=1)
    so_far = np.r_[0, np.cumsum(music_excess, dtype=float)]
    played = _phrases(so_far[words + lengths] - so_far[words]).sum(axis=1)
    surplus_db = _phrases(_decibels(spoken) - _decibels(played)).min(axis=1)
    levels += np.minimum(surplus_db + _MOST_SHORTFALL_DB, 0)
    by_hop = levels.repeat(np.diff(words[1:], prepend=0, append=len(speech)))
    ahead = by_hop[np.minimum(np.arange(len(speech)) + _LEAD_HOPS, len(speech) - 1)]
    return np.minimum(by_hop, ahead).astype(np.float32)


def _words(speech: Speech, voice: Powers) -> Speech:
    """Speech less its silences. Spans from subtitles hold many, and none is a quiet talker."""
    spoken = np.pad(voice * speech, (0, -len(voice) % _NEARBY_HOPS))
    peaks = np.pad(spoken.reshape(-1, _NEARBY_HOPS).max(axis=1), 1)
    nearby = np.max([peaks[:-2], peaks[1:-1], peaks[2:]], axis=0).repeat(_NEARBY_HOPS)
    floor = np.maximum(nearby[: len(voice)], overall_power(voice[speech])) * _SILENT_SHARE
    return speech & (voice > floor)


def _turn_levels(
    powers: Powers, lengths: NDArray[np.intp], after_pause: NDArray[np.bool_]
) -> NDArray[np.float64]:
    starts = ducking.turn_starts(powers, after_pause)
    hops = np.add.reduceat(lengths, starts)
    levels = _decibels(np.add.reduceat(powers, starts, dtype=float) / hops)
    if len(levels) > 1:
        beside = np.maximum(np.r_[-np.inf, levels[:-1]], np.r_[levels[1:], -np.inf])
        shortest = np.where(levels > beside, _SHORTEST_LOUD_TURN_HOPS, _SHORTEST_TURN_HOPS)
        levels = np.where(hops < shortest, beside, levels)
        levels -= np.clip(levels - np.median(levels.repeat(hops)), 0, _EMPHASIS_DB)
    return levels.repeat(np.diff(starts, append=len(powers)))


def _phrases(values: NDArray[np.floating]) -> NDArray[np.float64]:
    """For each word, a row of those around it."""
    padded = np.pad(values.astype(float), _PHRASE_HOPS // 2, "symmetric")
    return sliding_window_view(padded, _PHRASE_HOPS)


def _decibels(powers: NDArray[np.float64]) -> NDArray[np.float64]:
    return 10 * np.log10(powers + 1e-30)
