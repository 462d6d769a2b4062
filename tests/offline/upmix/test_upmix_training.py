import dataclasses

import numpy as np
import pytest
import soundfile
from scipy import signal
from signals import level_db as db
from upmix_scenes import RATE, mix_with_a_rule, noise

import plugincore as pc
from plugincore.offline.upmix import corpus

SMALL = {"states": 2, "mixtures": 2}


def write(path, audio, rate=RATE):
    soundfile.write(path, audio.T, rate, subtype="FLOAT")
    return path


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("mixes")
    for seed in range(2):
        write(folder / f"{seed}.wav", mix_with_a_rule(6, seed)[0])
    return folder


@pytest.mark.parametrize("method", ["relative", "paper"])
def test_a_model_learns_the_rule_of_its_mixes(folder, method):
    model = pc.train_upmix(folder, method=method, **SMALL)
    assert model.validation_error_db < model.baseline_error_db / 2
    mix, wet = mix_with_a_rule(3, seed=9)
    out = pc.upmix(mix[:2], RATE, model=model)
    settled = np.isin(np.arange(len(wet)) // (RATE // 10) % 5, (2, 3))
    for when in (wet & settled, ~wet & settled):
        assert db(out[4:, when]) == pytest.approx(db(mix[4:, when]), abs=3)


def test_the_papers_set_up(folder):
    model = pc.train_upmix([folder] * 2, method="paper", iterations=1)
    assert model.means.shape == (2, 3, 128, 15)
    assert model.evidence == 1
    assert not model.slopes.any()


def test_the_seed_settles_the_model(folder):
    first, again, other = (pc.train_upmix(folder, seed=seed, **SMALL) for seed in (1, 1, 2))
    assert first == again != other


def test_progress_rises_to_one_and_nothing_need_be_held_out(folder):
    calls = []
    model = pc.train_upmix(
        folder, validation_share=0, progress=lambda *call: calls.append(call), **SMALL
    )
    shares, stages = zip(*calls, strict=True)
    assert list(shares) == sorted(shares)
    assert 0 <= shares[0] < shares[-1] == 1
    assert {"reading", "training"} <= set(stages)
    assert model.validation_error_db is None
    assert model.training_seconds == pytest.approx(12, abs=0.1)


def test_silence_mono_and_empty_files_are_left_out(tmp_path):
    mono = np.zeros((6, 2 * RATE), "f4")
    mono[2] = noise(1, 2)
    write(tmp_path / "a.wav", np.hstack([0 * mono, mono, mix_with_a_rule(6)[0]]))
    write(tmp_path / "b.wav", mono[:, :0])
    model = pc.train_upmix(tmp_path, validation_share=0, **SMALL)
    assert model.training_seconds == pytest.approx(6, abs=0.1)


@pytest.mark.parametrize(
    ("audio", "rate", "message"),
    [
        (noise(2, 1), RATE, "6 channels; .* has 2"),
        (noise(6, 1) * np.float32([1, 1, 1, 1, 0, 0])[:, None], RATE, "surrounds of .* are silent"),
        (noise(6, 1), RATE, "too little audio"),
        (0 * noise(6, 1), RATE, "neither silent nor mono"),
        (noise(6, 1), 16000, "32000 to 192000 Hz"),
    ],
)
def test_unusable_audio_is_named(tmp_path, audio, rate, message):
    with pytest.raises(ValueError, match=message):
        pc.train_upmix([write(tmp_path / "mix.wav", audio, rate)])


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"states": 0}, ValueError, "states must be at least 1"),
        ({"mixtures": 2.5}, TypeError, "whole number"),
        ({"mixtures": 10**9}, ValueError, "4096 Gaussians"),
        ({"method": "paper"}, ValueError, "fewer mixtures"),
        ({"iterations": 10**6}, ValueError, "at most 1000"),
        ({"validation_share": 0.9}, ValueError, "0 to 0.5"),
        ({"seed": -1}, ValueError, "seed"),
    ],
)
def test_bad_options_are_named(folder, options, error, message):
    with pytest.raises(error, match=message):
        pc.train_upmix(folder, **options)


def test_no_audio_and_too_much_are_refused(folder, tmp_path, monkeypatch):
    with pytest.raises(ValueError, match="no audio to train on"):
        pc.train_upmix(tmp_path)
    monkeypatch.setattr(corpus, "MOST_HOURS", 0.001)
    with pytest.raises(ValueError, match="at most"):
        pc.train_upmix(folder)


def test_the_bundled_model_beats_passive_decoding_and_its_own_shuffle(data):
    mix, rate = pc.read(next(data.glob("surround/test/*")))
    stereo = mix[:2] + 0.5**0.5 * mix[2]

    def octave_levels(audio):
        power = np.abs(signal.stft(audio, nperseg=4096)[2]) ** 2
        return 10 * np.log10(np.add.reduceat(power, 2 ** np.arange(3, 10), axis=1)[:, :-1] + 1e-12)

    truth, audible = octave_levels(mix[4:]), octave_levels(stereo) > -70

    def error(**options):
        return (octave_levels(pc.upmix(stereo, rate, **options)[4:]) - truth)[audible].std()

    model, random = pc.UpmixModel.load(), np.random.default_rng(0)
    shuffled = dataclasses.replace(model, slopes=random.permuted(model.slopes, axis=2))
    assert error(method="hmm") + 0.3 < min(error(method="passive"), error(model=shuffled))
