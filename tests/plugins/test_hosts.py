"""The installed plugins, in real hosts."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pedalboard
import pytest
from c_hosts import STANDALONE
from effect_cases import RATE, padded, song, talk
from numpy.testing import assert_array_equal
from signals import agreement_db, noise

import plugincore as pc

needs_ffmpeg = pytest.mark.skipif(not shutil.which("ffmpeg"), reason="needs ffmpeg")

DAWDREAMER = """
import sys, dawdreamer, numpy
bundle, audio, rate = sys.argv[1], numpy.load("in.npy"), int(sys.argv[2])
engine = dawdreamer.RenderEngine(rate, 512)
plugin = engine.make_plugin_processor("effect", bundle)
engine.load_graph([(engine.make_playback_processor("song", audio), []), (plugin, ["song"])])
engine.render(audio.shape[1] / rate)
numpy.save("out.npy", engine.get_audio()[:, plugin.get_latency_samples() :])
assert "plugincore" not in sys.modules
"""


def load(bundle, name):
    return pedalboard.load_plugin(bundle, plugin_name=name)


def clip():
    return song()[:, RATE : 2 * RATE] + talk()[:, RATE : 2 * RATE]


@pytest.mark.skipif(sys.platform != "linux", reason="reads ELF")
def test_they_need_no_python_and_export_only_their_entry_points(installed):
    for binary in installed.rglob("*.so"):
        symbols = subprocess.check_output(["nm", "-D", binary], text=True)
        assert "calloc" in symbols and "Py" not in symbols and " pc_" not in symbols


@pytest.mark.parametrize("name", [name for name in STANDALONE if name != "SpeechDucker"])
def test_pedalboard_gets_the_python_effects_names_and_samples_at_every_width(bundle, name):
    plugin, effect = load(bundle, name), getattr(pc, name)()
    assert set(effect._declaration.parameters) <= set(plugin.parameters)
    for width in [2] if name == "SurroundUpmixer" else effect._widths:
        audio = np.vstack([clip()] * 3)[:width]
        assert agreement_db(effect(audio, RATE), plugin(padded(effect, audio), RATE)) > 90


def test_state_carries_parameters_and_options_and_instances_share_nothing(bundle):
    turned, untouched, restored = (load(bundle, "VocalRemover") for _ in range(3))
    turned.vocals_db, turned.low_latency = -12, True
    wanted = pc.VocalRemover(vocals_db=-12, low_latency=True)(clip(), RATE)
    assert agreement_db(wanted, turned(clip(), RATE)) > 90
    restored.raw_state = turned.raw_state
    assert agreement_db(wanted, restored(clip(), RATE)) > 90
    assert agreement_db(pc.VocalRemover()(clip(), RATE), untouched(clip(), RATE)) > 90


def test_only_the_first_plugin_from_an_offer_is_linked_to_the_effect():
    effect, audio = pc.CenterExtractor(sides_db=-6), noise(2, 4000)
    before = effect(audio, RATE)
    with effect.as_vst3() as path:
        first = pedalboard.load_plugin(path)
        pc.PanSeparator()
        second = pedalboard.load_plugin(path)
    effect.sides_db = -20
    assert_array_equal(first(audio, RATE), effect(audio, RATE))
    assert_array_equal(second(audio, RATE), before)
    second.center_db = -30
    second(audio, RATE)
    assert effect.center_db == 0


def test_dawdreamer_with_no_import_of_plugincore(bundle, tmp_path, monkeypatch):
    pytest.importorskip("dawdreamer")
    np.save(tmp_path / "in.npy", clip())
    monkeypatch.setenv("PLUGINCORE_VST3_CLASS", "VocalRemover")
    subprocess.run([sys.executable, "-c", DAWDREAMER, bundle, str(RATE)], cwd=tmp_path, check=True)
    result = np.load(tmp_path / "out.npy")
    assert agreement_db(pc.VocalRemover()(clip(), RATE)[:, : result.shape[1]], result) > 90


def through_ffmpeg(library, label, audio, options=""):
    command = f"ffmpeg -v error -f f32le -ar {RATE} -ac {len(audio)} -i - -af".split()
    command += [f"ladspa=file={library}:plugin={label}{options}", "-f", "f32le", "-"]
    done = subprocess.run(command, input=audio.T.tobytes(), capture_output=True)
    assert done.returncode == 0, done.stderr
    return np.frombuffer(done.stdout, np.float32).reshape(audio.shape[1], -1).T


@needs_ffmpeg
@pytest.mark.parametrize("name", STANDALONE)
def test_ffmpeg_gets_the_python_effects_samples_with_no_control_set(library, name):
    effect, label = getattr(pc, name)(), re.sub(r"\B([A-Z])", r"_\1", name).lower()
    buses = [clip(), noise(2, RATE)] if effect._sidechain else [clip()]
    wanted = effect._open(RATE, *map(len, buses)).process(*buses)[0]
    assert agreement_db(wanted, through_ffmpeg(library, label, np.vstack(buses))) > 90


@needs_ffmpeg
def test_ffmpeg_sets_controls_and_options_of_another_width(library):
    wanted = pc.VocalRemover(vocals_db=-12, low_latency=True)(clip()[:1], RATE)
    result = through_ffmpeg(
        library, "vocal_remover_mono", clip()[:1], ":latency=1:controls=c0=-12|c2=1"
    )
    assert agreement_db(wanted, result) > 90


@needs_ffmpeg
def test_the_manual_lists_every_ladspa_label(library):
    command = f"ffmpeg -f lavfi -i anullsrc -t 0.01 -af ladspa=file={library} -f null -".split()
    labels = re.findall(
        r"\d+:\d+ (\w+) ", subprocess.run(command, capture_output=True).stderr.decode()
    )
    manual = (Path(__file__).parents[2] / "docs" / "plugins.md").read_text()
    assert "vocal_remover" in labels
    assert [label for label in labels if f"`{label}`" not in manual] == []
