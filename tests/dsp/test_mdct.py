"""The MDCT, and the band levels and cues that the upmixer takes from it."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage
from signals import level_db as db
from upmix_scenes import noise, tone

from plugincore._native.dsp.mdct import MdctStream
from plugincore._native.dsp.upmix_analysis import BAND_EDGES_HZ, Analyser


def by_the_formula(samples, hop):
    n, k = np.arange(2 * hop), np.arange(hop)[:, np.newaxis]
    window = np.sqrt(2 / hop) * np.sin(np.pi * (n + 0.5) / (2 * hop))
    phase = np.pi / hop * (n + 0.5 + hop / 2) * (k + 0.5)
    frames = np.lib.stride_tricks.sliding_window_view(np.pad(samples, (hop, 0)), 2 * hop)[::hop]
    return np.stack([frames * window @ basis(phase).T for basis in (np.cos, np.sin)], axis=1)


@pytest.mark.parametrize("hop", [4, 6, 30, 128, 384, 1280])
def test_both_transforms_match_their_formulas(hop):
    samples = noise(1, 1)[0, : 5 * hop]
    frames = MdctStream(hop, with_sines=True).analyse(samples)
    np.testing.assert_allclose(frames, by_the_formula(samples, hop), atol=1e-6)


@pytest.mark.parametrize("with_sines", [False, True])
@pytest.mark.parametrize("hop", [6, 384, 1280, 5120])
def test_reconstruction_is_within_120_db(hop, with_sines):
    samples = noise(1, 1)[0, : 9 * hop]
    stream = MdctStream(hop, with_sines=with_sines)
    rebuilt = stream.synthesise(stream.analyse(samples))
    assert db(rebuilt[hop:] - samples[:-hop]) < db(samples) - 120


@given(st.lists(st.integers(0, 20), max_size=5))
def test_a_stream_may_be_cut_at_any_hop(cuts):
    samples, stream = noise(1, 1)[0, : 20 * 64], MdctStream(64)
    parts = [stream.analyse(part) for part in np.split(samples, 64 * np.sort(cuts).astype(int))]
    np.testing.assert_array_equal(np.concatenate(parts), MdctStream(64).analyse(samples))


def test_the_sines_cancel_the_aliasing_of_changing_gains():
    hop, samples = 128, noise(1, 1)[0, :2560]
    gains = np.resize(np.float32([1, 0]), 20)
    fade = np.sin(np.pi * (np.arange(2 * hop) + 0.5) / (2 * hop)) ** 2
    wanted = (samples * np.roll(np.resize(fade, len(samples)), hop))[:-hop]
    errors = []
    for with_sines in (False, True):
        stream = MdctStream(hop, with_sines=with_sines)
        faded = stream.synthesise(stream.analyse(samples) * gains[:, None, None])
        errors.append(db(faded[hop:] - wanted) - db(wanted))
    assert errors[0] > -10
    assert errors[1] < -120


def test_band_levels_are_smoothed_sums_over_the_spectrum():
    left = noise(1, 1)[0, : 8 * 1280]
    levels = Analyser(48000).analyse(np.stack([left, 0 * left]))[2][0]
    power = np.square(by_the_formula(left, 1280)).mean(axis=1) / 1280
    edges = np.round(np.array(BAND_EDGES_HZ) / 18.75).astype(int)
    energy = 0
    for found, now in zip(levels, np.add.reduceat(power, edges, axis=1)[:, :-1], strict=True):
        energy += (1 - np.exp(-1280 / 48 / 30)) * (now - energy)
        np.testing.assert_allclose(found, 10 * np.log10(energy), atol=0.01)


@pytest.mark.parametrize("rate", [16000, 22050, 44100, 192000])
def test_a_tone_has_its_own_band_and_level_at_any_rate(rate):
    analyser = Analyser(rate)
    left = tone(1500, 1, rate)[: 20 * analyser.hop]
    levels = analyser.analyse(np.stack([left, 0 * left]))[2][0, -1]
    assert levels.argmax() == np.searchsorted(BAND_EDGES_HZ, 1500) - 1
    assert levels.max() == pytest.approx(db(left), abs=0.05)


@pytest.mark.parametrize("hop", [-2, 0, 7, 14])
def test_sizes_without_an_fft_are_refused(hop):
    with pytest.raises(ValueError, match="hop"):
        MdctStream(hop)


def test_the_cues_are_those_that_version_1_models_were_trained_on():
    hop, frames = 1280, 14
    sources = noise(3, 1)[:, : frames * hop] * np.geomspace(1, 0.05, frames * hop, dtype="f4")
    audio = sources[:2] * np.float32([[1], [0.5]]) + sources[2]
    edges = np.round(np.array(BAND_EDGES_HZ[:14]) / 18.75).astype(int)

    def follow(values, milliseconds, *, from_silence=True):
        means = [np.zeros_like(values[0])]
        for count, value in enumerate(values, 1):
            pace = max(1 - np.exp(-hop / 48 / milliseconds), 0 if from_silence else 1 / count)
            means.append(means[-1] + pace * (value - means[-1]))
        return np.array(means[1:])

    def band_levels(spectra):
        energies = np.add.reduceat(np.abs(spectra) ** 2, edges, axis=-1)[..., :-1] / (2 * hop)
        return 10 * np.log10(follow(energies, 30))

    pair = np.stack([[1, 1j] @ by_the_formula(channel, hop) for channel in audio], axis=1)
    mid, side = pair.mean(axis=1), (pair[:, 0] - pair[:, 1]) / 2
    mid_power, side_power = (
        ndimage.convolve1d(follow(np.abs(part) ** 2, 75), [1, 2, 1], mode="constant")
        for part in (mid, side)
    )
    center = np.maximum(1 - np.sqrt(side_power / mid_power), 0) * mid
    levels = band_levels(pair - center[:, np.newaxis])
    lasting = follow(10 ** (levels / 10), 10000, from_silence=False)
    wanted = [
        np.clip(ndimage.convolve1d(levels, [-0.5, 1, -0.5], mode="nearest"), -15, 15),
        np.clip(levels - band_levels(pair), -20, 0),
        np.clip(levels - levels[:, ::-1], -15, 15),
        np.clip(levels - follow(levels, 250, from_silence=False), -30, 30),
        np.clip(levels - 10 * np.log10(lasting), -40, 30),
    ]
    cues = Analyser(48000).analyse(audio)[1]
    np.testing.assert_allclose(cues, np.concatenate(wanted, axis=-1).swapaxes(0, 1), atol=0.01)
