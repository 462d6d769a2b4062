"""The scores, against fast_bss_eval and against mixtures whose scores are known."""

import json
from pathlib import Path

import fast_bss_eval
import numpy as np
import pytest

import plugincore as pc
from plugincore.offline import metrics
from plugincore.offline.metrics import LIMIT_DB, evaluate, snr_db

RATE = 16_000


def noise(*shape, seed=0):
    return 0.1 * np.random.default_rng(seed).standard_normal(shape, np.float32)


def test_mono_scores_are_those_of_the_library():
    truths = noise(3, RATE)
    guesses = (0.5 * truths + 0.1 * np.roll(truths, 1, axis=0) + noise(3, RATE, seed=1) / 9)[
        [2, 0, 1]
    ]
    sdr, sir, sar, order = fast_bss_eval.bss_eval_sources(np.double(truths), np.double(guesses))
    scores = evaluate(truths, guesses, RATE)
    assert [score.estimate for score in scores] == list(order) == [1, 2, 0]
    found = [[score.sdr_db, score.sir_db, score.sar_db] for score in scores]
    np.testing.assert_allclose(found, np.transpose([sdr, sir, sar]), atol=0.01)
    assert scores[0].snr_db == pytest.approx(snr_db(truths[0], guesses[1]))


def test_long_stereo_audio_with_known_leakage_and_noise(monkeypatch):
    monkeypatch.setattr(metrics, "_STRETCH_SAMPLES", 2**17)
    truths = noise(2, 2, 2**17)
    truths[0, 1] = 0  # hard left, beside a source in both channels
    guesses = truths + 0.1 * truths[::-1] + 0.01 * noise(*truths.shape, seed=1)
    score = evaluate(truths, guesses, RATE)[0]
    assert (score.sir_db, score.sar_db, score.snr_db) == pytest.approx((17, 37.1, 16.95), abs=0.1)


def test_accuracy_counts_only_frames_where_the_source_sounds():
    truths = noise(2, 4 * RATE)
    truths[0, 2 * RATE :] = 0
    guess = truths[0].copy()
    guess[: RATE // 2] = truths[1, : RATE // 2]
    scores = evaluate(truths, [guess, truths[1]], RATE)
    assert [score.accuracy for score in scores] == pytest.approx([0.75, 1], abs=0.03)


@pytest.mark.parametrize("frames", [1, 100, 5000])
def test_perfect_and_silent_estimates_of_a_plain_signal(frames):
    truth = np.ones(frames, np.float32)
    (perfect,), (silent,) = (evaluate([truth], [gain * truth], RATE) for gain in (1, 0))
    assert (perfect.snr_db, perfect.sdr_db, perfect.accuracy) == (LIMIT_DB, LIMIT_DB, 1)
    assert (silent.snr_db, silent.sdr_db, silent.accuracy) == (0, -LIMIT_DB, 0)


@pytest.mark.parametrize(
    ("truths", "guesses", "cause"),
    [
        (noise(2, 99), noise(1, 99), "2 references and 1 estimates"),
        (noise(1, 99), noise(metrics.MOST_SOURCES + 1, 99), "up to 16"),
        (0 * noise(1, 99), noise(1, 99), "silent"),
        (noise(1, 0), noise(1, 0), "silent"),
        (noise(1, 99), np.nan * noise(1, 99), "NaN"),
        (noise(1, 2, 99), noise(1, 99), "channel count"),
    ],
)
def test_refusals(truths, guesses, cause):
    with pytest.raises(ValueError, match=cause):
        evaluate(truths, guesses, RATE)


def test_the_command(plugincore):
    a, b, rest = noise(3, 2, RATE)
    stems = {
        "true/a": a,
        "true/b": b,
        "got/1": b + 0.1 * a,
        "got/2": a + 0.1 * b,
        "got/x.residual": rest,
    }
    for name, audio in stems.items():
        pc.write(f"{name}.wav", audio, RATE)
    code, table, err = plugincore("evaluate got -r true -o scores.json")
    saved = json.loads(Path("scores.json").read_text())
    assert (code, err) == (0, "") and f"{saved['mean']['sdr_db']:.2f}" in table
    assert [Path(row["estimate"]).name for row in saved["sources"]] == ["2.wav", "1.wav"]
    assert saved["mean"]["snr_db"] == pytest.approx(20, abs=0.1)
    in_order = json.loads(plugincore("evaluate got -r true --in-order --json")[1])
    assert in_order["mean"]["sdr_db"] < -10
    assert "left for true/b.wav" in plugincore("evaluate got/2.wav -r true/a.wav true/b.wav")[2]
    assert "is an input" in plugincore("evaluate got -r true -o true/a.wav --force")[2]


def test_the_command_tells_what_it_did_to_compare_unlike_files(plugincore):
    pc.write("true.wav", np.sin(np.arange(8000) / 4), 8000)
    pc.write("got.wav", np.sin(np.arange(17_000) / 8) * np.ones((2, 1)), 16_000)
    code, out, err = plugincore("evaluate got.wav -r true.wav --json")
    assert code == 0 and json.loads(out)["mean"]["snr_db"] > 40
    assert all(word in err for word in ("in mono", "resampled", "8500 samples"))
