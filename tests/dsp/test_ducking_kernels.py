import numpy as np
import pytest
from ducking_signals import RATE, talk, tone
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg, signal, special

from plugincore import models
from plugincore._native.dsp import activity, ducking, lpc, speech_detector, speech_features
from plugincore._native.dsp.background import Player
from plugincore._native.dsp.weighting import Meter
from plugincore.models.weights import pack, unpack

RATES = [8000, 11025, 16000, 22050, 32000, 44100, 48000, 88200, 96000, 176400, 192000]
# IEC 61672-1, in thirds of an octave from 10 Hz to 20 kHz.
A_WEIGHTS_DB = [
    *(-70.4, -63.4, -56.7, -50.5, -44.7, -39.4, -34.6, -30.2, -26.2, -22.5, -19.1, -16.1, -13.4),
    *(-10.9, -8.6, -6.6, -4.8, -3.2, -1.9, -0.8, 0.0, 0.6, 1.0, 1.2, 1.3, 1.2, 1.0, 0.5, -0.1),
    *(-1.1, -2.5, -4.3, -6.6, -9.3),
]


@given(st.integers(0, 1000), st.integers(1, 32), st.integers(64, 700), st.floats(-0.9, 0.9))
def test_lp_analysis_solves_the_toeplitz_equations(seed, order, size, pole):
    noise = np.random.default_rng(seed).standard_normal(size)
    frame = (signal.lfilter([1], [1, -pole], noise) * np.hamming(size)).astype(np.float32)
    lags = np.correlate(frame.astype(float), frame, "full")[size - 1 :][: order + 1]
    wanted = np.r_[1, -linalg.solve_toeplitz(lags[:-1], lags[1:])]
    taps, shares = lpc.analyse(frame[None], order)
    np.testing.assert_allclose(taps[0], wanted, atol=2e-3)
    assert shares[0] == pytest.approx(wanted @ lags / lags[0], rel=1e-3)


@pytest.mark.parametrize("window", [np.ones, np.hanning])
@pytest.mark.parametrize("amplitude", [0, 1e-30, 1e-17, 1e-5, 1, 65536])
def test_lp_analysis_is_stable_on_silence_dc_and_tones(amplitude, window):
    frames = np.cos(np.outer(np.linspace(0, np.pi, 41), np.arange(640))) * window(640) * amplitude
    taps, shares = lpc.analyse(frames.astype(np.float32))
    assert max(np.abs(np.roots(row)).max(initial=0) for row in taps) < 1
    assert np.all((shares > 0) & (shares < 0.01)) if amplitude > 1e-9 else np.all(shares == 1)


def test_lp_analysis_takes_frames_shorter_than_its_order():
    taps, _ = lpc.analyse(np.float32([[1, 0.5, 0.25]]))
    assert np.abs(np.roots(taps[0])).max() < 1
    with pytest.raises(ValueError, match="order"):
        lpc.analyse(np.ones((1, 100), np.float32), 33)


@pytest.mark.parametrize("rate", RATES)
def test_a_weighting_follows_the_standard(rate):
    for band, wanted in enumerate(A_WEIGHTS_DB):
        hz = 10 ** (1 + band / 10)
        if hz < rate / 2:
            phase = 2 * np.pi * hz * np.arange(rate // 4 * 2) / rate
            quadrature = np.float32([np.sin(phase), np.cos(phase)]) * 2**0.5
            found = 10 * np.log10(Meter(rate, 2, rate // 4).powers(quadrature)[1])
            assert found == pytest.approx(wanted, abs=0.3 if hz < 0.38 * rate else 2), hz


def test_a_weighting_keeps_channels_apart_and_carries_over_between_calls():
    audio = np.random.default_rng(0).standard_normal((8, 1000), np.float32)
    alone = np.mean([Meter(RATE, 1, 100).powers(row[None]) for row in audio], axis=0)
    meter = Meter(RATE, 8, 100)
    halves = [meter.powers(half.copy()) for half in np.split(audio, 2, axis=1)]
    np.testing.assert_allclose(np.concatenate(halves), alone, rtol=1e-5)


@given(st.lists(st.tuples(st.booleans(), st.integers(0, 1000).map(np.sqrt)), max_size=60))
def test_the_classifier_follows_the_paper(hops):
    speech, powers = np.array([h[0] for h in hops], bool), np.float32([h[1] for h in hops])
    states, means = activity.classify(speech, powers)
    active = []
    for speaking, power, state, mean in zip(speech, powers, states, means, strict=True):
        assert mean == pytest.approx(np.mean(active) if active else 0, rel=1e-5)
        assert state == (0 if not speaking else 2 if power > 0.5 * mean else 1)
        active += [power] * int(state == 2)


def test_the_features_find_the_pitch_and_ignore_the_level():
    pulses = np.float32(np.arange(RATE) % 100 == 0)
    features = speech_features.extract(pulses, RATE)
    assert 8000 / (50 * np.exp(features[10:, 37])) == pytest.approx(160, rel=0.01)
    voice = talk(2, [(0.5, 2)])
    loud, quiet = (speech_features.extract(voice * np.float32(g), RATE) for g in (8, 0.5))
    np.testing.assert_allclose(loud, quiet, atol=0.01)


@pytest.mark.parametrize("lag", [0, 5, 15])
def test_the_network_is_a_dense_layer_and_a_gru(lag):
    version, weights = unpack(models.bundled()["speech"])
    weights["decide.bias"] = weights["decide.bias"] - 20  # so that nothing is taken for spill

    def layer(name, values):
        return values @ weights[f"{name}.weight"].astype(float) + weights[f"{name}.bias"]

    voice, memory, wanted = talk(3, [(0.5, 2.9)]), np.zeros(speech_detector.UNITS), []
    for features in speech_features.extract(voice, RATE):
        heard = np.split(layer("recurrence.input", np.maximum(layer("embed", features), 0)), 3)
        recalled = np.split(layer("recurrence.memory", memory), 3)
        recall, keep = (special.expit(heard[gate] + recalled[gate]) for gate in (0, 1))
        memory = keep * memory + (1 - keep) * np.tanh(heard[2] + recall * recalled[2])
        wanted.append(layer("decide", memory))
    detector = speech_detector.Detector(pack(weights, version=version), RATE, lag)
    found = np.r_[detector.listen(voice[None]), detector.pending()]
    wanted = np.r_[np.array(wanted)[:, lag], wanted[-1][:lag][::-1]]
    assert np.ptp(wanted) > 5
    assert np.ptp(found - wanted) < 1e-2  # they differ by the threshold alone


@given(st.integers(0, 1000))
def test_turns_are_the_cheapest_path_through_the_levels(seed):
    rng = np.random.default_rng(seed)
    powers = np.float32(10 ** rng.uniform(-6, -2, 4).repeat(30) * rng.exponential(size=120))
    paused = rng.random(120) < 0.1
    levels = np.exp(-23.03 + 0.4605 * np.arange(64))
    costs, changes = powers[:, None] / levels + np.log(levels), np.where(paused, 16, 80)
    least = costs[0]
    for cost, change in zip(costs[1:], changes[1:], strict=True):
        least = np.minimum(least, least.min() + change) + cost
    starts = ducking.turn_starts(powers, paused)
    found = np.add.reduceat(costs, starts).min(axis=1).sum() + changes[starts[1:]].sum()
    assert found == pytest.approx(least.min(), abs=0.05)


@pytest.mark.parametrize(
    ("given_rate", "rate"),
    [
        (44100, 48000),
        (48000, 44100),
        (8000, 192000),
        (192000, 8000),
        (44101, 48000),
        (96001, 11025),
    ],
)
def test_the_player_resamples_cleanly_and_without_delay(given_rate, rate):
    hop = speech_features.speech_hop(rate)
    music = tone(0.5, 2500, 1, given_rate)
    if given_rate > 2 * rate:
        music += tone(0.5, 0.6 * rate, 1, given_rate)  # which must not fold back
    played = Player(music[None], given_rate, rate, 1, hop, False).play(20)[0]
    error = played - tone(0.5, 2500, 1, rate)[: len(played)]
    assert np.abs(error[hop:]).max() < 10 ** (-80 / 20)


def test_the_player_loops_at_an_even_power():
    noise = np.random.default_rng(0).standard_normal((1, 2 * RATE), np.float32)
    played = Player(noise, RATE, RATE, 1, 320, True).play(250)[0]
    period = 3 * RATE // 2
    np.testing.assert_array_equal(played[:period], noise[0, :period])
    np.testing.assert_array_equal(played[period : 2 * period], played[2 * period : 3 * period])
    assert played.reshape(-1, 2000).std(axis=1) == pytest.approx(1, abs=0.07)


@given(st.integers(0, 900), st.integers(1, 8), st.sampled_from(RATES), st.booleans())
def test_the_player_takes_any_length_and_width(length, channels, given_rate, loop):
    played = Player(np.ones((channels, length), np.float32), given_rate, RATE, 2, 320, loop).play(9)
    assert np.isfinite(played).all()
    assert np.all(played[:, -100:] > 0.9) if loop and length else not played[:, -100:].any()
