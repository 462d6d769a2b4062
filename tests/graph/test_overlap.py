"""Functions whose blocks overlap leave no seams."""

import numpy as np
import pedalboard
import pytest
from graph_helpers import RATE, noise
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import plugincore as pc


def chain_of(function, **options):
    chain = pc.Chain()
    chain.add(function, **options)
    return chain


def bad_edges(audio):
    assert audio.shape[1] == 1024
    audio[:, :64], audio[:, -64:] = 1, -1
    return audio


def test_bad_edges_are_never_heard_not_even_at_the_ends():
    audio = noise(samples=10_001)
    assert np.abs(chain_of(bad_edges, block_size=1024)(audio, RATE) - audio).max() > 0.9
    joined = chain_of(bad_edges, block_size=1024, overlap=0.25)(audio, RATE)
    assert_allclose(joined, audio, atol=1e-6)


def test_blocks_that_disagree_are_faded_into_each_other():
    levels = iter([1, -1] * 20)
    chain = chain_of(lambda audio: audio * 0 + next(levels), block_size=1024, overlap=0.25)
    joined = chain(noise(samples=8000), RATE)
    assert (joined.min(), joined.max()) == (-1, 1)
    assert np.abs(np.diff(joined)).max() == pytest.approx(np.pi / 128, rel=0.01)


@given(st.integers(1, 300), st.floats(0, 0.95), st.integers(3, 700), st.integers(3, 200))
def test_any_overlap_keeps_time_and_level_however_audio_arrives(size, overlap, samples, piece):
    audio = noise(samples=samples)
    chain = chain_of(lambda block: block, block_size=size, overlap=overlap)
    assert_allclose(chain(audio, RATE), audio, atol=1e-6)
    parts = [chain(audio[:, at : at + piece], RATE, reset=False) for at in range(0, samples, piece)]
    assert_allclose(np.hstack([*parts, chain.flush()]), audio, atol=1e-6)


def test_ports_and_sidechains_overlap_too():
    def split(audio, key):
        return {"own": bad_edges(audio), "key": bad_edges(key)}

    graph = pc.Graph()
    song, key = graph.input("song"), graph.input("key")
    node = graph.add(split, song, key=key, block_size=1024, overlap=0.5, ports=["own", "key"])
    graph.output("key", node["key"])
    graph.output("null", graph.mix(node["own"], graph.add(pedalboard.Invert(), song)))
    audio = noise(samples=5000)
    results = graph({"song": audio, "key": audio[::-1]}, RATE)
    assert_allclose(results["key"], audio[::-1], atol=1e-6)
    assert_allclose(results["null"], 0, atol=1e-6)


def test_live_reports_the_latency_of_overlapping_blocks():
    live = chain_of(bad_edges, block_size=1024, overlap=0.25).live(RATE, 256, channels=2)
    audio = noise(samples=20 * 256)
    heard = np.hstack([live(block) for block in np.split(audio, 20, axis=1)])
    assert_allclose(heard[:, live.latency_samples :], audio[:, : -live.latency_samples], atol=1e-6)


def test_a_sidechain_may_be_called_overlap():
    graph = pc.Graph()
    first, second = graph.input("first"), graph.input("second")
    graph.output("out", graph.add(lambda audio, overlap: overlap, first, overlap=second))
    audio = noise(samples=100)
    assert_allclose(graph({"first": 0 * audio, "second": audio}, RATE)["out"], audio)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"overlap": 0.25}, "give a block_size"),
        ({"overlap": 256, "block_size": 1024}, "a share of block_size, must be from 0 to 0.95"),
        ({"overlap": 0.25, "block_size": 1024, "latency_samples": 5}, "latency_samples"),
    ],
)
def test_refusals(options, cause):
    with pytest.raises(ValueError, match=cause):
        chain_of(bad_edges, **options)
