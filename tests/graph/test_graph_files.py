"""Graph files and pickles."""

import copy
import pickle
import shutil

import numpy as np
import pedalboard
import pytest
import tomli_w
from graph_helpers import RATE, Late, noise
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import plugincore as pc
from plugincore.graph.describe.catalog import BUILT_INS, EFFECTS, arguments
from plugincore.graph.storage.presets import PRESETS
from plugincore.graph.storage.toml_text import read_toml

TEXT = """\
version = 1
description = "Café"

[inputs.song]
channels = 2

[[nodes]]
name = "sum"
type = "mix"
input = ["song", "écho"]
gains_db = [0, -6]

[[nodes]]
name = "écho"
type = "Delay"
input = "song"
channels = ["R"]
delay_seconds = 0.01
automation.mix = [[0, 0], [0.1, 1]]

[[nodes]]
type = "Pedalboard"
input = "sum"
plugins = [{ type = "LadderFilter", mode = "HPF12" }]

[[nodes]]
type = "remix"
to = 1

[outputs.master]
true_peak_db = -1
"""


@pytest.fixture(scope="module")
def load(tmp_path_factory):
    path = tmp_path_factory.mktemp("graphs") / "graph.toml"

    def load(text, kind=pc.Graph, **options):
        path.write_bytes(text.encode() if isinstance(text, str) else text)
        return kind.load(path, **options)

    load.path = path
    return load


def rich_graph():
    graph = pc.Graph(tail_seconds=0.05)
    song = graph.input("song", channels=2)
    split = graph.add(pc.CenterExtractor(level_threshold_db=5), song, name="split")
    board = pedalboard.Pedalboard([pedalboard.Mix([pedalboard.Gain(-3.3), pedalboard.Phaser()])])
    inner = pc.Chain([board, pedalboard.Reverb(0.9)], true_peak_db=-9)
    inner.node(1).automate("wet_level", [(0, 0), (0.2, 1)])
    wet = graph.add(inner, split["sides"], channels=["R"])
    off = graph.add(pedalboard.Distortion(), split["center"], bypass=True)
    mix = graph.mix(wet["output"], graph.select(off, [0]), gains_db=[-np.inf, -2])
    graph.output("5.1", graph.remix(graph.merge(mix, wet), [[1, 0.5, 0]] * 6), loudness_lufs=-20)
    graph.output("wet", wet, true_peak_db=-12)
    return graph


def through_a_file(graph, folder):
    graph.save(folder / "saved.toml")
    return pc.Graph.load(folder / "saved.toml", allow_plugins=True)


def through_pickle(graph, _):
    return pickle.loads(pickle.dumps(graph))


@pytest.mark.parametrize("trip", [through_a_file, through_pickle, lambda g, _: copy.deepcopy(g)])
def test_a_copy_sounds_the_same(trip, tmp_path):
    graph = rich_graph()
    wanted, result = graph(noise(), RATE), trip(graph, tmp_path)(noise(), RATE)
    assert list(result) == list(wanted)
    for name in wanted:
        assert_array_equal(result[name], wanted[name])


@pytest.mark.parametrize("trip", [through_a_file, through_pickle])
def test_every_type_of_plugin_is_stored(trip, tmp_path):
    pc.write(tmp_path / "sound.wav", noise(), RATE)
    sound, mics = [str(tmp_path / "sound.wav")], [[0.0, 0.05, 0.1]]
    needs = {
        "Convolution": sound,
        "SpeechDucker": sound,
        "ArraySeparator": mics,
        "MVDRBeamformer": mics,
    }
    kinds = BUILT_INS | {name: getattr(pc, name) for name in EFFECTS}
    chain = pc.Chain(kind(*needs.get(name, [])) for name, kind in kinds.items())
    copies = [node.processor for node in trip(chain, tmp_path)._plan().nodes]
    assert list(map(type, copies)) == list(kinds.values())
    for original, twin in zip(chain, copies, strict=True):
        assert {k: str(v) for k, v in arguments(twin).items()} == {
            k: str(v) for k, v in arguments(original).items()
        }


def test_functions_pickle_mid_stream_but_are_not_saved(tmp_path):
    chain = pc.Chain([np.tanh])
    chain.add(Late(9), latency_samples=9)
    chain(noise(), RATE, reset=False)
    assert_array_equal(through_pickle(chain, None)(noise(), RATE), np.tanh(noise()))
    with pytest.raises(ValueError, match="node 'tanh': a graph file holds no Python code"):
        chain.save(tmp_path / "chain.toml")
    assert not list(tmp_path.iterdir())


def test_paths_are_relative_to_the_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pc.write("old/rooms/hall.wav", noise(samples=200), RATE)
    chain = pc.Chain([pedalboard.Convolution("old/rooms/hall.wav")])
    wanted = chain(noise(), RATE)
    chain.save("old/chain.toml")
    with pytest.raises(FileExistsError):
        chain.save("old/chain.toml")
    shutil.move("old", "new")
    assert_array_equal(pc.Chain.load("new/chain.toml")(noise(), RATE), wanted)


def test_a_third_party_plugin_needs_permission(tmp_path, monkeypatch):
    with pc.CenterExtractor().as_vst3() as path:
        chain = pc.Chain([path])
        chain[0].sides_db = -6
        wanted = chain(noise(), RATE)
        chain.save(tmp_path / "chain.toml")
        with pytest.raises(ValueError, match="add it to the graph by its path"):
            pc.Chain([pedalboard.load_plugin(path)]).save(tmp_path / "other.toml")
    with pc.CenterExtractor().as_vst3():
        for twin in (
            pc.Chain.load(tmp_path / "chain.toml", allow_plugins=True),
            through_pickle(chain, None),
        ):
            np.testing.assert_allclose(twin(noise(), RATE), wanted, atol=1e-6)
    monkeypatch.setattr(pedalboard, "load_plugin", lambda *_, **__: pytest.fail("it was loaded"))
    with pytest.raises(ValueError, match="would run its code"):
        pc.Chain.load(tmp_path / "chain.toml")


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_encodings_and_line_ends(load, encoding, line_end):
    assert repr(load(TEXT.replace("\n", line_end).encode(encoding))) == repr(load(TEXT))


def test_a_code_page_is_not_guessed(load):
    with pytest.raises(ValueError, match="line 2 is not UTF-8"):
        load(TEXT.encode("cp1252"))


def test_nodes_may_come_in_any_order_but_then_are_no_chain(load):
    assert [node.name for node in load(TEXT)._plan().nodes] == [
        "écho",
        "sum",
        "pedalboard",
        "remix",
    ]
    with pytest.raises(ValueError, match="no straight line"):
        load(TEXT, pc.Chain)


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ("version = 1", "", "'version' is missing"),
        ("version = 1", "version = 3", "newer than this plugincore"),
        ("[[nodes]]", "[[node]]", "unknown key 'node'; did you mean 'nodes'"),
        (
            "delay_seconds",
            "delay",
            "node 'écho': unknown key 'delay'; did you mean 'delay_seconds'",
        ),
        ("true_peak_db", "truepeak_db", "outputs.master: .* did you mean 'true_peak_db'"),
        ('"Delay"', '"delay"', "node 2: unknown type 'delay'; did you mean 'Delay'"),
        ('"Delay"', '"os.system"', "unknown type 'os.system'"),
        ('type = "Delay"', 'typ = "Delay"', "unknown key 'typ'; did you mean 'type'"),
        ('input = "sum"', 'input = "summ"', "no input or node 'summ'; did you mean 'sum'"),
        ('input = "sum"', 'input = "sum.left"', "'sum' has no port 'left'"),
        ('input = "song"', 'input = "sum"', "cycle: sum -> écho -> sum"),
        ("0.01", '"0.01"', "node 'écho': delay_seconds must be a number"),
        ("0.01", "nan", "delay_seconds must be from"),
        ("0.01", "99", "node 'écho': delay_seconds: Delay"),
        ("0.01", "0,01", "line 18.*write decimals with a point"),
        ('"HPF12"', '"HPF 12"', "plugin 1: mode must be one of .* did you mean 'HPF12'"),
        ('"Café"', r'"C:\dir"', "write paths with /"),
        ("automation.mix", "automation.mixx", "did you mean 'mix'"),
        ('name = "sum"', 'name = "song"', "'song' is taken"),
        ("outputs.master", 'outputs."../master"', "cannot be a name"),
        ("to = 1", "", "the key 'to' is missing"),
    ],
)
def test_a_mistake_names_its_key(load, right, wrong, message):
    with pytest.raises(ValueError, match=f"graph.toml: .*{message}"):
        load(TEXT.replace(right, wrong, 1))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('[[nodes]]\ntype = "Gain"\n' * 1025, "may hold 1024 nodes"),
        ("nodes = [" + '{type = "Graph", nodes = [' * 17 + "]}" * 17 + "]", "more than 16 deep"),
        ("nodes = " + "[" * 5000 + "]" * 5000, "nested too deeply"),
        ("a." * 100_000 + "a = 1", "nested too deeply"),
        ("#" * (9 << 20), "at most 8 MiB"),
    ],
    ids=range(5),
)
def test_limits(load, text, message):
    with pytest.raises(ValueError, match=message):
        load(f"version = 1\n{text}")


def works_or_is_refused_in_one_line(load, data):
    try:
        graph = load(data)
        graph.check(RATE, dict.fromkeys(graph._plan().inputs, 2))
    except ValueError as error:
        assert "\n" not in str(error)


@settings(max_examples=100, deadline=None)
@given(start=st.integers(0, len(TEXT)), length=st.integers(0, 20), patch=st.binary(max_size=4))
def test_damaged_bytes(load, start, length, patch):
    data = TEXT.encode()
    works_or_is_refused_in_one_line(load, data[:start] + patch + data[start + length :])


WORDS = st.sampled_from(
    [
        *("type", "name", "input", "channels", "bypass", "automation", "sidechains", "plugins"),
        *("nodes", "inputs", "outputs", "to", "gains_db", "mix", "merge", "select", "remix"),
        *("Graph", "Gain", "Resample", "Convolution", "ExternalPlugin", "song", "sum", "L", ""),
    ]
)
VALUES = st.recursive(
    WORDS | st.integers() | st.floats() | st.booleans() | st.dates() | st.just(10**400),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(WORDS, inner, max_size=3),
    max_leaves=5,
)


@settings(max_examples=120, deadline=None)
@given(place=st.integers(0, 7), key=WORDS | st.integers(0, 7), value=VALUES)
def test_any_value_under_any_key(load, place, key, value):
    load.path.write_bytes(TEXT.encode())
    top = read_toml(load.path)
    tables = [top, top["inputs"]["song"], top["outputs"]["master"], *top["nodes"]]
    table = [*tables, top["nodes"][2]["plugins"][0]][place]
    table[key if isinstance(key, str) else list(table)[key % len(table)]] = value
    works_or_is_refused_in_one_line(load, tomli_w.dumps(top))


@pytest.mark.parametrize(
    ("name", "width"), [("clear-dialogue", 2), ("karaoke", 2), ("podcast", 2), ("surround", 6)]
)
def test_presets(name, width):
    result = pc.Graph.preset(name)(noise(samples=RATE), RATE)
    assert result.shape == (width, RATE)
    assert 0.01 < np.abs(result).max() < 10 ** (-1 / 20)
    assert len(pc.Chain.load(PRESETS[name]))
