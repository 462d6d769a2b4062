"""The steps that refine the networks' mask."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from plugincore.offline.vocals import fusion


def source(rng, image):
    sound = rng.standard_normal((3, 70, 120)) + 1j * rng.standard_normal((3, 70, 120))
    return (np.multiply.outer(image, sound[0]) + 0.2 * sound[1:]).astype(np.complex64)


def covariances(spectra, image_bins):
    image = uniform_filter1d(np.einsum("itf,jtf->fij", spectra, spectra.conj()), image_bins, axis=0)
    image = image / np.trace(image, axis1=1, axis2=2)[:, None, None] + 0.003 * np.eye(2)
    return np.linalg.norm(spectra, axis=0)[..., None, None] * image


def test_the_wiener_filter_agrees_with_plain_linear_algebra():
    rng = np.random.default_rng(0)
    vocals, band = source(rng, [1, 0.1]), source(rng, [0.5, -0.8j])
    mix = vocals + band
    voice = covariances(vocals, fusion.VOICE_IMAGE_BINS)
    filters = voice @ np.linalg.inv(voice + covariances(band, fusion.BAND_IMAGE_BINS))
    wanted = (vocals + np.einsum("tfij,jtf->itf", filters, mix)) / 2
    fusion._blend_in_wiener_filter(mix, vocals)
    np.testing.assert_allclose(vocals, wanted, atol=1e-3)


def test_a_doubtful_note_is_favoured_in_the_singers_range_and_over_a_quiet_band():
    powers, mask = np.ones((2, 1, 100, 3), np.float32)
    mask[:] = 0.05
    mask[:, :50, 1:] = 0.9  # the singer never reaches the first band
    powers[:, 50:, 2] = 0.01  # the accompaniment is quiet in the last
    powers[:, 99], mask[:, 99] = 1, 0.5
    out_of_range, in_range, prominent = fusion._lasting_odds(powers, mask)[0, 99]
    assert 2 * out_of_range < in_range < prominent / 1.5
    np.testing.assert_allclose(
        fusion._lasting_odds(1e4 * powers, mask), fusion._lasting_odds(powers, mask), rtol=1e-4
    )
