"""The dialogue of a whole mix, and its background."""

from collections.abc import Iterator

import numpy as np

from plugincore import _audio
from plugincore._audio import AnyAudio, Audio
from plugincore.io.source import ArraySource, Source
from plugincore.offline.separation import Separation
from plugincore.offline.vocals import split_passages
from plugincore.offline.vocals.listening import find_voice
from plugincore.offline.vocals.pitch_tracking import PitchTrack

STEMS = ("dialogue", "background")
WIDTHS = (1, 2, 6)
PASSAGE_SECONDS, SURROUND_PASSAGE_SECONDS = 8.0, 5.0  # these keep a film under 300 MB
_SECONDS_AFTER = 0.5  # the network hardly looks ahead
_STRETCHES = (0.9, 1.03, 1.16, 1.3)
_FRONT_PAIR, _CENTRE = slice(0, 2), slice(2, 3)


def separate_dialogue(audio: AnyAudio, rate: float) -> Separation:
    """Split a finished mix into its speech, and the music and noise behind it.

    It runs the network of `DialogueEnhancer` several times, and is cleaner than that effect.

    Args:
        audio: Mono, stereo or 5.1 (L, R, C, LFE, Ls, Rs), ``(channels, samples)``. The stems have
            its shape. In 5.1 the dialogue is sought in the three front channels.
        rate: In Hz, from 8000 to 192000.

    Returns:
        The stems ``dialogue`` and ``background``, which add up to the mix, and a silent residual.

    >>> speech = separate_dialogue(film, 48000).stems["dialogue"]
    """
    rate = _audio.check_rate(rate)
    planar, restore = _audio.as_channels(audio, WIDTHS, "separate_dialogue")
    passages = [dialogue for dialogue, _ in separate_passages(ArraySource(planar, rate))]
    dialogue = np.hstack([planar[:, :0], *passages], dtype=np.float32)
    stems = dict(zip(STEMS, (restore(dialogue), restore(planar - dialogue)), strict=True))
    return Separation(stems, (), restore(np.zeros(planar.shape, np.float32)))


def separate_passages(source: Source) -> Iterator[tuple[Audio, Audio]]:
    """The dialogue and the background of a source of any length, in one pass over it."""
    seconds = PASSAGE_SECONDS if source.channels <= 2 else SURROUND_PASSAGE_SECONDS
    for dialogue, background, _ in split_passages(source, _find_dialogue, seconds, _SECONDS_AFTER):
        yield dialogue, background


def _find_dialogue(audio: Audio, rate: float) -> tuple[Audio, PitchTrack]:
    dialogue = np.zeros_like(audio)
    for group in (_FRONT_PAIR, _CENTRE):
        if audio[group].any():
            dialogue[group] = find_voice(audio[group], rate, "dialogue", _STRETCHES)
    return dialogue, PitchTrack.empty()
