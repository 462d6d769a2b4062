"""What an earlier release stored still opens whole.

Each `version_N` folder was written by `store` when that version was new, and is never rewritten.
"""

import pickle
from pathlib import Path

import numpy as np
import pedalboard
import pytest
from signals import noise

import plugincore as pc

RATE = 16000
MICS = (-0.05, 0.05)
every_version = pytest.mark.parametrize(
    "folder", sorted(Path(__file__).parent.glob("version_*")), ids=lambda folder: folder.name
)


def effects(model):
    return [
        pc.PanSeparator(azimuth_degrees=-30, rest_db=-12),
        pc.CenterExtractor(phase_threshold_degrees=40),
        pc.VocalSeparator(vocals_db=2, accompaniment_db=0),
        pc.VocalRemover(vocals_db=-18),
        pc.ArraySeparator(MICS, width_degrees=50),
        pc.MVDRBeamformer(MICS, azimuth_degrees=20),
        pc.SurroundUpmixer(model=model, surround_db=3),
        pc.SpeechDucker(np.linspace(-1, 1, 100), RATE, margin_db=15, loop=True),
    ]


def graph():
    made = pc.Graph(tail_seconds=0.25)
    song, voice = made.input("song", channels=2), made.input("voice")
    split = made.add(pc.VocalSeparator(), song, name="split")
    board = pedalboard.Pedalboard([pedalboard.Gain(-3), pedalboard.HighpassFilter(200)])
    bed = made.add(board, split["accompaniment"])
    show = made.add(pc.SpeechDucker(margin_db=9), made.remix(voice, 2), background=bed)
    show.automate("margin_db", [(0, 9), (1, 20)])
    wide = made.add(pc.Chain([pc.SurroundUpmixer(method="passive")]), show)
    room = made.add(pedalboard.Reverb(room_size=0.25), wide, channels=["Ls", "Rs"])
    muted = made.add(pedalboard.Gain(-60), room, bypass=True)
    swapped = made.merge(made.select(song, [1]), made.select(song, [0]))
    made.output("master", muted, loudness_lufs=-23, true_peak_db=-1)
    made.output("sum", made.mix(split["vocals"], swapped, gains_db=[-6, 0]))
    return made


def chain():
    made = pc.Chain([pedalboard.Gain(-6)], true_peak_db=-20)
    made.add(np.negative, block_size=64)
    return made


def store(folder, model):
    model.save(folder / "model.npz")
    graph().save(folder / "graph.toml")
    for name, value in (("effects", effects(model)), ("graph", graph()), ("chain", chain())):
        (folder / f"{name}.pickle").write_bytes(pickle.dumps(value, protocol=4))


def unpickled(path):
    return pickle.loads(path.read_bytes())


@every_version
def test_effects_and_their_model(folder):
    model, audio = pc.UpmixModel.load(folder / "model.npz"), noise(2, RATE)
    assert (model.states, model.mixtures, model.credit) == (2, 1, "Noise")
    for stored, fresh in zip(unpickled(folder / "effects.pickle"), effects(model), strict=True):
        assert repr(stored) == repr(fresh)
        np.testing.assert_array_equal(stored(audio, RATE), fresh(audio, RATE))


@every_version
@pytest.mark.parametrize(
    ("name", "load"), [("graph.pickle", unpickled), ("graph.toml", pc.Graph.load)]
)
def test_graphs(folder, name, load):
    stored, inputs = load(folder / name), {"song": noise(2, RATE), "voice": noise(1, RATE, seed=1)}
    # A file holds a nested chain as the graph that it is.
    assert repr(stored) in (repr(graph()), repr(graph()).replace("Chain(", "Graph("))
    np.testing.assert_equal(stored(inputs, RATE), graph()(inputs, RATE))


@every_version
def test_chains(folder):
    audio = noise(2, RATE)
    stored = unpickled(folder / "chain.pickle")
    np.testing.assert_array_equal(stored(audio, RATE), chain()(audio, RATE))


@pytest.mark.parametrize(("version", "method"), [(1, "hmm"), (2, "ambience")])
@pytest.mark.parametrize(
    "node",
    [
        'type = "SurroundUpmixer"',
        'type = "Pedalboard"\nplugins = [{ type = "SurroundUpmixer" }]',
        'type = "Graph"\nnodes = [{ type = "SurroundUpmixer" }]',
    ],
)
def test_a_file_that_names_no_upmix_method_keeps_that_of_its_day(tmp_path, node, version, method):
    (tmp_path / "graph.toml").write_text(f"version = {version}\n[[nodes]]\n{node}")
    audio = noise(2, RATE)
    given = np.pad(audio, ((0, 4), (0, 0))) if "Pedalboard" in node else audio
    stored = pc.Graph.load(tmp_path / "graph.toml")
    np.testing.assert_allclose(stored(given, RATE), pc.upmix(audio, RATE, method=method), atol=1e-6)
