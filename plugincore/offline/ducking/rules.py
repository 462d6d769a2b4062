"""The three rules that turn levels into a gain for the background.

Each returns the gain at the start and at the end of every hop, shaped ``(hops, 2)``.
"""

import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from plugincore._native.dsp import activity, ducking
from plugincore.effects.levels import Powers, overall_power
from plugincore.offline.ducking.speech import Speech
from plugincore.offline.ducking.talkers import talker_levels

Gains = NDArray[np.float32]

_HOP_MS = 20
_ONSET_HOPS = 3  # a soft first sound may come this long before the detector's start
_SHORTEST_INTRO_HOPS = 40  # less would be a blare, so the music starts ducked
_MUSIC_LEAD_HOPS = 15  # as in the streaming effect
_PAPER_SHARES = np.array([0.9, 0.4, 0.25])  # inactive, mid-active, active
_MOST_GAIN = 1000  # 60 dB; the published weight is infinite for a silent background


def adaptive(speech: Speech, voice: Powers, music: Powers, settings: Mapping[str, float]) -> Gains:
    """The streaming effect's fader, told of each word and each talker in good time."""
    lead = math.ceil(settings["attack_ms"] / _HOP_MS) + _ONSET_HOPS
    hops, so_far = np.arange(len(speech)), np.cumsum(speech)
    coming = so_far[np.minimum(hops + lead, len(hops) - 1)] > so_far - speech
    if coming[:_SHORTEST_INTRO_HOPS].any():
        coming[: coming.argmax()] = True
    music_db, most_boost_db = ducking.music_levels(
        np.pad(music, (0, _MUSIC_LEAD_HOPS)), overall_power(music)
    )
    music_db = music_db[_MUSIC_LEAD_HOPS:]
    voice_db = talker_levels(speech, voice, np.divide(music, 10 ** (music_db / 10)))
    ends = ducking.fade(coming, voice_db, music_db, most_boost_db, settings)
    return np.stack([np.concatenate([ends[:1], ends[:-1]]), ends], axis=1)


def paper(speech: Speech, voice: Powers, music: Powers, settings: Mapping[str, float]) -> Gains:
    """Each hop of the background gets a set share of the voice's energy, with no smoothing."""
    states, active_mean = activity.classify(speech, voice)
    reference = np.where(speech, voice, active_mean)
    weights = np.sqrt(_PAPER_SHARES[states] * reference / np.maximum(music, 1e-30))
    return _steady(np.minimum(weights, _MOST_GAIN))


def fixed(speech: Speech, voice: Powers, music: Powers, settings: Mapping[str, float]) -> Gains:
    """One gain, which puts the whole background `margin_db` under the mean level of speech."""
    voice_power = overall_power(voice[speech]) or 10 ** (ducking.USUAL_VOICE / 10)
    music_power = overall_power(music) or 1
    gain = math.sqrt(voice_power / music_power) * 10 ** (-settings["margin_db"] / 20)
    return _steady(np.full(len(music), gain))


def _steady(gains: NDArray[np.float64]) -> Gains:
    return np.stack([gains, gains], axis=1, dtype=np.float32)
