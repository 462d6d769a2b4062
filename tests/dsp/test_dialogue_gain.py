"""The dialogue fader, given the true stems."""

import numpy as np
import pytest
from ducking_signals import RATE, talk, tone
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from plugincore._native.dsp.dialogue_gain import Fader

HOP = RATE // 50
VOICE = talk(12, [(1, 4), (4.4, 6), (9, 12)])
VOICE[np.abs(VOICE) < 5e-4] = 0
# ITU-R BS.1770, at 48 kHz.
K_WEIGHTING = [
    [1.53512485958697, -2.69169618940638, 1.19839281085285, 1, -1.69065929318241, 0.73248077421585],
    [1, -2, 1, 1, -1.99004745483398, 0.99007225036621],
]


def follow(dialogue, background, margin_db=15, floor=0.01, rate=RATE):
    dialogue, mix = (np.atleast_2d(x).astype("f4") for x in (dialogue, dialogue + background))
    return Fader(rate, len(mix), rate // 50, 0).follow(dialogue, mix, margin_db, floor).T


def gain_db(*arguments, **options):
    return 20 * np.log10(follow(*arguments, **options)[0])


def music(under_db):
    """A tone so far under the voice's loudness."""
    spoken = follow(VOICE, 0 * VOICE)[1, 50:200].mean()
    return tone(12, amplitude=np.sqrt(2 * spoken) * 10 ** (-under_db / 20))


@pytest.mark.parametrize("rate", [8000, 16000, 48000, 192000])
@pytest.mark.parametrize("hz", [25, 50, 100, 500, 1000, 2000, 3500])
def test_the_meter_follows_the_loudness_curve(rate, hz):
    at_hz, at_1k = np.abs(signal.sosfreqz(K_WEIGHTING, [hz, 1000], fs=48000)[1])
    sine = tone(1, hz, 2**0.5, rate)
    found = 10 * np.log10(follow(sine, sine / 10, rate=rate)[1:, 20:].mean(axis=1))
    assert found == pytest.approx(20 * np.log10(at_hz / at_1k) - np.array([0, 20]), abs=1.2)


def test_surrounds_count_for_more_and_the_lfe_for_nothing():
    powers = [follow(0 * x, x)[2, 20] for x in np.eye(6)[:, :, None] * tone(1, amplitude=2**0.5)]
    assert powers == pytest.approx([1, 1, 1, 0, 1.41, 1.41], abs=0.01)


@pytest.mark.parametrize("level", [1, 0.01])
@pytest.mark.parametrize(("under_db", "margin_db"), [(0, 15), (8, 15), (8, 24), (-4, 6)])
def test_it_goes_as_far_as_the_margin_needs_and_holds_still(under_db, margin_db, level):
    gain = gain_db(level * VOICE, level * music(under_db), margin_db)
    assert np.median(gain[100:300]) == pytest.approx(under_db - margin_db, abs=2)
    assert np.ptp(gain[120:310]) < 2  # through the gap at 4 s too
    assert gain[460] < np.median(gain[100:300]) + 3


def test_it_leaves_the_background_alone_without_speech():
    gain = follow(VOICE, music(0))[0]
    assert np.all(gain[:50] == 1) and np.all(gain[400:450] == 1)


def test_it_leaves_a_clear_mix_alone():
    assert np.mean(follow(VOICE, music(22))[0] == 1) > 0.97


def test_a_faint_leak_into_the_dialogue_is_not_speech():
    assert np.all(follow(VOICE / 10, music(0))[0] == 1)


def test_a_floor_of_zero_holds_at_all_times():
    assert not follow(VOICE, music(30), floor=0)[0].any()


@given(st.integers(0, 1000), st.floats(0, 40), st.floats(1e-3, 1))
def test_the_gain_stays_from_the_floor_to_one(seed, margin_db, floor):
    rng = np.random.default_rng(seed)
    levels = 10 ** rng.uniform(-8, 4, (2, 10)) * (rng.random((2, 10)) < 0.8)
    stems = rng.standard_normal((2, RATE)) * levels.repeat(RATE // 10, axis=1)
    gain = follow(*stems, margin_db, floor)[0]
    assert np.all((np.float32(floor) <= gain) & (gain <= 1))
