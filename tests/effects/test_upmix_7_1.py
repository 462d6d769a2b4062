import pickle

import numpy as np
import pedalboard
import pytest
from signals import agreement_db
from signals import level_db as db
from upmix_scenes import noise

import plugincore as pc
from plugincore.io.layouts import LAYOUTS
from plugincore.io.reading import AudioReader
from plugincore.mastering.meter import channel_weights, integrated_loudness

RATE = 32000
AUDIO = noise(2, 1.5, RATE) + noise(1, 1.5, RATE, seed=1)


@pytest.mark.parametrize("method", ["ambience", "hmm", "passive"])
def test_the_sides_and_backs_differ_and_add_up_to_the_surrounds_of_5_1(method):
    six, eight = (pc.upmix(AUDIO, RATE, method=method, layout=it) for it in ("5.1", "7.1"))
    backs, sides = eight[4:6], eight[6:]
    np.testing.assert_array_equal(eight[:4], six[:4])
    assert agreement_db(six[4:], backs + sides) > 120
    assert agreement_db(AUDIO, pc.fold_down(eight)) > 120
    assert db(np.hypot(backs, sides)) == pytest.approx(db(six[4:]), abs=0.1)
    assert db(backs) == pytest.approx(db(sides), abs=2)
    assert np.abs(np.corrcoef(backs, sides).diagonal(2)).max() < 0.05


def test_function_effect_pickle_and_pedalboard_agree():
    wanted, effect = pc.upmix(AUDIO, RATE, layout="7.1"), pc.SurroundUpmixer(layout="7.1")
    np.testing.assert_array_equal(effect(AUDIO, RATE), wanted)
    np.testing.assert_array_equal(effect(AUDIO, RATE), wanted)
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(effect))(AUDIO, RATE), wanted)
    hosted = pedalboard.Pedalboard([effect])(np.pad(AUDIO, ((0, 6), (0, 0))), RATE)
    np.testing.assert_allclose(hosted, wanted, atol=1e-6)


def test_a_saved_chain_labels_its_file_and_meters_it_as_7_1(tmp_path):
    effects = [pc.SurroundUpmixer(layout="7.1"), pedalboard.Gain(-3)]
    pc.Chain(effects, loudness_lufs=-23).save(tmp_path / "chain.toml")
    chain = pc.Chain.load(tmp_path / "chain.toml")
    pc.write(tmp_path / "in.wav", AUDIO, RATE)
    chain.render(tmp_path / "in.wav", tmp_path / "out.wav")
    written = AudioReader(tmp_path / "out.wav")
    assert written.speakers == LAYOUTS["7.1"]
    for audio in (written.read(), chain(AUDIO, RATE)):
        loudness = integrated_loudness([audio], RATE, channel_weights(LAYOUTS["7.1"]))
        assert loudness == pytest.approx(-23, abs=0.05)
