import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import fft
from signals import agreement_db, noise

from plugincore._native.dsp.primitives import Fft, elementary, reductions

# Every radix, the one-lane sizes, and sizes whose last square of rows overlaps the one before.
SIZES = [2, 4, 6, 10, 16, 30, 64, 72, 128, 144, 200, 250, 640, 1000, 1280, 3840, 4096, 32768]


@pytest.mark.parametrize("size", SIZES)
def test_real_fft_matches_scipy(size):
    frames = noise(3, size)
    spectra = fft.rfft(frames.astype(np.float64))
    wanted = np.array([spectra.real, spectra.imag])
    assert agreement_db(wanted, Fft(size).real_forward(frames)) > 130
    assert agreement_db(frames, Fft(size).real_inverse(wanted.astype(np.float32)) / size) > 130


@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize("inverse", [False, True])
def test_complex_fft_matches_scipy(size, inverse):
    parts = noise(2, size)
    points = parts[0].astype(np.float64) + 1j * parts[1]
    wanted = size * fft.ifft(points) if inverse else fft.fft(points)
    Fft(size).in_place(*parts, inverse)
    assert agreement_db(np.array([wanted.real, wanted.imag]), parts) > 130


@pytest.mark.parametrize("size", [0, -4, 14, 15])
def test_unsupported_sizes_are_refused(size):
    with pytest.raises(ValueError, match="prime factor"):
        Fft(size)


def test_exp_and_log_hold_their_stated_accuracy():
    for x in np.linspace(-87, 87, 2001, dtype=np.float32):
        assert elementary(x, 0)[0] == pytest.approx(math.exp(x), rel=1e-5, abs=0)
    for x in np.geomspace(1e-37, 1e38, 2001, dtype=np.float32):
        assert elementary(x, 0)[1] == pytest.approx(math.log(x), abs=1e-5)
    assert 0 < elementary(-math.inf, 0)[0] < 1e-37 < 1e37 < elementary(math.inf, 0)[0] < math.inf
    assert -89 < elementary(0, 0)[1] < -87


@pytest.mark.parametrize("radius", [1e-30, 1.0, 1e30])
def test_atan2_holds_its_stated_accuracy(radius):
    for angle in np.linspace(-3.1415, 3.1415, 1441):
        found = elementary(radius * math.cos(angle), radius * math.sin(angle))[2]
        assert found == pytest.approx(angle, abs=1e-6)
    assert elementary(0, 0)[2] == 0


@given(st.integers(1, 200), st.sampled_from([-1.0, 0.0, 1.0]))
def test_reductions_match_numpy(count, offset):
    values = noise(1, count, seed=count)[0] + np.float32(offset)
    total, power, largest = reductions(values)
    assert total == pytest.approx(values.sum(dtype=np.float64), rel=1e-5, abs=1e-6)
    assert power == pytest.approx(np.sum(values**2, dtype=np.float64), rel=1e-5)
    assert largest == values.max()
