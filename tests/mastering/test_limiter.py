"""The ceiling holds on any material, by meters that look much further than the limiter does."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from scipy import signal

import plugincore as pc
from plugincore.mastering.limiter import TruePeakLimiter, limiter_engine

RATE = 48_000
TIME = np.arange(RATE // 4)
BURSTS = TIME // 1500 % 2


def noise(lowest_hz=0):
    spectrum = np.fft.rfft(np.random.default_rng(0).normal(size=len(TIME)))
    spectrum[: lowest_hz // 4] = 0
    return (found := np.fft.irfft(spectrum)) / found.std()


MATERIAL = {
    "white noise": noise(),
    "noise above 16 kHz": noise(16_000),
    "noise above 23 kHz": noise(23_000),
    "bursts of noise": noise() * (0.1 + BURSTS),
    "clipped noise": np.sign(noise()),
    "clicks": 1.0 * (TIME % 997 == 0) - (TIME % 997 == 1),
    "square wave": np.sign(np.sin(TIME / 20 + 0.1)),
    "sweep": signal.chirp(TIME, 0, len(TIME), 0.5),
    "bursts at 22 kHz": np.sin(2 * np.pi * 22 / 48 * TIME) * BURSTS,
    "bursts at half the rate": (-1.0) ** TIME * BURSTS,
    "turns of phase at half the rate": (-1.0) ** (TIME + TIME // 300),
    "a third of the rate": np.sin(2 * np.pi * (TIME / 3 + 0.0104)),
}


def true_peaks_db(audio):
    """By ideal interpolation, and by a meter with a long filter and one with a short one."""
    padded = np.pad(audio.astype(float), (2000, 2000))
    waves = [signal.resample(padded, 32 * len(padded))]
    for reach in (256, 16):
        taps = signal.firwin(32 * reach + 1, 1 / 16, window=("kaiser", 10))
        stuffed = np.zeros((len(padded), 16))
        stuffed[:, 0] = 16 * padded
        waves.append(signal.fftconvolve(stuffed.ravel(), taps))
    return [20 * np.log10(np.abs(wave).max()) for wave in waves]


@pytest.mark.parametrize("level", [0.8, 20])
@pytest.mark.parametrize("name", MATERIAL)
def test_the_ceiling_holds(name, level):
    result = pc.Chain(true_peak_db=-3)(np.float32(level * MATERIAL[name]), RATE)
    # At exactly half the rate, the ideal waveform's peak grows without bound with a burst's length.
    highest = max(true_peaks_db(result)["half the rate" in name :])
    assert highest <= -2.9
    assert highest > -3.6 or "half the rate" in name or "23 kHz" in name


def test_audio_just_under_the_ceiling_is_untouched():
    audio = np.float32(10 ** (-1.1 / 20) * np.sin(TIME / 3) * np.hanning(len(TIME)))
    assert_array_equal(pc.Chain(true_peak_db=-1)(audio, RATE), audio)


def test_the_gain_falls_over_5_ms_and_rises_at_100_db_a_second():
    audio = np.full(len(TIME), 0.01, np.float32)
    audio[4000] = 10
    gain_db = 20 * np.log10(pc.Chain(true_peak_db=0)(audio, RATE) / audio)
    assert not gain_db[:3650].any() and gain_db[3900] < -6
    assert gain_db[4000] == pytest.approx(-20, abs=0.1)
    assert gain_db[9800] - gain_db[5000] == pytest.approx(10, abs=0.05)


@given(st.lists(st.integers(0, 200), max_size=30), st.sampled_from([8000, 44_100, 192_000]))
def test_blocks_of_any_size_give_what_the_engine_gives(sizes, rate):
    audio = np.float32([noise()[:6000], noise(8000)[:6000]])
    limiter, engine = TruePeakLimiter(-1, rate, 2), limiter_engine(-1, rate, 2)
    pieces = [limiter(block) for block in np.split(audio, np.cumsum(sizes, dtype=int), axis=1)]
    assert limiter.latency == engine.latency
    assert_array_equal(np.hstack(pieces), engine.process(audio)[0])


def test_the_widest_output_has_one_gain():
    audio = np.float32(np.outer(np.linspace(0.1, 1, 64), noise()[:2000]))
    result = pc.Chain(true_peak_db=-1)(audio, RATE)
    assert np.abs(result).max() < 0.9
    np.testing.assert_allclose(10 * result[0], result[63], atol=1e-6)
