import numpy as np
import pytest
from array_scenes import (
    AZIMUTHS,
    PAPER_MICS,
    RATE,
    SMALL_MICS,
    duo,
    level,
    middle_microphone,
    noise,
    open_air,
    plane_wave,
    snr,
    trio,
)

import plugincore as pc
from plugincore._native.dsp.af_plane import AfPlane
from plugincore._native.dsp.stft import Transform, frame_length

EFFECTS = [pc.ArraySeparator, pc.MVDRBeamformer]


def reference_effect(kind, audio, rate, mics, azimuth):
    """Both effects at their defaults, a frame at a time in double precision."""
    frame = frame_length(rate, 85)
    transform = Transform(frame, frame // 2, "sine")
    spectra = transform.analyse(audio).transpose(2, 0, 1)
    bins, count, frames = spectra.shape
    middle, memory = middle_microphone(mics), np.exp(-frame / 2 / rate / 3)
    lead_s = (mics - mics[middle]) * np.sin(np.radians(azimuth)) / 343
    steering = np.exp(2j * np.pi * np.outer(np.arange(bins) * rate / frame, lead_s))
    scanned = min(bins, int(8000 * frame / rate))
    peaks = AfPlane(mics, scanned, rate / frame).peaks(spectra[:scanned])[0]
    covariance, target, out = 0, 0, np.zeros((1, frames, bins), np.complex64)
    for t in range(frames):
        x = spectra[..., t].astype(complex)
        power = np.sum(np.abs(x) ** 2, axis=1, keepdims=True) + 1e-30
        if kind is pc.MVDRBeamformer:
            weight, loading, target = 1 / power, 0.1, steering
        else:
            mask = np.abs(peaks[:, t] - azimuth) <= 15
            top = np.average(mask[scanned // 2 :], weights=power[scanned // 2 : scanned, 0])
            mask = np.append(mask, np.full(bins - scanned, top))
            weight, loading = power**-0.5, 0.05
            target = memory * target + weight * x * (mask * x[:, middle].conj())[:, None]
        covariance = memory * covariance + (weight * x)[:, :, None] * x[:, None].conj()
        diagonal = np.trace(covariance, axis1=1, axis2=2)[:, None, None] / count
        loaded = covariance + (loading * diagonal + 1e-20) * np.eye(count)
        weights = np.linalg.solve(loaded, target[..., None])[..., 0].conj()
        if kind is pc.MVDRBeamformer:
            weights /= np.sum(weights * steering, axis=1, keepdims=True)
        out[0, t] = np.sum(weights * x, axis=1)
    return transform.synthesise(out, audio.shape[1])


@pytest.mark.parametrize("kind", EFFECTS)
@pytest.mark.parametrize(("count", "rate"), [(2, 8000), (8, 22050), (13, 22050), (32, 8000)])
def test_the_engine_matches_numpy_whether_or_not_its_work_is_sliced(kind, count, rate):
    mics = np.random.default_rng(count).permutation(count * 2)[:count] / 64
    signals = [noise(0.5, rate, seed) for seed in range(2)]
    mix = open_air(signals, mics, (-20, 40), rate).mix
    effect = kind(mics, azimuth_degrees=-20)
    effect(mix[:, 777:], rate, reset=False)  # must leave no trace
    assert snr(reference_effect(kind, mix, rate, mics, -20), effect(mix, rate)) > 50


@pytest.mark.parametrize("azimuth", [-70, 0, 25])
def test_mvdr_is_distortionless_and_aligned_with_the_middle_microphone(azimuth):
    audio = plane_wave(noise(1), SMALL_MICS, azimuth)
    out = pc.MVDRBeamformer(SMALL_MICS, azimuth_degrees=azimuth)(audio, RATE)
    assert snr(audio[middle_microphone(SMALL_MICS)], out[0]) > 25


def test_less_loading_gives_a_deeper_null():
    audio = plane_wave(noise(1), PAPER_MICS, 50)
    levels = [level(pc.MVDRBeamformer(PAPER_MICS, loading_db=db)(audio, RATE)) for db in (5, -20)]
    assert levels[1] < levels[0] - 3
    assert levels[1] < level(audio) - 20


def test_a_window_over_all_directions_passes_the_middle_microphone():
    out = pc.ArraySeparator(SMALL_MICS, width_degrees=180)(duo().mix, RATE)
    assert snr(duo().mix[middle_microphone(SMALL_MICS)], out[0]) > 20


def test_the_separator_takes_each_source_out_of_a_room():
    mix, truth = trio()
    out = [pc.ArraySeparator(PAPER_MICS, azimuth_degrees=at)(mix, RATE)[0] for at in AZIMUTHS]
    assert (snr(truth, np.array(out)) > snr(truth, mix[3]) + 4).all()


@pytest.mark.parametrize("kind", EFFECTS)
def test_steering_mid_stream_moves_to_the_other_source_within_half_a_second(kind):
    mix, truth = duo()
    effect, turn = kind(SMALL_MICS, azimuth_degrees=-30), 3 * RATE // 2
    first = effect(mix[:, :turn], RATE, reset=False)
    effect.azimuth_degrees = 35
    out = np.hstack([first, effect(mix[:, turn:], RATE, reset=False), effect.flush()])[0]
    before, after = slice(0, turn - RATE // 8), slice(turn + RATE // 2, None)
    assert snr(truth[0, before], out[before]) > 4 > 0 > snr(truth[1, before], out[before])
    assert snr(truth[1, after], out[after]) > 4 > 0 > snr(truth[0, after], out[after])


@pytest.mark.parametrize("kind", EFFECTS)
@pytest.mark.parametrize("gain", [1e-5, 6e4])
def test_the_result_does_not_depend_on_the_level(kind, gain):
    effect, mix = kind(SMALL_MICS, azimuth_degrees=35), duo().mix[:, :RATE]
    assert snr(effect(mix, RATE), effect(mix * np.float32(gain), RATE) / gain) > 40


@pytest.mark.parametrize("kind", EFFECTS)
def test_a_dead_microphone_gives_a_finite_result(kind):
    mix = duo().mix * np.float32([[0], [1], [1], [1]])
    assert -60 < level(kind(SMALL_MICS, azimuth_degrees=35)(mix, RATE)) < level(mix)


@pytest.mark.parametrize("kind", EFFECTS)
def test_the_geometry_is_checked_and_fixed(kind):
    with pytest.raises(ValueError, match="centimetres"):
        kind([0, 4, 8])
    effect = kind(np.array(SMALL_MICS))
    assert effect.mic_positions_m == SMALL_MICS
    with pytest.raises(AttributeError):
        effect.mic_positions_m = PAPER_MICS
    with pytest.raises(ValueError, match="takes 4 channels"):
        effect(np.zeros((8, 100), np.float32), RATE)
