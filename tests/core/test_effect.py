"""The Effect base, through an effect that only delays."""

import copy
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from delay_effect import Delay
from hypothesis import given
from hypothesis import strategies as st
from signals import noise

import plugincore as pc

RATE = 48000


@pytest.mark.parametrize("length", [0, 1, 63, 999, 1000, 1001, 5000])
def test_a_whole_signal_comes_back_aligned(length):
    audio = noise(2, length)
    np.testing.assert_array_equal(Delay()(audio, RATE), audio)


@given(st.lists(st.integers(0, 1500), min_size=1, max_size=8), st.booleans())
def test_a_stream_withholds_its_latency_until_flushed(sizes, interleaved):
    effect, audio = Delay(), noise(2, 3 + sum(sizes))
    turn = np.transpose if interleaved else np.asarray
    blocks = np.split(audio, np.cumsum([3, *sizes])[:-1], axis=1)
    heard = [turn(effect(turn(block), RATE, reset=False)) for block in blocks]
    assert np.hstack(heard).shape[1] == max(audio.shape[1] - effect.latency_samples(RATE), 0)
    np.testing.assert_array_equal(np.hstack([*heard, turn(effect.flush())]), audio)
    assert effect.flush().size == 0


def test_reset_forgets_the_stream():
    effect, audio = Delay(), noise(2, 3000)
    effect(noise(2, 700, seed=1), RATE, reset=False)
    effect.reset()
    np.testing.assert_array_equal(effect(audio, RATE, reset=False), audio[:, :2000])
    np.testing.assert_array_equal(effect(audio, RATE), audio)


def test_audio_comes_back_in_the_layout_given():
    audio = noise(2, 500)
    np.testing.assert_array_equal(Delay()(audio.T.astype(np.float64), RATE), audio.T)
    np.testing.assert_array_equal(Delay(channels=1)(audio[0], RATE), audio[0])
    assert Delay(channels=1, route=[0, 0])(audio[0], RATE).shape == (2, 500)


def test_a_change_glides_and_arrives():
    effect, steady = Delay(128), np.ones((2, 4800), np.float32)
    effect(steady, RATE, reset=False)
    effect.gain_db = -np.inf
    fade = effect(steady, RATE, reset=False)[0]
    assert fade[0] == 1 and fade[-2000:].max() == 0
    assert np.abs(np.diff(fade)).max() < 1 / (0.035 * RATE)


def test_a_new_stream_starts_at_the_new_value():
    effect, steady = Delay(), np.ones((2, 200), np.float32)
    effect(steady, RATE)
    effect.gain_db = -20
    np.testing.assert_allclose(effect(steady, RATE), 0.1, rtol=1e-6)


def test_denormal_input_is_flushed_and_the_callers_mode_is_restored():
    tiny = np.full((2, 100), 1e-40, np.float32)
    assert not Delay()(tiny, RATE).any()
    assert (tiny * np.float32(0.5)).all()


@pytest.mark.parametrize(
    ("audio", "rate", "error", "words"),
    [
        (noise(3, 100), RATE, ValueError, "takes 2 channels, but this audio has 3"),
        (noise(1, 100)[0], RATE, ValueError, "this audio has 1"),
        (np.zeros((2, 9), np.int16), RATE, TypeError, "not int16"),
        (np.zeros((1, 2, 9)), RATE, ValueError, r"\(channels, samples\)"),
        ([[0.0], [0.0]], RATE, TypeError, "NumPy array"),
        (np.full((2, 9), np.nan), RATE, ValueError, "NaN or infinity"),
        (np.full((2, 9), -np.inf), RATE, ValueError, "NaN or infinity"),
        (np.full((2, 9), 1e9), RATE, ValueError, "peaks at"),
        (noise(2, 9), 48, ValueError, "8000 to 192000 Hz"),
        (noise(2, 9), float("nan"), ValueError, "8000 to 192000 Hz"),
        (noise(2, 9), "48k", TypeError, "number in Hz"),
    ],
)
def test_bad_input_names_its_cause(audio, rate, error, words):
    with pytest.raises(error, match=words):
        Delay()(audio, rate)


def test_a_rate_that_changes_mid_stream_is_refused_and_nothing_is_lost():
    effect, audio = Delay(), noise(2, 500)
    effect(audio, RATE, reset=False)
    with pytest.raises(ValueError, match=r"48000 Hz but was given 2 at 44100 Hz; call flush"):
        effect(audio, 44100, reset=False)
    np.testing.assert_array_equal(effect.flush(), audio)


@pytest.mark.parametrize(
    ("value", "error"),
    [(91, ValueError), (float("nan"), ValueError), ("10", TypeError), (True, TypeError)],
)
def test_a_bad_parameter_is_refused_and_changes_nothing(value, error):
    with pytest.raises(error, match="azimuth_degrees must be"):
        pc.PanSeparator(azimuth_degrees=value)
    effect = pc.PanSeparator(azimuth_degrees=5)
    with pytest.raises(error, match="azimuth_degrees must be"):
        effect.azimuth_degrees = value
    assert effect.azimuth_degrees == 5


def test_a_misspelt_parameter_suggests_the_right_one():
    with pytest.raises(AttributeError, match="did you mean 'azimuth_degrees'"):
        pc.PanSeparator().azimuth_degree = 3


def test_repr_rebuilds_the_effect():
    effect = pc.PanSeparator(azimuth_degrees=-12.345)
    rebuilt = eval(repr(effect), {"PanSeparator": pc.PanSeparator})
    assert (rebuilt.azimuth_degrees, rebuilt.rest_db) == (-12.345, -np.inf)


@pytest.mark.parametrize(
    "clone", [copy.copy, copy.deepcopy, lambda e: pickle.loads(pickle.dumps(e))]
)
def test_a_copy_is_equal_and_independent(clone):
    effect = Delay(300, gain_db=-3.21)
    twin = clone(effect)
    effect.gain_db = 0
    assert (twin.gain_db, twin.latency_samples(RATE)) == (-3.21, 300)


def test_a_version_1_pickle_opens():
    stored = (
        b"cplugincore.effects.effect\n_unpickle\n(I1\n"
        b"cplugincore.effects.pan_separator\nPanSeparator\n(dVazimuth_degrees\nF40.0\nstR."
    )
    assert pickle.loads(stored).azimuth_degrees == 40
    with pytest.raises(ValueError, match="newer plugincore"):
        pickle.loads(stored.replace(b"I1", b"I2"))


def test_threads_may_share_an_effect():
    effect, takes = Delay(), [noise(2, 20000, seed) for seed in range(16)]
    with ThreadPoolExecutor(4) as pool:
        np.testing.assert_array_equal(list(pool.map(lambda take: effect(take, RATE), takes)), takes)
