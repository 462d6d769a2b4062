import numpy as np
import pytest
import vocal_reference as reference
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import fft

from plugincore._native.dsp import voice
from plugincore._native.dsp.stft import Transform
from plugincore.models import bundled, weights

RATE, FRAME = 48000, 4320
MODELS = [name for name, packed in bundled().items() if "hops" in weights.unpack(packed)[1]]


@pytest.fixture(scope="module")
def spectra():
    left, right = sum(reference.song(RATE, 1.0, voice_from=0.3))
    return Transform(FRAME, FRAME // 3).analyse(np.stack([left + right, left - right]) / 2)


@pytest.mark.parametrize("hops", [3, 4])
def test_cues_match_the_reference(spectra, hops):
    cues = voice.measure_cues(spectra, hops)
    errors = np.abs(cues[..., :14] - reference.cues(*spectra, hops))
    assert np.mean(errors[..., :6] > 2e-3) < 2e-3  # an angle at the wrap may fall either way
    assert errors[..., 6:].max() < 1e-3
    assert not cues[..., 14:].any()


@pytest.mark.parametrize("gain", [2.0**-20, 2.0**14])
def test_cues_ignore_level(spectra, gain):
    scaled = voice.measure_cues(spectra * np.float32(gain), 3)
    np.testing.assert_allclose(scaled, voice.measure_cues(spectra, 3), atol=2e-3)


def test_cues_start_afresh_after_digital_silence(spectra):
    before = np.hstack([100 * spectra[:, ::-1], np.zeros_like(spectra[:, :2])])
    after = voice.measure_cues(np.hstack([before, spectra]), 3)[before.shape[1] :]
    np.testing.assert_allclose(after[..., 6:], voice.measure_cues(spectra, 3)[..., 6:], atol=1e-3)


@pytest.mark.parametrize("model", MODELS)
def test_network_matches_the_reference(spectra, model):
    cues = voice.measure_cues(spectra, 3)
    cues[..., 14:] = np.random.default_rng(0).normal(0, 0.3, cues[..., 14:].shape)
    logits, pitch, expected = voice.run_network(bundled()[model], cues)
    wanted_logits, wanted_pitch, unused = reference.network(bundled()[model], cues, expected)
    assert unused == {"hops"}
    np.testing.assert_allclose(logits, wanted_logits, atol=5e-3, rtol=1e-3)
    np.testing.assert_allclose(pitch, wanted_pitch, atol=1e-3)


def test_bands_reach_20_khz():
    assert voice.band_edges()[-1] * RATE / voice.voice_frame(RATE) == pytest.approx(20000)


def test_frames_last_at_most_90_ms_at_every_rate():
    seconds = np.array([voice.voice_frame(rate) / rate for rate in range(8000, 192001, 25)])
    assert 0.07 < seconds.min() < seconds.max() <= 0.09


def test_kernels_refuse_what_does_not_fit():
    with pytest.raises(ValueError, match=r"\(2, frames, bins\)"):
        voice.measure_cues(np.zeros((1, 2, 500), np.complex64), 3)
    with pytest.raises(ValueError, match="16 values in each of 256 bands"):
        voice.run_network(bundled()["vocals"], np.zeros((2, 100, 12), np.float32))
    tensors = weights.unpack(bundled()["vocals"])[1]
    del tensors["widen.bias"]
    with pytest.raises(ValueError, match=r"widen\.bias"):
        damaged = weights.pack(tensors, version=voice.MODEL_VERSION)
        voice.run_network(damaged, np.zeros((2, 256, 16), np.float32))


def late(mono, samples):
    return fft.irfft(fft.rfft(mono) * np.exp(-2j * np.pi * samples * fft.rfftfreq(len(mono))))


def alignment(left, right):
    lateness, polarity = voice.find_alignment(
        Transform(FRAME, 1440).analyse(np.stack([left, right]))
    )
    return lateness * FRAME, polarity


@settings(max_examples=25)
@given(st.floats(0.5, 44), st.sampled_from([-1, 1]), st.sampled_from([-1, 1]))
def test_the_aligner_finds_any_delay_and_polarity(samples, direction, polarity):
    centre, left, right = np.random.default_rng(0).normal(size=(3, RATE // 2))
    found = alignment(centre + left, polarity * late(centre + right, direction * samples))
    assert found == (pytest.approx(direction * samples, abs=0.1), polarity)


def test_the_aligner_leaves_ordinary_stereo_alone():
    centre, left, right = np.random.default_rng(0).normal(size=(3, RATE))
    widened_instrument = (centre + 1.4 * left, centre + 1.4 * late(left, 20))
    for pair in ((left, right), (left, 0 * left), (0 * left, 0 * left), widened_instrument):
        assert alignment(*pair) == (0, 1)
    assert alignment(centre + left, right - centre) == (0, -1)


def test_the_skewed_window_returns_the_input():
    audio = np.random.default_rng(0).normal(size=(2, 5000)).astype(np.float32)
    transform = Transform(960, 240, "skewed")
    np.testing.assert_allclose(
        transform.synthesise(transform.analyse(audio), 5000), audio, atol=1e-5
    )
