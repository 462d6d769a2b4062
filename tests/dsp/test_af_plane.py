import numpy as np
import pytest
from array_scenes import CIRCLE, PAPER_MICS, noise, plane_wave, points, toward
from hypothesis import given
from hypothesis import strategies as st

from plugincore._native.dsp.af_plane import AfPlane
from plugincore._native.dsp.steering import leads
from plugincore.offline.array.spectra import Analysis


def literal_plane(spectra, mics, spacing_hz, azimuths, elevation):
    """Equation 14 of the paper, with its steering vector conjugated, for any geometry."""
    delays = points(mics) @ np.transpose([toward(at, elevation) for at in azimuths]) / 343
    steering = np.exp(-2j * np.pi * np.multiply.outer(np.arange(len(spectra)) * spacing_hz, delays))
    return np.abs(np.einsum("kmt,kma->kta", spectra, steering)) / len(mics)


def check(mics, bins, spacing_hz, seed=0, elevation=0):
    parts = np.random.default_rng(seed).standard_normal((bins, len(mics), 4), np.float32)
    spectra = parts.view(np.complex64)
    step = 2 if np.ptp(points(mics)[:, 1]) else 1
    scanned = np.arange(-90, 91) * step
    wanted = literal_plane(spectra, np.float32(mics), spacing_hz, scanned, elevation)
    plane = AfPlane(mics, bins, spacing_hz, elevation)
    np.testing.assert_allclose(plane.magnitudes(spectra), wanted, atol=2e-4)
    azimuths, heights = plane.peaks(spectra)
    np.testing.assert_allclose(heights, wanted.max(axis=2), atol=2e-4)
    # Where two azimuths tie to within rounding, either is right.
    chosen = np.take_along_axis(wanted, azimuths[..., None].astype(int) // step + 90, 2)[..., 0]
    np.testing.assert_allclose(chosen, wanted.max(axis=2), atol=2e-4)
    return np.mean(azimuths == scanned[wanted.argmax(axis=2)])


def test_the_papers_array_matches_the_formula_in_every_bin():
    assert check(PAPER_MICS, 2049, 48000 / 4096) > 0.99


@pytest.mark.parametrize("count", [2, 3, 7, 8, 9, 16, 31, 32])
def test_even_arrays_match_the_formula(count):
    check(np.arange(count) * 0.04, 70, 300.0)


@given(st.lists(st.integers(-700, 700), min_size=2, max_size=32, unique=True), st.integers(0, 99))
def test_any_array_in_any_order_matches_the_formula(millimetres, seed):
    check(np.array(millimetres) / 1000, 40, 500.0, seed)


@pytest.mark.parametrize("mics", [CIRCLE, CIRCLE[:5], [(0, 0), *CIRCLE]])
def test_a_circle_matches_the_formula_all_round(mics):
    assert check(mics, 300, 50.0) > 0.97


@given(
    st.lists(st.tuples(*[st.integers(-300, 300)] * 3), min_size=2, max_size=32, unique=True),
    st.integers(-60, 60),
)
def test_any_shape_at_any_elevation_matches_the_formula(millimetres, elevation):
    check(np.array(millimetres) / 1000, 40, 300.0, elevation=elevation)


def test_a_curved_plane_adds_up_a_near_source_ahead_without_loss():
    hz, paths_m = np.arange(40) * 200.0, np.hypot(PAPER_MICS, 1.25)
    spectra = np.exp(-2j * np.pi * np.outer(hz, paths_m) / 343)[..., None]
    assert AfPlane(PAPER_MICS, 40, 200, 0, 0.8).peaks(spectra)[1] == pytest.approx(1, abs=1e-4)
    assert AfPlane(PAPER_MICS, 40, 200).peaks(spectra)[1].min() < 0.7


@given(st.floats(-180, 180), st.floats(-90, 90), st.floats(0.5, 50))
def test_leads_are_the_differences_of_distances(azimuth, elevation, distance):
    places = np.random.default_rng(0).uniform(-0.25, 0.25, (5, 3))
    wanted = distance - np.linalg.norm(distance * toward(azimuth, elevation) - places, axis=1)
    assert 343 * leads(places, [(azimuth, elevation, 1 / distance)])[0] == pytest.approx(wanted)


def test_the_papers_example_of_noise_at_15_degrees():
    mics, analysis = (-0.025, 0.025), Analysis(48000, 85, 2)
    spectra = analysis.analyse(plane_wave(noise(1, 48000), mics, 15, 48000))[..., 2:-2]
    azimuths, _ = AfPlane(mics, analysis.bins, analysis.spacing_hz).peaks(spectra)
    assert np.mean(azimuths[(analysis.hz > 200) & (analysis.hz < 5000)] == 15) > 0.95
    # As the paper shows, aliasing puts the maxima of high frequencies elsewhere too.
    assert np.mean(np.abs(azimuths[analysis.hz > 10000] - 15) > 10) > 0.02


def test_silence_points_ahead():
    azimuths, heights = AfPlane(PAPER_MICS, 5, 100).peaks(np.zeros((5, 8, 3), np.complex64))
    assert not azimuths.any()
    assert not heights.any()


def test_spectra_of_another_shape_are_refused():
    with pytest.raises(ValueError, match="do not fit"):
        AfPlane(PAPER_MICS, 5, 100).peaks(np.zeros((5, 7, 3), np.complex64))
