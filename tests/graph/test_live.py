"""Fixed blocks in and out."""

import sys
import threading
import time
import tracemalloc

import numpy as np
import pedalboard
import pytest
from graph_helpers import RATE, Late, noise, single
from numpy.testing import assert_allclose, assert_array_equal

import plugincore as pc
from plugincore.graph.compile.stream import Stream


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


def turns_given_away(work, times=20):
    """How often `work` lets go of the GIL, to a thread that takes it whenever it can."""
    turns, done = [0], threading.Event()

    def count():
        while not done.is_set():
            turns[0] += 1
            time.sleep(0.002)

    def hold_until_it_waits():
        due = time.perf_counter() + 0.004
        while time.perf_counter() < due:
            pass

    interval, thread = sys.getswitchinterval(), threading.Thread(target=count)
    thread.start()
    sys.setswitchinterval(100)
    try:
        time.sleep(0.01)
        before = turns[0]
        for _ in range(times):
            hold_until_it_waits()
            work()
        return turns[0] - before
    finally:
        sys.setswitchinterval(interval)
        done.set()
        thread.join()


def our_own_graph():
    graph = pc.Graph()
    song, voice = graph.input("song", channels=2), graph.input("voice", channels=1)
    center = graph.add(pc.CenterExtractor(), song)
    center.automate("sides_db", [(0, -20), (9, 0)])
    wide = graph.add(pc.SurroundUpmixer(), graph.mix(song, center["sides"]))
    wide = graph.add(pc.PanSeparator(), wide, channels=["L", "R"], name="pan")
    ducked = graph.add(pc.SpeechDucker(), voice, background=wide)
    graph.output("mix", graph.merge(graph.remix(wide, 2), ducked), true_peak_db=-30)
    return graph


@pytest.mark.parametrize("arrange", [np.asarray, lambda block: block.T.astype(np.float64, "C")])
def test_our_effects_routing_and_limiter_keep_the_gil(arrange):
    graph = our_own_graph()
    live = graph.live(RATE, 2048)
    blocks = {"song": arrange(noise(2, 2048)), "voice": arrange(noise(1, 2048))}

    def block():
        graph.node("pan").bypass ^= True
        return live(blocks)

    assert turns_given_away(block, 30) == 0
    assert block()["mix"].any()


def test_a_whole_signal_lets_go_of_the_gil():
    chain, audio = pc.Chain([pc.CenterExtractor()]), noise(2, 4 * RATE)
    assert turns_given_away(lambda: chain(audio, RATE)) > 0


def test_no_buffer_is_made_while_it_runs():
    live = our_own_graph().live(RATE, 1000)
    blocks = {"song": noise(2, 1000), "voice": noise(1, 1000)}
    tracemalloc.start()
    try:
        for _ in range(60):
            live(blocks)
        snapshot = tracemalloc.take_snapshot()
    finally:
        tracemalloc.stop()
    arrays = snapshot.filter_traces([tracemalloc.DomainFilter(True, np.lib.tracemalloc_domain)])
    assert not arrays.traces


def plugin_run():
    board = pedalboard.Pedalboard([pedalboard.HighpassFilter(), pedalboard.Gain(-3)])
    nested = pc.Chain([pedalboard.Invert(), pedalboard.Delay(0.01)])
    return pc.Chain([pedalboard.Compressor(-30, 4), board, nested, pedalboard.Reverb()])


def test_a_run_of_pedalboards_plugins_is_one_call(monkeypatch):
    live, calls = plugin_run().live(RATE, 256, 2), []
    process = pedalboard.Chain.process
    monkeypatch.setattr(pedalboard.Chain, "process", lambda *it: calls.append(1) or process(*it))
    live(noise(2, 256))
    assert len(calls) == 1


def test_each_plugin_of_a_run_is_bypassed_as_if_it_stood_alone(monkeypatch):
    def result():
        chain = plugin_run()
        live, pieces = chain.live(RATE, 256, 2), []
        for node in [*map(chain.node, range(4)), chain[2].node(1)] * 2:
            pieces.append(play(live, noise(2, 1024)))
            node.bypass ^= True
        return np.hstack(pieces)

    fused = result()
    monkeypatch.setattr(Stream, "fuse", lambda self: None)
    assert_array_equal(fused, result())
