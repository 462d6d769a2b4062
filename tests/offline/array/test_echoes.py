import numpy as np
import pytest
from array_scenes import snr

from plugincore.offline.array.echoes import late_echoes, sharpened, with_echoes
from plugincore.offline.array.prediction import fit, lagged
from plugincore.offline.array.spectra import whitened

BINS, FRAMES = 10, 600


def gaussian(seed, *shape):
    return np.random.default_rng(seed).standard_normal((*shape, 2), "f4").view("c8")[..., 0]


def bursts(count):
    levels = np.random.default_rng(0).random((count, FRAMES // 10), "f4").repeat(10, axis=1) ** 4
    return gaussian(1, BINS, count, FRAMES) * levels


def complex_snr(wanted, got):
    return snr(wanted.ravel().view("f4"), got.astype("c8").ravel().view("f4"))


def test_the_fit_is_weighted_least_squares():
    inputs, outputs = gaussian(0, 1, 5, 80), gaussian(1, 1, 2, 80)
    weights = np.linspace(0.1, 3, 80, dtype="f4")
    wanted = np.linalg.lstsq((inputs[0] * weights**0.5).T, (outputs[0] * weights**0.5).T)[0]
    assert fit(inputs, outputs, weights)[0] == pytest.approx(wanted.T, abs=1e-4)


def test_lags_go_both_ways_and_may_outlast_the_audio():
    copies = lagged(np.complex64([[[1, 2, 3]]]), [-1, 0, 2, 5, -5])
    assert copies[0].tolist() == [[2, 3, 0], [1, 2, 3], [0, 0, 1], [0, 0, 0], [0, 0, 0]]


def test_late_echoes_are_predicted_and_the_direct_sound_is_not():
    source = bursts(1)
    direct = gaussian(2, BINS, 4, 1) @ source
    echoes = 0.5 * gaussian(3, BINS, 4, 3) @ lagged(source, [2, 3, 5])
    assert complex_snr(echoes, late_echoes(direct + echoes, 24, 3)) > 18


def test_too_few_frames_predict_nothing():
    assert not late_echoes(gaussian(0, BINS, 8, 20), 48, 2).any()


def test_rough_sources_are_sharpened_and_get_their_own_echoes_back():
    sources = bursts(2)
    heard = [gaussian(n, BINS, 6, 3) @ lagged(sources[:, [n]], [0, 2, 3]) for n in range(2)]
    mix, wanted = sum(heard), np.stack([each[:, 0] for each in heard], axis=1)
    rough = sources + 0.3 * sources[:, ::-1]
    before = complex_snr(wanted, with_echoes(rough, mix[:, :1]))
    after = complex_snr(wanted, with_echoes(sharpened(whitened(mix), rough), mix[:, :1]))
    assert after > before + 5
    assert complex_snr(wanted, with_echoes(sources, mix[:, :1])) > 50
