import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from plugincore._native.dsp import hmm


def random_model(states, frames, seed):
    random = np.random.default_rng(seed)
    start, *transitions = random.dirichlet(np.ones(states), states + 1)
    return start, np.array(transitions), random.normal(-50, 3, (frames, states))


def every_path(start, transitions, observed):
    """All paths, and the joint log-probability of each."""
    frames, states = observed.shape
    paths = np.array(list(itertools.product(range(states), repeat=frames)))
    moves = np.log(transitions[paths[:, :-1], paths[:, 1:]]).sum(axis=1)
    return paths, np.log(start[paths[:, 0]]) + moves + observed[range(frames), paths].sum(axis=1)


@given(st.integers(1, 4), st.integers(1, 6), st.integers(0, 1000))
def test_passes_match_a_sum_over_every_path(states, frames, seed):
    start, transitions, observed = random_model(states, frames, seed)
    paths, joint = every_path(start, transitions, observed)
    likelihood = np.logaddexp.reduce(joint)
    weights, visits = np.exp(joint - likelihood), np.eye(states)[paths]

    posteriors, counts, total = hmm.forward_backward(start, transitions, observed)
    assert total == pytest.approx(likelihood, abs=1e-3)
    np.testing.assert_allclose(posteriors, np.tensordot(weights, visits, 1), atol=1e-4)
    moves = np.einsum("p,pti,ptj->ij", weights, visits[:, :-1], visits[:, 1:])
    np.testing.assert_allclose(counts, moves, atol=1e-4)
    best = hmm.viterbi(np.log(start), np.log(transitions), observed)
    np.testing.assert_array_equal(best, paths[joint.argmax()])


def test_reach_is_the_same_as_forbidding_long_moves():
    start, transitions, observed = random_model(30, 200, 0)
    far = np.abs(np.subtract.outer(range(30), range(30))) > 3
    far[-1] = far[:, -1] = False
    banded = hmm.viterbi(np.log(start), np.log(transitions), observed, reach=3)
    masked = np.where(far, -np.inf, np.log(transitions))
    np.testing.assert_array_equal(banded, hmm.viterbi(np.log(start), masked, observed))
    assert (banded != hmm.viterbi(np.log(start), np.log(transitions), observed)).any()


def test_a_likely_state_that_cannot_be_reached_does_not_starve_the_rest():
    observed = np.tile([-5000.0, 0.0], (10, 1))
    filtered, total = hmm.forward([1, 0], np.eye(2), observed)
    np.testing.assert_array_equal(filtered, np.tile([1, 0], (10, 1)))
    assert total == pytest.approx(-50000)


def test_hours_of_frames_lose_no_accuracy():
    start, transitions, observed = random_model(3, 100, 1)
    repeated = np.tile(observed, (5000, 1))
    posteriors, _, _ = hmm.forward_backward(start, transitions, repeated)
    np.testing.assert_allclose(posteriors[-200:-100], posteriors[100:200], atol=1e-5)
    path = hmm.viterbi(np.log(start), np.log(transitions), repeated)
    np.testing.assert_array_equal(path[-200:-100], path[100:200])
