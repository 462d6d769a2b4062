"""What nodes do: mixing, channels, bypass, functions, sidechains, nesting, and their text."""

import numpy as np
import pedalboard
import pytest
from graph_helpers import RATE, Late, noise, single, streamed
from numpy.testing import assert_allclose, assert_array_equal

import plugincore as pc


def test_mix_applies_its_gains():
    graph = pc.Graph()
    a, b = graph.input("a"), graph.input("b")
    graph.output("mix", graph.mix(a, b, b, gains_db=[-20, 20, -np.inf]))
    x, y = noise(), noise(seed=1)
    assert_allclose(graph.process({"a": x, "b": y}, RATE)["mix"], x / 10 + y * 10, atol=1e-6)


def test_select_and_merge():
    graph = single(lambda g, x: g.merge(g.select(x, ["Rs", "C"]), g.select(x, [0, 0])))
    audio = noise(6)
    assert_array_equal(graph(audio, RATE), audio[[5, 2, 0, 0]])


def test_remix():
    def remixed(audio, to):
        return single(lambda graph, source: graph.remix(source, to))(audio, RATE)

    six = noise(6)
    assert_allclose(remixed(six, 2), six[:2] + (six[2] + six[4:]) / np.sqrt(2), atol=1e-6)
    assert_allclose(remixed(six[:2], 1), six[:2].mean(axis=0, keepdims=True), atol=1e-6)
    assert_array_equal(remixed(six[:1], 2), six[[0, 0]])
    assert_array_equal(remixed(six[:2], 6), np.pad(six[:2], ((0, 4), (0, 0))))
    assert_allclose(remixed(six[:2], np.array([[1, -1]]))[0], six[0] - six[1], atol=1e-6)


def test_a_reverb_on_the_surrounds_alone():
    chain, audio = pc.Chain(), noise(6)
    chain.add(pedalboard.Reverb(), channels=["Ls", "Rs"])
    chain.add(pc.CenterExtractor(sides_db=0), channels=[0, 1])
    result = streamed(chain, audio)
    assert_allclose(result[:4], audio[:4], atol=1e-6)
    assert_allclose(result[4:], pedalboard.Reverb()(audio[4:], RATE), atol=1e-6)


def test_a_chain_changes_width():
    chain = pc.Chain([pedalboard.Gain(-6), pc.SurroundUpmixer(), pedalboard.Invert()])
    wanted = -pc.SurroundUpmixer()(pedalboard.Gain(-6)(noise(), RATE), RATE)
    assert chain.check(RATE, 2) == {"output": 6}
    assert_allclose(chain(noise(), RATE), wanted, atol=1e-6)


def test_a_late_sidechain_reaches_the_ducker_in_time():
    voice, music = noise(1), noise(1, seed=1)
    graph = pc.Graph()
    speech, bed = graph.input("voice"), graph.input("music")
    late = graph.add(Late(777), bed, latency_samples=777)
    graph.output("mix", graph.add(pc.SpeechDucker(), speech, background=late))
    under = graph.process({"voice": voice, "music": music}, RATE)["mix"] - voice
    assert np.corrcoef(under, music)[0, 1] > 0.9


def test_bypass_gives_the_input_in_time_and_at_the_nodes_width():
    chain, audio = pc.Chain(), noise()
    chain.add(pc.CenterExtractor(), bypass=True)
    chain.add(lambda block: np.tile(block, (3, 1)), output_channels=6, bypass=True)
    assert_array_equal(streamed(chain, audio), np.pad(audio, ((0, 4), (0, 0))))


def test_bypass_fades_when_it_is_switched():
    chain, ones = pc.Chain([pedalboard.Invert()]), np.ones(300, np.float32)
    pieces = []
    for bypass in (False, True, True, False, False):
        chain.node(0).bypass = bypass
        pieces.append(chain(ones, RATE, reset=False))
    result = np.concatenate(pieces)
    assert result[[0, 899, -1]].tolist() == [-1, 1, -1]
    assert np.abs(np.diff(result)).max() < 2.01 / 480


def test_a_function_gets_its_block_size_the_rate_and_its_sidechain():
    calls = set()

    def ring(audio, rate, carrier):
        calls.add((audio.shape, carrier.shape, rate))
        audio *= carrier
        return audio

    graph = single(lambda g, x: g.mix(g.add(ring, x, block_size=512, carrier=g.select(x, [0])), x))
    audio = noise()
    assert_allclose(streamed(graph, audio), audio * audio[0] + audio, atol=1e-7)
    assert calls == {((2, 512), (1, 512), RATE)}


def test_a_function_returns_stems():
    graph = pc.Graph()
    split = graph.add(lambda x: {"b": 2 * x, "a": x}, graph.input("in"), ports=["a", "b"])
    graph.output("b", split["b"])
    graph.output("sum", split)
    results = graph.process(noise(), RATE)
    assert_array_equal(results["b"], 2 * noise())
    assert_array_equal(results["sum"], 3 * noise())


def test_a_numpy_function_is_a_node():
    assert_array_equal(pc.Chain([np.tanh, np.tanh])(noise(), RATE), np.tanh(np.tanh(noise())))


def test_a_graph_is_a_node_with_sidechains_and_ports():
    inner = pc.Graph()
    main, key = inner.input("main"), inner.input("key")
    inner.output("sum", inner.mix(main, key))
    inner.output("inverse", inner.add(pedalboard.Invert(), key))

    def nest(graph, source):
        node = graph.add(inner, source, key=graph.add(lambda x: 2 * x, source))
        return graph.merge(node, node["inverse"])

    assert_array_equal(single(nest)(noise(), RATE), np.concatenate([3 * noise(), -2 * noise()]))


def test_a_chain_is_a_list():
    gain, invert, clip = pedalboard.Gain(20), pedalboard.Invert(), pedalboard.Clipping(-20)
    chain = pc.Chain([gain, invert])
    chain.insert(0, clip)
    assert (list(chain), chain[1:], len(chain), gain in chain) == (
        [clip, gain, invert],
        [gain, invert],
        3,
        True,
    )
    assert chain(noise(), RATE).max() == pytest.approx(1)
    chain.reverse()
    assert chain(noise(), RATE).max() == pytest.approx(0.1)
    del chain[2]
    chain[0] = np.negative
    chain[1].gain_db = 0
    assert_array_equal(chain(noise(), RATE), -noise())
    assert chain.node(gain) is chain.node("gain") is chain.node(1)


@pytest.fixture
def small_graph():
    graph = pc.Graph(tail_seconds=2)
    song = graph.input("song", channels=2)
    split = graph.add(lambda x, key: {"a": x}, song, name="split", ports=["a"], key=song)
    gain = graph.add(pedalboard.Gain(-3.3), split["a"], channels=["L"], bypass=True)
    gain.automate("gain_db", [(0, 0)])
    graph.output("master", graph.mix(gain, song), loudness_lufs=-14)
    return graph


def test_repr(small_graph):
    assert repr(small_graph).splitlines() == [
        "<Graph with a tail of 2 s",
        "  input song (2 channels)",
        "  split = <lambda>() <- song, key=song",
        "  gain = Gain(gain_db=-3.3) <- split.a [channels L, gain_db automated, bypassed]",
        "  mix = Mix(gains_db=(0.0, 0.0)) <- gain, song",
        "  output master <- mix [-14 LUFS]>",
    ]


def test_mermaid(small_graph):
    assert [line.strip() for line in small_graph.to_mermaid().splitlines()] == [
        "flowchart LR",
        'n0(["song"])',
        'n1["split<br>#60;lambda#62;"]',
        "n0 --> n1",
        'n0 -.->|"key"| n1',
        'n2["gain<br>Gain<br>channels L<br>gain_db automated<br>bypassed"]',
        'n1 -->|"a"| n2',
        'n3["mix<br>Mix"]',
        "n2 --> n3",
        "n0 --> n3",
        'out0(["master<br>-14 LUFS"])',
        "n3 --> out0",
    ]
