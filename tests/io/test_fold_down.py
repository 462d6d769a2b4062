"""Every way down to stereo gives each speaker the gains of ITU-R BS.775."""

import numpy as np
import pytest
from signals import noise

import plugincore as pc
from plugincore.io.adapting import adapt
from plugincore.io.reading import AudioReader

RATE, H = 16000, 0.5**0.5
GAINS = {
    "5.1": [[1, 0, H, 0, H, 0], [0, 1, H, 0, 0, H]],
    "7.1": [[1, 0, H, 0, H, 0, H, 0], [0, 1, H, 0, 0, H, 0, H]],
}
pytestmark = pytest.mark.parametrize("layout", GAINS)


def surround_and_stereo(layout):
    surround = noise(len(GAINS[layout][0]), RATE)
    return surround, (GAINS[layout] @ surround.astype(float)).astype(np.float32)


def test_a_file(layout, tmp_path):
    surround, stereo = surround_and_stereo(layout)
    pc.write(tmp_path / "wide.wav", surround, RATE, depth="float", layout=layout)
    folded = adapt(AudioReader(tmp_path / "wide.wav"), channels=2)
    np.testing.assert_allclose(folded.read(), stereo, atol=1e-6)


def test_remix(layout):
    surround, stereo = surround_and_stereo(layout)
    graph = pc.Graph()
    graph.output("out", graph.remix(graph.input("in"), 2))
    np.testing.assert_allclose(graph(surround, RATE), stereo, atol=1e-6)


def test_mono_is_the_sum_of_stereo_3_db_down_in_files_and_graphs(layout, tmp_path):
    surround, stereo = surround_and_stereo(layout)
    pc.write(tmp_path / "wide.wav", surround, RATE, depth="float", layout=layout)
    graph = pc.Graph()
    graph.output("out", graph.remix(graph.input("in"), 1))
    for mono in (
        adapt(AudioReader(tmp_path / "wide.wav"), channels=1).read(),
        graph(surround, RATE),
    ):
        np.testing.assert_allclose(mono[0], H * stereo.sum(axis=0), atol=1e-6)


def test_the_duckers_background_port(layout):
    graph = pc.Graph()
    voice, music = graph.input("voice"), graph.input("music")
    graph.output("out", graph.add(pc.SpeechDucker(), voice, background=music))
    wide, narrow = (
        graph({"voice": np.zeros((2, RATE), np.float32), "music": background}, RATE)["out"]
        for background in surround_and_stereo(layout)
    )
    assert narrow.std() > 0.01
    np.testing.assert_allclose(wide, narrow, atol=1e-5)
