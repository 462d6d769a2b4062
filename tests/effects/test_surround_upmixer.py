import dataclasses
import functools
import pickle

import numpy as np
import pedalboard
import pytest
from scipy import signal
from signals import level_db as db
from upmix_scenes import RATE, noise, random_model, tone

import plugincore as pc

L, R, C, LFE, LS, RS = range(6)
MIDDLE = slice(RATE // 4, -RATE // 4)
each_method = pytest.mark.parametrize("method", ["ambience", "hmm", "passive"])
hmm_upmix = functools.partial(pc.upmix, method="hmm")


def stereo(seconds=1.0, rate=RATE):
    sources = noise(3, seconds, rate)
    return sources[:2] + sources[2]


@each_method
@pytest.mark.parametrize("rate", [16000, 22050, 44100, 48000, 96000, 192000])
def test_every_channel_sounds_and_the_fold_down_is_the_input(method, rate):
    audio = stereo(0.5, rate)
    out = pc.upmix(audio, rate, method=method)
    assert out.shape == (6, audio.shape[1])
    assert min(map(db, out)) > db(audio) - 50
    assert db(pc.fold_down(out) - audio) < db(audio) - 120
    # Half of this noise is diffuse.
    assert (0 if method == "ambience" else 3) < db(out[:2]) - db(out[4:]) < 15


@each_method
@pytest.mark.parametrize(
    "options", [{"surround_db": 20}, {"center_db": -9}, {"lfe_db": 6}, {"center_share": 1}]
)
def test_the_fold_down_survives_the_controls(method, options):
    audio = stereo()
    out = pc.upmix(audio, RATE, method=method, **options)
    assert db(pc.fold_down(out) - audio) < db(audio) - 120


def test_fold_down_has_the_weights_of_bs_775():
    half = 0.5**0.5
    wanted = [[1, 0, half, 0, half, 0], [0, 1, half, 0, 0, half]]
    np.testing.assert_allclose(pc.fold_down(np.eye(6)), wanted, atol=1e-7)
    assert pc.fold_down(np.zeros((100, 6))).shape == (100, 2)
    with pytest.raises(ValueError, match="takes 6 or 8 channels"):
        pc.fold_down(stereo())


@pytest.mark.parametrize("method", ["hmm", "passive"])
@pytest.mark.parametrize(("channels", "gain"), [(1, 1), (2, 2**0.5)])
def test_mono_is_all_centre(method, channels, gain):
    voice = noise(1, 0.5)
    out = pc.upmix(np.repeat(voice, channels, axis=0), RATE, method=method)
    np.testing.assert_allclose(out[C], gain * voice[0], atol=1e-6)
    assert db(out[[L, R, LS, RS]]) < db(voice) - 120


def test_a_panned_source_lies_between_the_centre_and_its_own_side():
    source = noise(1, 1)[0]
    out = hmm_upmix(np.stack([source, 0.25 * source]), RATE, surround_db=-np.inf)
    np.testing.assert_allclose(out[L], 0.75 * source, atol=1e-5)
    np.testing.assert_allclose(out[C], 0.25 * 2**0.5 * source, atol=1e-5)
    assert db(out[[R, LS, RS]]) < db(source) - 100


def test_centred_speech_stays_out_of_the_surrounds_of_a_wide_bed():
    voice, bed = tone(440, 2) + tone(1320, 2), 0.3 * noise(2, 2)
    out = hmm_upmix(voice + bed, RATE)
    assert db(out[C]) - db(out[:2]) > 20
    assert db(out[C]) - db(out[4:]) > 25


@pytest.mark.parametrize("surround_db", [-10, 0, 15])
def test_a_surround_is_in_quadrature_with_its_front_and_shares_its_power(surround_db):
    left = noise(1, 2)[0]
    out = hmm_upmix(np.stack([left, 0 * left]), RATE, surround_db=surround_db)
    assert abs(np.corrcoef(out[L], out[LS])[0, 1]) < 0.02
    assert abs(np.corrcoef(signal.hilbert(out[L]).imag, out[LS])[0, 1]) > 0.8
    assert db(np.hypot(out[L], 0.5**0.5 * out[LS])) == pytest.approx(db(left), abs=0.1)
    assert db(out[[R, C, RS]]) < db(left) - 100


def test_the_surround_stands_over_its_front_as_the_model_and_the_control_say():
    model = dataclasses.replace(random_model(), limits=np.full((1, 15, 2), -12.0))
    left = tone(1000)
    out = pc.upmix(np.stack([left, 0 * left]), RATE, model=model, surround_db=5)[:, MIDDLE]
    assert db(out[LS]) - db(out[L]) == pytest.approx(-7, abs=0.01)


def test_passive_surrounds_are_the_difference_in_opposite_phase():
    audio = stereo()
    out = pc.upmix(audio, RATE, method="passive")
    np.testing.assert_allclose(out[LS], -out[RS], atol=1e-6)
    with_more_centre = pc.upmix(audio + tone(500), RATE, method="passive")
    np.testing.assert_allclose(with_more_centre[LS], out[LS], atol=1e-6)


@each_method
def test_the_lfe_is_the_bass_in_phase_and_the_mains_keep_theirs(method):
    bass, treble = tone(45), tone(1000)
    out = pc.upmix(np.stack([bass + treble] * 2), RATE, method=method, lfe_db=0)[:, MIDDLE]
    assert db(out[LFE] - bass[MIDDLE]) < db(bass) - 40
    assert db(out[L] + out[C] / 2**0.5 - (bass + treble)[MIDDLE]) < db(bass) - 100
    assert db(pc.upmix(treble, RATE, method=method, lfe_db=0)[LFE, MIDDLE]) < db(treble) - 70


def test_a_raised_centre_takes_no_more_from_the_fronts():
    plain, raised = (pc.upmix(stereo(), RATE, center_db=gain) for gain in (0, 6))
    np.testing.assert_allclose(raised[C], plain[C] * 10 ** (6 / 20), atol=1e-6)
    np.testing.assert_array_equal(np.delete(raised, C, 0), np.delete(plain, C, 0))


@each_method
@pytest.mark.parametrize("gain", [1e-3, 100])
def test_the_level_changes_nothing(method, gain):
    out, scaled = (pc.upmix(stereo() * np.float32(g), RATE, method=method) for g in (1, gain))
    assert db(scaled / gain - out) < db(out) - 70


def test_swapping_the_channels_mirrors_the_result():
    audio = stereo() * np.float32([[1], [0.5]])
    mirrored = hmm_upmix(audio[::-1], RATE)[[R, L, C, LFE, RS, LS]]
    np.testing.assert_allclose(mirrored, hmm_upmix(audio, RATE), atol=1e-5)


@pytest.mark.parametrize(("method", "onset"), [("hmm", 0), ("ambience", RATE // 4)])
def test_a_pause_does_not_disturb_the_surrounds_after_it(method, onset):
    audio = stereo(2)
    out = pc.upmix(np.hstack([audio, np.zeros((2, 3 * RATE), "f4"), audio]), RATE, method=method)
    after = out[4:, 5 * RATE + onset :][:, : RATE // 2]
    assert db(after) == pytest.approx(db(out[4:, : 2 * RATE]), abs=1.5)


def test_a_model_selects_the_hmm():
    assert pc.SurroundUpmixer().method == "ambience"
    assert pc.SurroundUpmixer(model=random_model()).method == "hmm"


@pytest.mark.parametrize("rate", [16000, 48000])
@pytest.mark.parametrize("method", ["relative", "paper"])
def test_a_model_at_the_ends_of_its_ranges_stays_finite(method, rate):
    model = random_model(method)
    model = dataclasses.replace(
        model,
        start=np.float32([[1, 0]]),
        transitions=np.eye(2)[np.newaxis],
        means=np.sign(model.slopes[:, :1, :1, None]) * np.full_like(model.means, 1e3),
        variances=np.full(model.variances.shape, 1.1e-3),
        slopes=100 * np.sign(model.slopes),
        limits=np.tile([-120.0, 40.0], (1, 15, 1)),
    )
    audio = np.hstack([scale * stereo(0.2, rate) for scale in (1e4, 1e-9, 0, 1)])
    out = pc.upmix(audio, rate, model=model, surround_db=20)
    assert db(pc.fold_down(out) - audio) < db(audio) - 100


@each_method
def test_function_effect_and_pedalboard_agree(method):
    audio = stereo()
    wanted = pc.upmix(audio, RATE, method=method, surround_db=3)
    effect = pc.SurroundUpmixer(method=method, surround_db=3)
    np.testing.assert_array_equal(effect(audio, RATE), wanted)
    hosted = pedalboard.Pedalboard([effect])(np.pad(audio, ((0, 4), (0, 0))), RATE)
    np.testing.assert_allclose(hosted, wanted, atol=1e-6)


def test_a_pickle_outlives_the_model_file(tmp_path):
    path = tmp_path / "model.npz"
    random_model().save(path)
    effect = pc.SurroundUpmixer(model=path)
    assert path.name in repr(effect)
    stored = pickle.dumps(effect)
    path.unlink()
    np.testing.assert_array_equal(pickle.loads(stored)(stereo(), RATE), effect(stereo(), RATE))


@pytest.mark.parametrize(
    ("channels", "rate", "options", "error", "message"),
    [
        (6, RATE, {}, ValueError, "1 or 2 channels"),
        (2, 8000, {}, ValueError, "16000 to 192000"),
        (2, RATE, {"method": "pasive"}, ValueError, "did you mean 'passive'"),
        (2, RATE, {"method": "passive", "model": "a.npz"}, ValueError, "uses no model"),
        (2, RATE, {"method": "ambience", "model": "a.npz"}, ValueError, "uses no model"),
        (2, RATE, {"layout": "6.1"}, ValueError, "layout.*7.1"),
        (2, RATE, {"center_share": 2}, ValueError, "center_share must be from 0 to 1"),
        (2, RATE, {"model": 3}, TypeError, "UpmixModel or a path"),
        (2, RATE, {"model": "absent.npz"}, FileNotFoundError, "absent.npz"),
        (2, RATE, {"lfe_db": 30}, ValueError, "lfe_db"),
    ],
)
def test_bad_input_is_named(channels, rate, options, error, message):
    with pytest.raises(error, match=message):
        pc.upmix(noise(channels, 0.1), rate, **options)


@pytest.mark.parametrize(("method", "correlation"), [("hmm", 0.1), ("ambience", 0.3)])
def test_real_music_gets_moderate_uncorrelated_surrounds(data, method, correlation):
    for path in sorted(data.glob("music/*.flac")):
        song, rate = pc.read(path)
        out = pc.upmix(song, rate, method=method)
        assert 3 < db(out[:2]) - db(out[4:]) < 15
        assert abs(np.corrcoef(out[L], out[LS])[0, 1]) < correlation
        assert db(pc.fold_down(out) - song) < db(song) - 120
