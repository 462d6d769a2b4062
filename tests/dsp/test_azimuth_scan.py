import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage
from signals import agreement_db, noise

from plugincore._native.dsp import azimuth, pan_unmixing
from plugincore.offline.panned import law


def random_spectra(channels, frames, bins, seed=0):
    return noise(channels, frames * bins * 2, seed).view(np.complex64).reshape(-1, frames, bins)


def smoothed(power, over_time, over_bins):
    kernel = np.outer([over_time, 1, over_time], [over_bins, 1, over_bins])
    return ndimage.convolve(np.asarray(power, np.float64), kernel[None], mode="constant")


@given(st.integers(1, 70), st.integers(0, 100))
def test_the_closed_form_is_the_literal_scan(bins, seed):
    left, right = spectra = random_spectra(2, 3, bins, seed)
    axis = np.linspace(-1, 1, 2001)[:, None, None]
    gains = 1 - np.abs(axis)
    plane = np.where(axis <= 0, np.abs(right - gains * left), np.abs(left - gains * right))
    balances, depths = azimuth.scan(spectra)
    np.testing.assert_allclose(balances, axis.ravel()[plane.argmin(axis=0)], atol=2e-3)
    np.testing.assert_allclose(depths, np.ptp(plane, axis=0), atol=5e-4)


def test_the_scan_reads_back_the_pan_law():
    azimuths = np.arange(-90, 91.0)
    gains = law.gains(azimuths)
    balances, _ = azimuth.scan(gains[:, None] * random_spectra(1, 1, 181))
    np.testing.assert_allclose(law.azimuths_of(balances[0]), azimuths, atol=1e-3)
    np.testing.assert_allclose(law.balances_of(gains), balances[0], atol=1e-5)


def test_local_covariance_matches_a_convolution():
    left, right = spectra = random_spectra(2, 9, 37)
    products = [abs(left) ** 2, abs(right) ** 2, (left * right.conj()).real]
    assert agreement_db(smoothed(products, 1, 0.3), azimuth.local_covariance(spectra, 0.3)) > 120


def test_a_lone_pair_is_unmixed_exactly():
    gains, sources = law.gains([-60, -10, 20, 70]), random_spectra(4, 9, 37)
    sources[[1, 3]] = 0
    sources[2] *= 1e-3  # so that the first stands out in any pair that holds it
    mix = np.tensordot(gains, sources, 1)
    found = pan_unmixing.likeliest_pairs(mix, azimuth.local_covariance(mix, 0.3), gains)
    assert agreement_db(sources.view(np.float32), found.view(np.float32)) > 50


def test_refinement_is_the_multichannel_wiener_filter():
    gains, mix = law.gains([-50, 0, 35]), random_spectra(2, 6, 21)
    estimates = random_spectra(3, 6, 21, seed=1)
    variances = smoothed(abs(estimates) ** 2, 0.3, 0) ** 0.85
    rest = np.sum(abs(mix - np.tensordot(gains, estimates, 1)) ** 2, axis=0, keepdims=True)
    ambience = smoothed(rest / 4, 0.3, 0)[0] ** 0.85
    model = np.einsum("aj,bj,jtk->tkab", gains, gains, variances)
    model += ambience[..., None, None] * np.eye(2)
    wanted = np.einsum("jtk,aj,tkab,btk->jtk", variances, gains, np.linalg.inv(model), mix)
    pan_unmixing.refine(mix, estimates, gains)
    np.testing.assert_allclose(estimates, wanted, atol=1e-4)
