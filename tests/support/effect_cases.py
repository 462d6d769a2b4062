"""Every effect, with audio that exercises it."""

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pytest
from signals import noise

import plugincore as pc
from plugincore.cli.demo import scenes

RATE = 16000
MICS = scenes.MICS_M


@functools.cache
def song():
    return scenes.song(RATE).mix


@functools.cache
def room():
    return scenes.room(RATE).mix


@functools.cache
def talk():
    return np.stack([scenes.talk(RATE).voice] * 2)


@functools.cache
def film():
    """Speech over a band, which is loud under the first phrase and softer under the second."""
    early = np.arange(talk().shape[1]) < 4 * RATE
    return talk() + scenes.band(RATE).mix * np.float32(np.where(early, 0.7, 0.2))


class Case(NamedTuple):
    make: Callable
    audio: Callable


def ducker(**values):
    return pc.SpeechDucker(noise(2, 3 * RATE, seed=5), RATE, **values)


CASES = {
    "PanSeparator": Case(pc.PanSeparator, song),
    "CenterExtractor": Case(pc.CenterExtractor, song),
    "VocalSeparator": Case(pc.VocalSeparator, song),
    "VocalRemover": Case(pc.VocalRemover, song),
    "VocalRemover-low_latency": Case(functools.partial(pc.VocalRemover, low_latency=True), song),
    "ArraySeparator": Case(functools.partial(pc.ArraySeparator, MICS), room),
    "MVDRBeamformer": Case(functools.partial(pc.MVDRBeamformer, MICS), room),
    "SurroundUpmixer": Case(pc.SurroundUpmixer, song),
    "SurroundUpmixer-hmm": Case(functools.partial(pc.SurroundUpmixer, method="hmm"), song),
    "SurroundUpmixer-passive": Case(functools.partial(pc.SurroundUpmixer, method="passive"), song),
    "SpeechDucker": Case(ducker, talk),
    "DialogueEnhancer": Case(pc.DialogueEnhancer, film),
}
every_effect = pytest.mark.parametrize("case", CASES.values(), ids=CASES)


def padded(effect, audio):
    """The audio as wide as a Pedalboard needs it."""
    return np.pad(audio, ((0, max(effect._widths[len(audio)] - len(audio), 0)), (0, 0)))
