import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from plugincore._native.dsp.spatial_mixture import log_likelihood, scatter, share_out


def random_spectra(rng, size, frames):
    return rng.standard_normal((3, size, 2 * frames), np.float32).view(np.complex64)


@given(st.integers(1, 32), st.integers(1, 70), st.integers(1, 4))
def test_scatter_is_the_weighted_sum_of_outer_products(size, frames, sources):
    rng = np.random.default_rng(size)
    spectra, weights = random_spectra(rng, size, frames), rng.random((3, sources, frames), "f4")
    wanted = np.einsum("kst,kit,kjt->ksij", weights, spectra, spectra.conj())
    np.testing.assert_allclose(scatter(spectra, weights), wanted, atol=1e-3)


@given(st.integers(1, 12), st.integers(1, 70))
def test_the_likelihood_is_the_angular_central_gaussians(size, frames):
    rng = np.random.default_rng(frames)
    spectra = random_spectra(rng, size, frames)
    shapes = scatter(random_spectra(rng, size, 50), rng.random((3, 2, 50), "f4"))
    scaled = shapes * size / np.trace(shapes, axis1=2, axis2=3)[..., None, None]
    distance = np.einsum("kit,ksij,kjt->kst", spectra.conj(), np.linalg.inv(scaled), spectra).real
    scores, closeness = log_likelihood(spectra, shapes)
    np.testing.assert_allclose(closeness, 1 / distance, rtol=1e-3)
    wanted = -size * np.log(distance) - np.linalg.slogdet(scaled)[1][..., None]
    np.testing.assert_allclose(scores, wanted, atol=5e-3)


def test_a_silent_frame_favours_no_source_even_with_empty_or_singular_shapes():
    shapes = np.array([[np.zeros((2, 2)), np.ones((2, 2)), np.eye(2)]], np.complex64)
    scores, closeness = log_likelihood(np.zeros((1, 2, 4), np.complex64), shapes)
    assert np.isfinite(closeness).all()
    assert np.ptp(scores) == 0


@given(st.integers(1, 30), st.integers(0, 40), st.integers(0, 4))
def test_shares_follow_the_scores_and_the_three_priors(bins, band_radius, near_radius):
    rng = np.random.default_rng(bins)
    scores = 5 * rng.standard_normal((bins, 3, 11), np.float32)
    shares = rng.random(scores.shape, np.float32)

    def mean_within(radius):
        return np.array([shares[max(k - radius, 0) : k + radius + 1].mean(0) for k in range(bins)])

    wanted = np.exp(scores) * (mean_within(band_radius) + 0.01) * (mean_within(near_radius) + 0.03)
    wanted *= np.sqrt(shares.mean(axis=2, keepdims=True) + 0.01)
    share_out(scores, shares, band_radius, near_radius)
    np.testing.assert_allclose(scores, wanted / wanted.sum(axis=1, keepdims=True), atol=1e-4)


def test_arrays_that_do_not_fit_are_refused():
    spectra, shares = np.zeros((3, 2, 5), np.complex64), np.zeros((3, 2, 4), np.float32)
    with pytest.raises(ValueError, match="do not fit"):
        scatter(spectra, shares)
    with pytest.raises(ValueError, match="do not fit"):
        log_likelihood(spectra, np.zeros((3, 2, 3, 3), np.complex64))
    with pytest.raises(ValueError, match="do not fit"):
        share_out(shares, shares[1:], 1, 1)
