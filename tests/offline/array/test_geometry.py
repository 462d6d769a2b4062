"""Arrays that are no line."""

import os
from pathlib import Path

import numpy as np
import pytest
from array_scenes import (
    AROUND,
    CIRCLE,
    RATE,
    SMALL_MICS,
    duo,
    middle_microphone,
    open_air,
    snr,
    stems_of,
    syllables,
    table,
    toward,
)

import plugincore as pc

TETRAHEDRON = 0.03 * np.array([(1, 1, 1), (1, -1, -1), (-1, 1, -1), (-1, -1, 1)])
TRIANGLE = [(0, 0), (0.08, 0.01), (0.02, 0.06)]
ON_A_WALL = [(x, 0, z) for x in (-0.06, 0, 0.06) for z in (-0.04, 0.04)]

pytestmark = pytest.mark.filterwarnings("error")


def pair(mics, azimuths, elevation=0):
    return open_air([syllables(seed, 2) for seed in range(2)], mics, azimuths, elevation=elevation)


def test_talkers_round_a_table_are_counted_placed_and_separated():
    mix, truth = table()
    result = pc.separate_array(mix, RATE, CIRCLE)
    assert result.azimuths_degrees == pytest.approx(AROUND, abs=4)
    assert snr(truth, stems_of(result)).min() > 11


@pytest.mark.parametrize(
    ("method", "least_db"), [("wiener", 14), ("ica", 14), ("mvdr", 4), ("af", 5)]
)
@pytest.mark.parametrize("mics", [CIRCLE, TETRAHEDRON], ids=["circle", "tetrahedron"])
def test_every_method_tells_front_from_back(mics, method, least_db):
    mix, truth = pair(mics, (10, 170))
    result = pc.separate_array(mix, RATE, mics, method=method)
    assert result.azimuths_degrees == pytest.approx((10, 170), abs=2)
    assert snr(truth, stems_of(result)).min() > least_db
    whole = stems_of(result).sum(axis=0) + result.residual[0]
    assert snr(mix[middle_microphone(mics)], whole) > 100


@pytest.mark.parametrize(
    ("mics", "elevation"), [(CIRCLE, 45), (TRIANGLE, 25), (TETRAHEDRON, -25), (ON_A_WALL, 30)]
)
def test_a_sources_height_does_not_move_its_azimuth(mics, elevation):
    result = pc.separate_array(pair(mics, (-50, 40), elevation).mix, RATE, mics, method="af")
    assert result.azimuths_degrees == pytest.approx((-50, 40), abs=3)


def test_a_source_straight_behind_is_one_source():
    mix, truth = pair(CIRCLE, (60, 180))
    found = pc.separate_array(mix, RATE, CIRCLE, method="af").azimuths_degrees
    assert sorted(np.mod(found, 360)) == pytest.approx([60, 180], abs=2)
    given = pc.separate_array(mix, RATE, CIRCLE, azimuths_degrees=[-180], method="af")
    assert snr(truth[1], stems_of(given)) > 5


@pytest.mark.parametrize("facing", [0, -40, 90])
def test_a_line_given_as_coordinates_faces_its_own_way(facing):
    usual = pc.separate_array(duo().mix, RATE, SMALL_MICS, method="af")
    mics = np.outer(SMALL_MICS, toward(facing + 90)) + np.array([1, 2, 3])
    turned = pc.separate_array(duo().mix, RATE, mics, method="af")
    assert turned.azimuths_degrees == pytest.approx(np.add(usual.azimuths_degrees, facing), abs=0.2)
    assert snr(stems_of(usual), stems_of(turned)).min() > 30


@pytest.mark.skipif("PLUGINCORE_DATA" not in os.environ, reason="needs PLUGINCORE_DATA")
@pytest.mark.parametrize(
    ("take", "azimuths"), [("two_talkers", [45, 270]), ("three_talkers", [180, 270, 315])]
)
def test_the_aliases_of_a_real_square_are_not_counted(take, azimuths):
    audio, rate = pc.read(Path(os.environ["PLUGINCORE_DATA"], "takes", take, "take.wav"))
    mics = 0.02285 * np.array([(1, 1), (-1, 1), (-1, -1), (1, -1)])
    found = pc.separate_array(audio[1:5], rate, mics, method="mvdr").azimuths_degrees
    assert sorted(np.mod(found, 360)) == pytest.approx(azimuths, abs=10)
