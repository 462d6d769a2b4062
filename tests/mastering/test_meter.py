"""The loudness meter, against the figures of ITU-R BS.1770 and EBU Tech 3341, and libebur128."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from plugincore.mastering.meter import channel_weights, integrated_loudness, k_weighting

RATE = 48_000


def tone(seconds, level_db):
    wave = np.sin(2 * np.pi * 1000 * np.arange(round(seconds * RATE)) / RATE)
    return np.tile(10 ** (level_db / 20) * wave, (2, 1)).astype(np.float32)


def swelling_noise(channels, rate):
    """Three seconds that rise through both gates."""
    samples = np.random.default_rng(0).standard_normal((channels, 3 * rate))
    return (samples * np.geomspace(1e-5, 0.3, 3 * rate)).astype(np.float32)


def test_the_filter_is_the_standards_at_48_khz():
    shelf = [1.53512485958697, -2.69169618940638, 1.19839281085285]
    shelf += [1, -1.69065929318241, 0.73248077421585]
    low_cut = [1, -2, 1, 1, -1.99004745483398, 0.99007225036621]
    assert_allclose(k_weighting(RATE), [shelf, low_cut], atol=1e-9)


@pytest.mark.parametrize(
    "passages",
    [
        [(20, -23)],
        [(10, -36), (60, -23), (10, -36)],
        [(10, -72), (10, -36), (60, -23), (10, -36), (10, -72)],
        [(20, -26), (20.1, -20), (20, -26)],
    ],
)
def test_the_ebu_sequences_read_minus_23(passages):
    blocks = (tone(*passage) for passage in passages)
    assert integrated_loudness(blocks, RATE, [1, 1]) == pytest.approx(-23, abs=0.1)


@pytest.mark.parametrize(
    ("seconds", "level_db", "wanted"),
    [(0.399, -20, -np.inf), (0.4, -20, -20), (1, -70.1, -np.inf), (1, -69.9, -69.9)],
)
def test_the_shortest_and_quietest_audio_with_a_loudness(seconds, level_db, wanted):
    loudness = integrated_loudness([tone(seconds, level_db)], RATE, [1, 1])
    assert loudness == pytest.approx(wanted, abs=0.02)


@pytest.mark.parametrize("rate", [8000, 11_025, 44_100, 192_000])
@pytest.mark.parametrize("speakers", ["L R", "L R C LFE Ls Rs"])
def test_libebur128_agrees(rate, speakers):
    reference = pytest.importorskip("pyebur128")
    weights = channel_weights(speakers.split())
    audio = swelling_noise(len(weights), rate)
    meter = reference.R128State(len(weights), rate, reference.MeasurementMode.MODE_I)
    meter.add_frames(audio.T.ravel(), audio.shape[1])
    wanted = reference.get_loudness_global(meter)
    assert integrated_loudness([audio], rate, weights) == pytest.approx(wanted, abs=1e-4)


@settings(max_examples=20, deadline=None, derandomize=True)
@given(st.lists(st.integers(0, 24_000), max_size=12))
def test_the_blocks_do_not_matter(cuts):
    audio = swelling_noise(2, 8000)
    in_blocks = integrated_loudness(np.split(audio, sorted(cuts), axis=1), 8000, [1, 1])
    assert in_blocks == pytest.approx(integrated_loudness([audio], 8000, [1, 1]), abs=1e-9)


@pytest.mark.parametrize(
    ("speakers", "weights"),
    [("L R Lb Rb", [1, 1, 1.41, 1.41]), ("L R C LFE Lb Rb Ls Rs", [1, 1, 1, 0, 1, 1, 1.41, 1.41])],
)
def test_the_rear_pair_counts_as_surrounds_only_without_side_speakers(speakers, weights):
    assert channel_weights(speakers.split()) == weights
