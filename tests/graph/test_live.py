"""Fixed blocks in and out."""

import threading

import numpy as np
import pedalboard
import pytest
from graph_helpers import RATE, Late, noise, single
from numpy.testing import assert_allclose, assert_array_equal

import plugincore as pc


def play(live, audio):
    count = audio.shape[1] // live.block_size
    blocks = np.split(audio[:, : count * live.block_size], count, axis=1)
    results = [live(block) for block in blocks]
    assert {result.shape[1] for result in results} == {live.block_size}
    return np.concatenate(results, axis=1)


def framed(graph, source):
    return graph.add(np.negative, graph.add(Late(33), source, latency_samples=33), block_size=1000)


def automated(graph, source):
    node = graph.add(pedalboard.Gain(), source)
    node.automate("gain_db", [(0, -20), (0.1, 0)])
    return node


GRAPHS = {
    "effect": lambda g, x: g.mix(x, g.add(pedalboard.Reverb(), g.add(pc.CenterExtractor(), x))),
    "bursts": lambda g, x: g.add(pedalboard.Gain(), g.add(pedalboard.MP3Compressor(), x)),
    "resample": lambda g, x: g.add(pedalboard.Resample(11_025), x),
    "framed": framed,
    "automated": automated,
}


@pytest.mark.parametrize("block_size", [128, 441, 4096])
@pytest.mark.parametrize("name", GRAPHS)
def test_the_output_is_the_offline_one_late_by_the_reported_latency(name, block_size):
    graph, audio = single(GRAPHS[name]), noise(samples=3 * RATE if name == "framed" else RATE // 2)
    wanted = graph(audio, RATE)
    live = graph.live(RATE, block_size, channels=2)
    result = play(live, audio)
    late = np.pad(wanted, ((0, 0), (live.latency_samples, 0)))
    assert_allclose(result, late[:, : result.shape[1]], atol=1e-6)
    assert live.dropouts == 0


def test_no_latency_is_added():
    effect = pc.CenterExtractor()
    chain = pc.Chain([pedalboard.Compressor(), np.tanh])
    assert chain.live(RATE, 256, 2).latency_samples == 0
    chain.append(effect)
    assert chain.live(RATE, 256, 2).latency_samples == effect.latency_samples(RATE)
    framed = pc.Chain()
    framed.add(np.tanh, block_size=1024)
    assert framed.live(RATE, 256, 2).latency_samples == 768


def test_blocks_narrower_than_the_channel_count():
    live = pc.Chain([pedalboard.Gain(0)]).live(8000, 1, channels=6)
    audio = noise(6, 100)
    assert_array_equal(
        play(live, audio)[:, live.latency_samples :], audio[:, : -live.latency_samples]
    )


def test_a_late_plugin_makes_a_gap_but_keeps_the_latency():
    live, audio = pc.Chain([np.negative]).live(RATE, 100, 1), noise(1, 400)
    stage = live._session.stream._steps[0][0]
    results = []
    for block, least in zip(np.split(audio, 4, axis=1), [1, 150, 1, 1], strict=True):
        stage.least = least
        results.append(live(block))
    audio[:, 100:200] = 0
    assert_array_equal(np.concatenate(results, axis=1), -audio)
    assert live.dropouts == 1


def test_parameters_are_set_from_another_thread():
    effect = pc.CenterExtractor()
    live = pc.Chain([effect, pedalboard.Gain(0)]).live(RATE, 256, 2)
    audio = noise(1)[[0, 0]]

    def turn_down():
        for level_db in np.linspace(0, -10, 300):
            live.set("gain", "gain_db", level_db)
            effect.center_db = level_db

    thread = threading.Thread(target=turn_down)
    thread.start()
    while thread.is_alive():
        assert np.abs(play(live, audio)).max() < 1
    assert play(live, audio)[:, -9000:].std() == pytest.approx(0.01, rel=0.05)


def test_reset_starts_again():
    live = single(automated).live(RATE, 256, 2)
    first = play(live, noise())
    live.reset()
    assert_array_equal(play(live, noise()), first)


def test_refusals():
    graph = single(automated)
    live = graph.live(RATE, 256, 2)
    with pytest.raises(ValueError, match="has 255 samples, but block_size is 256"):
        live(noise(samples=255))
    with pytest.raises(ValueError, match="is automated"):
        live.set("gain", "gain_db", 0)
    with pytest.raises(ValueError, match="did you mean 'gain_db'"):
        live.set("gain", "gaindb", 0)
    graph(noise(), RATE)
    with pytest.raises(RuntimeError, match="has ended"):
        live(noise(samples=256))
    with pytest.raises(ValueError, match="give the width of input 'in'"):
        graph.live(RATE, 256)
    with pytest.raises(ValueError, match="needs the whole signal"):
        pc.Chain(loudness_lufs=-14).live(RATE, 256, 2)
    with pytest.raises(ValueError, match=r"'pitch_shift': .* cannot run block by block"):
        pc.Chain([pedalboard.PitchShift()]).live(RATE, 256, 2)
