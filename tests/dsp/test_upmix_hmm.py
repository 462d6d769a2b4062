"""Likelihoods, the passes over them and Baum-Welch, against the formulas and against hmmlearn."""

import itertools

import numpy as np
import pytest
from hmmlearn.hmm import GMMHMM
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats
from upmix_scenes import random_model

from plugincore._native.dsp import hmm
from plugincore._native.dsp.gmm import Mixtures
from plugincore._native.dsp.upmix_predictor import SidePredictor
from plugincore.offline.upmix import baum_welch


def log_densities(frames, means, variances):
    return stats.norm.logpdf(frames[:, None, None], means, np.sqrt(variances)).sum(axis=-1)


def peer_model(states=3, mixtures=4, dimensions=6, spread=1.0):
    random = np.random.default_rng(1)
    peer = GMMHMM(states, mixtures, covariance_type="diag", init_params="", random_state=0)
    peer.startprob_ = random.dirichlet(np.ones(states))
    peer.transmat_ = 0.7 * np.eye(states) + 0.3 * random.dirichlet(np.ones(states), states)
    peer.weights_ = random.dirichlet(np.full(mixtures, 5), states)
    peer.means_ = random.normal(0, spread, (states, mixtures, dimensions))
    peer.covars_ = random.uniform(0.5, 2, peer.means_.shape)
    return peer


def evaluate(peer, frames):
    return Mixtures(peer.weights_, peer.means_, peer.covars_).evaluate(frames.astype("f4"))


@given(st.integers(1, 4), st.integers(1, 37), st.integers(1, 17), st.sampled_from([1, 100]))
def test_likelihoods_match_the_formula(states, mixtures, dimensions, scale):
    peer = peer_model(states, mixtures, dimensions)
    frames = np.random.default_rng(0).normal(0, scale, (5, dimensions))
    joint = np.log(peer.weights_) + log_densities(frames, peer.means_, peer.covars_)
    likelihoods, shares = evaluate(peer, frames)
    np.testing.assert_allclose(likelihoods, special.logsumexp(joint, axis=2), rtol=1e-5, atol=1e-4)
    np.testing.assert_allclose(shares, special.softmax(joint, axis=2), atol=1e-4 * scale)


def test_the_three_passes_match_hmmlearn():
    peer = peer_model()
    frames = peer.sample(400)[0]
    likelihoods = evaluate(peer, frames)[0]
    score, posteriors = peer.score_samples(frames)
    ours, _, our_score = hmm.forward_backward(peer.startprob_, peer.transmat_, likelihoods)
    assert our_score == pytest.approx(score, rel=1e-6)
    np.testing.assert_allclose(ours, posteriors, atol=1e-4)
    path = hmm.viterbi(np.log(peer.startprob_), np.log(peer.transmat_), likelihoods)
    np.testing.assert_array_equal(path, peer.decode(frames)[1])


def test_the_passes_are_as_exact_after_three_hours():
    peer = peer_model()
    likelihoods = evaluate(peer, peer.sample(500)[0])[0]
    hours = np.tile(likelihoods, (810, 1))
    for results in (
        hmm.forward(peer.startprob_, peer.transmat_, hours)[0],
        hmm.forward_backward(peer.startprob_, peer.transmat_, hours)[0],
        hmm.viterbi(np.log(peer.startprob_), np.log(peer.transmat_), hours),
    ):
        np.testing.assert_allclose(results[-1000:-500], results[500:1000], atol=1e-5)


@pytest.mark.parametrize(("method", "bands"), [("relative", 15), ("paper", 15), ("paper", 13)])
def test_the_prediction_is_equation_3(method, bands):
    model, side = random_model(method, sides=2), 1
    means, variances = model.means[side], model.variances[side]
    frames = np.random.default_rng(0).normal(means.mean(), 5, (30, means.shape[2])).astype("f4")
    seen = slice(bands if method == "paper" else None)
    densities = log_densities(frames[:, seen], means[..., seen], variances[..., seen])
    joint = model.weights[side] * np.exp(model.evidence * densities.astype(float))
    prior, wanted = model.start[side], []
    for frame, likelihoods in zip(frames, joint, strict=True):
        posterior = prior[:, None] * likelihoods
        posterior /= posterior.sum()
        prior = posterior.sum(axis=1) @ model.transitions[side]
        level = np.tensordot(model.surround_means[side], posterior)
        level += model.slopes[side][:, seen] @ frame[seen]
        wanted.append(np.clip(level - frame if method == "paper" else level, -60, 10))
    found = SidePredictor(model._packed(), side, bands).predict(frames)[0]
    np.testing.assert_allclose(found, wanted, atol=1e-3)


@pytest.mark.parametrize("damage", [lambda p: p[: len(p) // 2], lambda p: p[:3], lambda p: p[::-1]])
def test_the_kernel_checks_a_packed_model_itself(damage):
    with pytest.raises(ValueError, match="do not fit the upmixer"):
        SidePredictor(damage(random_model()._packed()), 0)


def test_a_round_of_baum_welch_matches_hmmlearn(monkeypatch):
    monkeypatch.setattr(baum_welch, "PRIOR_FRAMES", 0.0)
    monkeypatch.setattr(baum_welch, "PRIOR_TRANSITIONS", 0.0)
    peer = peer_model()
    frames = peer.sample(1200)[0]
    old = baum_welch.Hmm(peer.startprob_, peer.transmat_, peer.weights_, peer.means_, peer.covars_)
    new, _ = baum_welch._improve(old, np.split(frames.astype("f4"), 3), np.zeros(12))
    peer.set_params(n_iter=1).fit(frames, [400] * 3)
    np.testing.assert_allclose(new.transitions, peer.transmat_, atol=1e-4)
    np.testing.assert_allclose(new.weights, peer.weights_, atol=1e-4)
    np.testing.assert_allclose(new.means, peer.means_, atol=1e-4)
    # hmmlearn measures the spread about the old means.
    np.testing.assert_allclose(
        new.variances + (new.means - old.means) ** 2, peer.covars_, atol=1e-3
    )


def test_baum_welch_climbs_to_the_likelihood_of_the_true_model():
    peer = peer_model(states=2, mixtures=1, spread=2)
    frames = peer.sample(3000)[0]
    rounds = baum_welch.baum_welch([frames.astype("f4")], 2, 1, np.random.default_rng(0))
    scores = [score for _, score in itertools.islice(rounds, 15)]
    assert scores[0] < scores[-1] - 1
    assert scores[-1] == pytest.approx(peer.score(frames) / len(frames), abs=0.02)
