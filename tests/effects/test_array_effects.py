import pickle

import numpy as np
import pytest
from array_scenes import (
    AROUND,
    AZIMUTHS,
    CIRCLE,
    PAPER_MICS,
    RATE,
    SMALL_MICS,
    duo,
    level,
    middle_microphone,
    noise,
    open_air,
    plane_wave,
    points,
    snr,
    table,
    toward,
    trio,
)

import plugincore as pc
from plugincore._native.dsp.af_plane import AfPlane
from plugincore._native.dsp.stft import Transform, frame_length

EFFECTS = [pc.ArraySeparator, pc.MVDRBeamformer]


def log_odds(share, doubt):
    return np.log((share + doubt) / (1 - share + doubt))


def direction_odds(spectra, mics, spacing_hz, azimuth):
    """Each frame's log odds for a window of 30 degrees."""
    plane = AfPlane(mics, len(spectra), spacing_hz, 15 * (np.ndim(mics) == 2), 0.4)
    peaks, heights = plane.peaks(spectra)
    powers = np.sum(np.abs(spectra.astype(complex)) ** 2, axis=1)
    edge = 10 + 5000 / spacing_hz / np.arange(1, len(spectra) + 1) if np.ndim(mics) == 2 else 1
    partial = recent = earlier = 0
    for peak, height, now in zip(peaks.T, heights.T, np.maximum(powers.T, 1e-30), strict=True):
        outside = np.abs((peak - azimuth + 180) % 360 - 180) - 15
        votes = np.stack([np.clip(1 - outside / edge, 0, 1), np.ones(len(now))])
        agreement, rise = height**2 * len(mics) / now, now / (now + earlier)
        partial = 0.98 * np.minimum(earlier / now, 1) * partial + agreement**3 * rise**6 * votes
        recent, earlier = 0.5 * recent + agreement**2 * rise**2 * votes, now
        near, band = (
            [np.convolve(row, np.ones(2 * radius + 1), "same") for row in tally]
            for tally, radius in ((partial, 2), (recent, int(500 / spacing_hz)))
        )
        near, band = (inside / (total + 1e-9) for inside, total in (near, band))
        yield log_odds(near, 0.02) + 0.6 * log_odds(band, 0.05)


def reference_effect(kind, audio, rate, mics, azimuth):
    """Both effects at their defaults, a frame at a time in double precision."""
    frame = frame_length(rate, 85)
    transform = Transform(frame, frame // 2, "sine")
    spectra = transform.analyse(audio).transpose(2, 0, 1)
    bins, count, frames = spectra.shape
    middle, memory = middle_microphone(mics), np.exp(-frame / 2 / rate / 3)
    lead_s = (points(mics) - points(mics)[middle]) @ toward(azimuth) / 343
    steering = np.exp(2j * np.pi * np.outer(np.arange(bins) * rate / frame, lead_s))
    scanned, is_mvdr = min(bins, int(8000 * frame / rate)), kind is pc.MVDRBeamformer
    centred = mics - (np.mean(mics, axis=0) if np.ndim(mics) == 2 else (min(mics) + max(mics)) / 2)
    covariance, target, out = 0, 0 * steering, np.zeros((1, frames, bins), np.complex64)
    for t, odds in enumerate(direction_odds(spectra[:scanned], centred, rate / frame, azimuth)):
        x = spectra[..., t].astype(complex)
        power = np.sum(np.abs(x) ** 2, axis=1, keepdims=True) + 1e-30
        weight, loading = (1 / power, 0.1) if is_mvdr else (power**-0.5, 0.002)
        covariance = memory * covariance + (weight * x)[:, :, None] * x[:, None].conj()
        diagonal = np.trace(covariance, axis1=1, axis2=2)[:, None, None] / count
        inverse = np.linalg.inv(covariance + (loading * diagonal + 1e-20) * np.eye(count))

        def through(left, right, inverse=inverse):
            return np.einsum("ki,kij,kj->k", left.conj(), inverse, right)

        if is_mvdr:
            out[0, t] = through(steering, x) / through(steering, steering)
            continue
        guess = through(memory * target, x)
        passed, stopped = np.abs([guess, x[:, middle] - guess])[:, :scanned] ** 2
        odds = odds + 0.6 * log_odds(passed / (passed + stopped + 1e-30), 0.03) + 0.9
        mask, top = 1 / (1 + np.exp(-odds)), slice(scanned // 2, scanned)
        above = np.average(mask[top], weights=power[top, 0] ** 0.5)
        masked = np.append(mask, np.full(bins - scanned, above)) * x[:, middle]
        target = memory * target + weight * x * masked.conj()[:, None]
        out[0, t] = 0.8 * through(target, x) + 0.2 * masked
    return transform.synthesise(out, audio.shape[1])


@pytest.mark.parametrize("kind", EFFECTS)
@pytest.mark.parametrize(
    ("count", "rate", "axes"),
    [(2, 8000, 1), (8, 22050, 1), (13, 22050, 1), (32, 8000, 1), (5, 16000, 2)],
)
def test_the_engine_matches_numpy_whether_or_not_its_work_is_sliced(kind, count, rate, axes):
    steps = np.random.default_rng(count).permutation(count * 2)[: axes * count]
    mics, azimuth = np.squeeze(steps.reshape(count, axes) / 64), -20 if axes == 1 else 170
    signals = [noise(0.5, rate, seed) for seed in range(2)]
    mix = open_air(signals, mics, (azimuth, 40), rate).mix
    effect = kind(mics, azimuth_degrees=azimuth)
    effect(mix[:, 777:], rate, reset=False)  # must leave no trace
    assert snr(reference_effect(kind, mix, rate, mics, azimuth), effect(mix, rate)) > 50


def test_the_separator_takes_each_talker_from_round_a_table():
    mix, truth = table()
    out = [pc.ArraySeparator(CIRCLE, azimuth_degrees=at)(mix, RATE)[0] for at in AROUND]
    assert (snr(truth, np.array(out)) > snr(truth, mix[0]) + 5).all()


def test_the_separator_improves_as_it_listens():
    mix, truth = trio()
    effects = [pc.ArraySeparator(PAPER_MICS, azimuth_degrees=at) for at in AZIMUTHS]
    late = np.s_[..., -RATE:]
    fresh = np.concatenate([effect(mix[late], RATE) for effect in effects])
    taught = np.concatenate([effect(mix, RATE)[late] for effect in effects])
    assert snr(truth[late], taught).mean() > snr(truth[late], fresh).mean() + 0.5


@pytest.mark.parametrize("kind", EFFECTS)
def test_a_line_may_lie_any_way_and_hears_behind_as_in_front(kind):
    mix = duo().mix[:, :RATE]
    wanted = kind(SMALL_MICS, azimuth_degrees=35)(mix, RATE)
    turned = np.outer(SMALL_MICS, toward(90 + 60)[:2])
    assert snr(wanted, kind(turned, azimuth_degrees=35 + 60)(mix, RATE)) > 40
    assert snr(wanted, kind(SMALL_MICS, azimuth_degrees=180 - 35)(mix, RATE)) > 40


@pytest.mark.parametrize("kind", EFFECTS)
def test_coordinates_survive_a_graph_file_and_a_pickle(kind, tmp_path):
    effect, mix = kind(iter(CIRCLE), azimuth_degrees=-130), table().mix[:, :RATE]
    pc.Chain([effect]).save(tmp_path / "table.toml")
    for copy in (pc.Chain.load(tmp_path / "table.toml")[0], pickle.loads(pickle.dumps(effect))):
        assert copy.mic_positions_m == CIRCLE
        np.testing.assert_array_equal(copy(mix, RATE), effect(mix, RATE))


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
    assert (snr(truth, np.array(out)) > snr(truth, mix[3]) + 6).all()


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
