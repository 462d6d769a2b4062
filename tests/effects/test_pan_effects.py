import numpy as np
import pytest
from signals import agreement_db, level_db, noise, pan, panned_parts

import plugincore as pc

RATE = 16000
HISS = noise(1, RATE)[0]


def kept(effect, audio):
    """The share of the amplitude that gets through."""
    return 10 ** ((level_db(effect(audio, RATE)) - level_db(audio)) / 20)


@pytest.mark.parametrize("azimuth", [-90, -30, 0, 55])
def test_width_is_the_span_at_half_amplitude(azimuth):
    effect = pc.PanSeparator(azimuth_degrees=azimuth, width_degrees=24)
    assert kept(effect, pan(HISS, azimuth)) == pytest.approx(1, abs=1e-3)
    assert kept(effect, pan(HISS, azimuth + 12)) == pytest.approx(0.5, abs=0.02)
    assert kept(effect, pan(HISS, azimuth + 35)) < 0.02


def test_a_source_is_isolated_or_removed():
    parts = panned_parts([-50, 0, 40])
    mix = parts.sum(axis=0)
    assert agreement_db(parts[2], pc.PanSeparator(azimuth_degrees=40)(mix, RATE)) > 9
    without = pc.PanSeparator(azimuth_degrees=40, source_db=-80, rest_db=0)(mix, RATE)
    assert agreement_db(parts[0] + parts[1], without) > 12


def test_an_overlapping_source_is_cancelled_where_a_mask_could_not():
    target, other = pan(HISS, -40), pan(noise(1, RATE, seed=1)[0], 40)
    assert agreement_db(target, pc.PanSeparator(azimuth_degrees=-40)(target + other, RATE)) > 6


def test_the_centre_thresholds_are_where_half_is_kept():
    effect = pc.CenterExtractor(level_threshold_db=2, phase_threshold_degrees=10)
    phase = 2 * np.pi * 1000 * np.arange(RATE) / RATE

    def tone(decibels, degrees):
        return np.array(
            [np.sin(phase), 10 ** (decibels / 20) * np.sin(phase + np.radians(degrees))]
        )

    assert kept(effect, tone(0.5, 3)) == pytest.approx(1, abs=0.01)
    assert kept(effect, tone(2, 0)) == pytest.approx(0.5, abs=0.02)
    assert kept(effect, tone(0, -10)) == pytest.approx(0.5, abs=0.02)
    assert kept(effect, tone(-4, 0)) < 0.01 and kept(effect, tone(0, 180)) < 0.03


def test_equal_gains_return_the_input():
    mix = noise(2, 5000)
    np.testing.assert_array_equal(pc.PanSeparator(rest_db=0)(mix, RATE), mix)
    np.testing.assert_array_equal(pc.CenterExtractor(sides_db=0)(mix, RATE), mix)
