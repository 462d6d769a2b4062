"""Breakpoints land where they should, however the audio is cut."""

import numpy as np
import pedalboard
import pytest
from graph_helpers import RATE, noise, streamed
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import plugincore as pc

ONES = np.ones((2, RATE), np.float32)
SECONDS = np.arange(RATE) / RATE


def automated(processor, parameter, points, before=(), **options):
    chain = pc.Chain(before)
    chain.add(processor, **options).automate(parameter, points)
    return chain


def test_a_ramp_is_a_straight_line_even_behind_latency():
    gain = pedalboard.Gain(3)
    chain = automated(gain, "gain_db", [(0.2, -24), (0.8, 0)], [pc.CenterExtractor(sides_db=0)])
    level_db = 20 * np.log10(chain(ONES, RATE)[0])
    assert_allclose(level_db, np.interp(SECONDS, [0.2, 0.8], [-24, 0]), atol=0.03)
    assert gain.gain_db == 3


def test_a_jump_falls_on_its_sample():
    chain = automated(pedalboard.Gain(), "gain_db", [(0.1001, 0), (0.1001, -np.inf)])
    assert_array_equal(chain(ONES[0], RATE), np.arange(RATE) < 4805)


def test_an_effects_gain_is_heard_at_its_time():
    effect = pc.CenterExtractor()
    level = automated(effect, "center_db", [(0.5, 0), (0.5, -np.inf)])(noise(1, RATE)[[0, 0]], RATE)
    gain = level[0] / noise(1, RATE)[0]
    assert SECONDS[np.argmax(gain < 0.5)] == pytest.approx(0.5, abs=0.015)
    assert effect.center_db == 0


@pytest.mark.parametrize(
    ("make", "parameter", "low", "high"),
    [
        (pedalboard.LowpassFilter, "cutoff_frequency_hz", 100, 9000),
        (pedalboard.Reverb, "wet_level", 0, 1),
        (lambda: pc.CenterExtractor(), "phase_threshold_degrees", 5, 120),
    ],
)
@settings(max_examples=8, deadline=None)
@given(
    times=st.lists(st.floats(0.01, 0.1), min_size=2, max_size=5).map(sorted),
    sizes=st.lists(st.integers(0, 900), max_size=4),
)
def test_the_callers_blocks_make_no_difference(make, parameter, low, high, times, sizes):
    points = [(seconds, (low, high)[index % 2]) for index, seconds in enumerate(times)]
    chain, audio = automated(make(), parameter, points), noise(samples=9000)
    assert_allclose(streamed(chain, audio, [*sizes, 77]), chain(audio, RATE), atol=1e-7)


def test_an_external_plugins_parameter():
    with pc.CenterExtractor(sides_db=0).as_vst3() as path:
        chain = automated(path, "sides_db", [(0.3, 0), (0.4, -80)])
    audio = noise(samples=RATE) * [[1], [0]]
    result = chain(audio, RATE)
    assert_allclose(result[:, :4800], audio[:, :4800], atol=1e-5)
    assert np.abs(result[:, -4800:]).max() < 1e-3
    assert chain[0].sides_db == 0


class Scale:
    amount = 1.0

    def __call__(self, audio):
        return audio * self.amount


@pytest.mark.parametrize("function", [lambda audio, amount=1: audio * amount, Scale()])
def test_a_functions_keyword_or_attribute(function):
    chain = automated(function, "amount", [(0, 0), (1, 1)], block_size=100)
    assert_allclose(streamed(chain, ONES)[0], SECONDS, atol=51 / RATE)


@pytest.mark.parametrize(
    ("make", "parameter", "points", "message"),
    [
        (pedalboard.Gain, "gain", [(0, 0)], "'gain' has no numeric parameter.*'gain_db'"),
        (pedalboard.LadderFilter, "mode", [(0, 0)], "no numeric parameter 'mode'"),
        (pedalboard.Gain, "gain_db", [(1, 0), (0, 0)], "in order of time"),
        (pedalboard.Gain, "gain_db", [(0, np.nan)], "gain_db must be from"),
        (pedalboard.Gain, "gain_db", [0, 1], "pairs"),
        (pedalboard.Gain, "gain_db", [], "1 to 100000 breakpoints"),
        (pedalboard.Reverb, "room_size", [(0, 0), (99, 2)], "node 'reverb': Room Size"),
        (pedalboard.PitchShift, "semitones", [(0, 0)], "cannot change semitones"),
        (lambda: pc.CenterExtractor(), "center_db", [(99, 50)], "center_db must be at most 20"),
    ],
)
def test_bad_automation_is_refused_at_once(make, parameter, points, message):
    with pytest.raises((ValueError, TypeError), match=message):
        automated(make(), parameter, points).check(RATE, 2)
