import numpy as np
import pytest
import vocal_reference as reference
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage, special

from plugincore._native.dsp.nmf import factorise
from plugincore._native.dsp.pitch import salience
from plugincore.offline.vocals.pitch_tracking import follow_pitch

PITCHES = 100 * 2 ** (np.arange(100) / 48)


def test_nmf_refuses_wrong_shapes():
    with pytest.raises(ValueError, match="do not fit"):
        factorise(np.ones((4, 5)), np.ones((4, 5)), np.ones((4, 2)), np.ones((3, 5)), 1)


@given(st.integers(0, 4), st.integers(1, 300), st.integers(0, 99))
def test_salience_matches_the_reference(frames, bins, seed):
    random = np.random.default_rng(seed)
    magnitudes, fundamentals = random.random((frames, bins)), random.uniform(2, 60, 7)
    roots = np.sqrt(magnitudes)
    peaks = np.maximum(roots - ndimage.uniform_filter1d(roots, 21, mode="constant"), 0)
    places = np.outer(fundamentals, np.arange(1, 13))
    weights = 0.86 ** np.arange(12) * (places < bins - 1)
    wanted = [(np.interp(places, range(bins), row) * weights).sum(axis=1) for row in peaks]
    found = salience(magnitudes, fundamentals)
    np.testing.assert_allclose(found, np.reshape(wanted, (frames, 7)), atol=1e-5)


def test_salience_prefers_the_fundamental_to_its_octaves():
    comb = np.zeros((1, 400))
    comb[0, 20::20] = 1
    assert salience(comb, [10, 20, 40]).argmax() == 1


def test_tracking_ignores_a_blip_and_leaves_a_pause_unvoiced():
    evidence = np.zeros((30, 101), np.float32)
    evidence[:10, 20], evidence[10:20, 100], evidence[20:, 70] = 3, 3, 3
    evidence[5, 60] = evidence[15, 40] = 8
    wanted = np.repeat([PITCHES[20], np.nan, PITCHES[70]], 10)
    np.testing.assert_array_equal(follow_pitch(evidence, PITCHES), wanted)


@given(st.integers(1, 20), st.integers(1, 30), st.integers(1, 5), st.integers(0, 99))
def test_nmf_matches_the_reference_and_lowers_the_divergence(frames, bins, rank, seed):
    random = np.random.default_rng(seed)
    magnitudes = random.uniform(0.1, 1, (frames, bins))
    trusted = random.random((frames, bins)) < 0.7
    trusted[0], trusted[:, 0] = True, True
    start = random.uniform(0.1, 1, (frames, rank)), random.uniform(0.1, 1, (rank, bins))
    gains, spectra = (factor.copy() for factor in start)
    for _ in range(4):
        gains *= (trusted * magnitudes / (gains @ spectra)) @ spectra.T / (trusted @ spectra.T)
        spectra *= gains.T @ (trusted * magnitudes / (gains @ spectra)) / (gains.T @ trusted)
    found = np.matmul(*factorise(magnitudes, trusted, *start, 4))
    np.testing.assert_allclose(found, gains @ spectra, rtol=1e-3)
    before, after = (
        special.kl_div(magnitudes, m)[trusted].sum() for m in (np.matmul(*start), found)
    )
    assert after <= before + 1e-6


def test_nmf_sees_through_the_entries_that_it_does_not_trust():
    random = np.random.default_rng(0)
    band = random.random((60, 2)) @ random.random((2, 80))
    covered = random.random(band.shape) < 0.3
    start = random.random((60, 2)), random.random((2, 80))
    model = np.matmul(*factorise(band + 50 * covered, ~covered, *start, 300))
    assert reference.snr_db(band[covered], model[covered]) > 30
