import pickle

import numpy as np
import pedalboard
import pytest
from vocal_reference import snr_db, song

import plugincore as pc

RATE = 44100
VOICE, BAND = song(RATE, 2.5, voice_from=0.5)
MIX = VOICE + BAND


@pytest.fixture(scope="module")
def vocals():
    return pc.VocalSeparator()(MIX, RATE)


def test_the_separator_finds_the_voice(vocals):
    assert snr_db(VOICE, vocals) > 8


def test_the_remover_returns_the_rest(vocals):
    assert snr_db(MIX, vocals + pc.VocalRemover()(MIX, RATE)) > 120


@pytest.mark.parametrize("effect", [pc.VocalSeparator, pc.VocalRemover])
def test_unit_gains_return_the_input_exactly(effect):
    np.testing.assert_array_equal(effect(vocals_db=0, accompaniment_db=0)(MIX, RATE), MIX)


def test_a_lift_raises_the_voice_alone(vocals):
    lifted = pc.VocalSeparator(vocals_db=2, accompaniment_db=0)(MIX, RATE)
    assert snr_db(vocals * (10**0.1 - 1), lifted - MIX) > 90


def test_a_board_aligns_the_remover(vocals):
    assert snr_db(MIX - vocals, pedalboard.Pedalboard([pc.VocalRemover()])(MIX, RATE)) > 90


@pytest.mark.parametrize("rate", [8000, 11025, 44100, 48000, 192000])
def test_latency_is_under_200_ms_or_45(rate):
    assert pc.VocalSeparator().latency_samples(rate) <= 0.2 * rate
    assert pc.VocalRemover(low_latency=True).latency_samples(rate) <= 0.045 * rate


def test_low_latency_finds_the_voice_and_the_two_effects_add_up():
    vocals = pc.VocalSeparator(low_latency=True)(MIX, RATE)
    assert snr_db(VOICE, vocals) > 7
    assert snr_db(MIX, vocals + pc.VocalRemover(low_latency=True)(MIX, RATE)) > 120


def test_low_latency_is_fixed_at_construction_and_survives_pickling():
    effect = pickle.loads(pickle.dumps(pc.VocalRemover(low_latency=True)))
    assert effect.low_latency is True
    with pytest.raises(AttributeError):
        effect.low_latency = False


def test_a_long_silence_does_not_deafen_it():
    late = pc.VocalSeparator()(np.pad(MIX, ((0, 0), (20 * RATE, 0))), RATE)
    assert not late[:, : 19 * RATE].any()
    assert snr_db(VOICE, late[:, 20 * RATE :]) > 8
