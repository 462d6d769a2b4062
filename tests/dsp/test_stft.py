import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal
from signals import agreement_db, noise

from plugincore._native.dsp.stft import Transform, frame_length

RATES = [8000, 11025, 16000, 22050, 32000, 44100, 48000, 88200, 96000, 176400, 192000]


@pytest.mark.parametrize("rate", RATES)
def test_frames_follow_the_rate_and_reconstruct(rate):
    frame = frame_length(rate, 85)
    assert 1000 * frame / rate == pytest.approx(85, rel=0.16)
    transform, audio = Transform(frame, frame // 4), noise(2, 5 * frame)
    assert agreement_db(audio, transform.synthesise(transform.analyse(audio), 5 * frame)) > 120


@given(st.integers(1, 2000), st.sampled_from([2, 3, 4, 8]), st.sampled_from(["hann", "sine"]))
def test_any_length_hop_and_window_reconstruct(length, overlap, window):
    transform, audio = Transform(384, 384 // overlap, window), noise(2, length)
    assert agreement_db(audio, transform.synthesise(transform.analyse(audio), length)) > 120


def test_spectra_are_numpys_of_the_windowed_frames():
    audio = noise(2, 1024)
    padded = np.pad(audio, ((0, 0), (192, 192)))
    frames = np.lib.stride_tricks.sliding_window_view(padded, 256, axis=1)[:, ::64]
    wanted = np.fft.rfft(frames * signal.get_window("hann", 256))
    np.testing.assert_allclose(Transform(256, 64).analyse(audio), wanted, atol=2e-6)
