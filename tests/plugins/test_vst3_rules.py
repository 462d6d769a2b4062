"""What the VST3 interface allows a host to do, and asks of a plugin."""

import ctypes
import sys

import numpy as np
import pytest
from c_hosts import STANDALONE
from effect_cases import RATE, song, talk
from numpy.testing import assert_array_equal
from signals import agreement_db, noise
from vst3_host import (
    FIVE_ONE,
    INPUT,
    MONO,
    OK,
    OUTPUT,
    REFUSED,
    SEVEN_ONE,
    SIX_ZERO,
    STEREO,
    Module,
    Plugin,
    Text,
    change,
    host_object,
    text,
)

import plugincore as pc

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="COM orders the IDs' bytes")

INFINITE_TAIL, LATENCY_CHANGED, AUTOMATABLE = 0xFFFFFFFF, 8, 1
SPEAKERS = {1: MONO, 2: STEREO, 6: FIVE_ONE, 8: SEVEN_ONE}


def streamed(effect, audio, *sidechain):
    return effect._open(RATE, len(audio), *map(len, sidechain)).process(audio, *sidechain)[0]


def test_ids_never_change(bundle):
    classes = Module(bundle).classes
    assert sorted(classes) == sorted(STANDALONE)
    assert classes["VocalRemover"].hex() == "706c7567696e636f7265000175c1b0b8"
    assert Plugin(bundle, "VocalRemover").parameters["Vocals"].id == 0x0FDB3B02


@pytest.mark.parametrize("name", STANDALONE)
def test_each_width_gives_the_python_effects_samples_and_latency(bundle, name):
    effect = getattr(pc, name)()
    for inputs, outputs in effect._widths.items():
        plugin, audio = (
            Plugin(bundle, name),
            np.vstack([song(), talk()] * 2)[:inputs, RATE : 2 * RATE],
        )
        buses = [audio, noise(1, RATE)] if effect._sidechain else [audio]
        assert plugin.arrange([SPEAKERS[len(bus)] for bus in buses], SPEAKERS[outputs]) == OK
        assert agreement_db(streamed(effect, *buses), plugin.start(RATE).play(*buses)) > 90
        assert plugin.getLatencySamples() == effect.latency_samples(RATE)


def test_the_upmixer_starts_as_stereo_in_and_surround_out(bundle):
    plugin = Plugin(bundle, "SurroundUpmixer")
    assert (plugin.bus(INPUT).channels, plugin.bus(OUTPUT).channels) == (2, 6)


def test_the_duckers_sidechain_counts_only_while_it_is_active(bundle):
    plugin, voice, music = Plugin(bundle, "SpeechDucker"), talk()[:, :RATE], noise(2, RATE)
    bus = plugin.bus(INPUT, 1)
    assert (text(bus.name), bus.type, bus.channels) == ("Background", 1, 2)
    assert plugin.activateBus(0, INPUT, 1, 0) == OK
    latency = plugin.start(RATE).getLatencySamples()
    assert_array_equal(plugin.play(voice, music)[:, latency:], voice[:, :-latency])


@pytest.mark.parametrize(
    ("name", "inputs", "output"),
    [
        ("CenterExtractor", [MONO], MONO),
        ("VocalRemover", [STEREO], MONO),
        ("VocalRemover", [MONO], STEREO),
        ("VocalRemover", [STEREO, STEREO], STEREO),
        ("VocalRemover", [0], 0),
        ("SurroundUpmixer", [STEREO], STEREO),
        ("SurroundUpmixer", [STEREO], SIX_ZERO),
        ("SpeechDucker", [MONO, FIVE_ONE], MONO),
    ],
)
def test_a_refused_layout_changes_nothing(bundle, name, inputs, output):
    plugin = Plugin(bundle, name)
    before = plugin.bus(OUTPUT).channels
    assert plugin.arrange(inputs, output) == REFUSED
    assert (plugin.bus(INPUT).channels, plugin.bus(OUTPUT).channels) == (2, before)
    assert plugin.start(RATE).play(song()[:, :RATE]).any()


def test_null_buffers_are_silence_going_in_and_dropped_coming_out(bundle):
    plugin, audio = Plugin(bundle, "PanSeparator").start(RATE), noise(2, 15000)
    pieces = np.split(audio, 5, axis=1)
    plugin.play(pieces[0], target=[None, None])
    plugin.play([None, None], samples=3000)
    plugin.play([pieces[2][0], None], target=[])
    plugin.play(samples=3000)
    pieces[1][:] = pieces[2][1] = pieces[3][:] = 0
    assert_array_equal(plugin.play(pieces[4]), streamed(pc.PanSeparator(), audio)[:, 12000:])


def test_a_call_with_no_samples_still_sets_parameters(bundle):
    plugin, audio = Plugin(bundle, "CenterExtractor").start(RATE), noise(2, 6000)
    plugin.play(samples=0, target=[], changes=change(plugin.parameters["Sides"].id, 0.7))
    assert_array_equal(plugin.play(audio), streamed(pc.CenterExtractor(sides_db=-10), audio))


def test_it_may_work_in_place_and_forgets_when_processing_stops(bundle):
    plugin, audio = Plugin(bundle, "CenterExtractor").start(RATE), song()[:, :6000].copy()
    first = plugin.play(audio)
    assert plugin.setProcessing(0) == plugin.setProcessing(1) == OK
    assert_array_equal(plugin.play(audio, target=audio), first)


@pytest.mark.parametrize("name", STANDALONE)
def test_nothing_sounds_after_the_tail(bundle, name):
    plugin = Plugin(bundle, name).start(RATE)
    tail = plugin.getTailSamples()
    assert (tail == INFINITE_TAIL) == (name == "SpeechDucker")
    if tail != INFINITE_TAIL:
        plugin.play(song()[:, RATE : 2 * RATE + 77])
        after = plugin.play([None, None], samples=2 * tail)
        assert np.abs(after[:, tail:]).max() < 1e-6 < np.abs(after[:, :tail]).max()


def test_a_ducker_with_its_own_background_never_ends():
    with pc.SpeechDucker(noise(2, RATE), RATE).as_vst3() as path:
        plugin = Plugin(path, "SpeechDucker").start(RATE)
    assert plugin.getTailSamples() == INFINITE_TAIL


def test_parameters_have_titles_units_and_readable_values(bundle):
    def shown(plugin, title, position):
        info, words = plugin.parameters[title], Text()
        assert plugin.getParamStringByValue(info.id, ctypes.c_double(position), words) == OK
        return f"{text(words)} {text(info.units)}".strip()

    center, upmixer = Plugin(bundle, "CenterExtractor"), Plugin(bundle, "SurroundUpmixer")
    assert [shown(center, "Sides", position) for position in (0, 0.735)] == ["-inf dB", "-6.5 dB"]
    assert shown(center, "Phase threshold", 1) == "180 degrees"
    assert shown(upmixer, "Method", 1) == "passive"
    assert shown(Plugin(bundle, "VocalRemover"), "Low latency", 1) == "On"


def test_an_option_takes_effect_at_once_and_the_host_hears_of_the_latency(bundle):
    plugin, audio, restarts = Plugin(bundle, "VocalRemover").start(RATE), song()[:, :RATE], []
    handler = host_object(*[(int,)] * 3, (lambda why: restarts.append(why) or OK, ctypes.c_int32))
    plugin.setComponentHandler(handler)
    option, effect = plugin.parameters["Low latency"], pc.VocalRemover(low_latency=True)
    plugin.play(audio)
    assert plugin.setParamNormalized(option.id, ctypes.c_double(1)) == OK
    assert restarts == [LATENCY_CHANGED] and not option.flags & AUTOMATABLE
    assert plugin.getLatencySamples() == effect.latency_samples(RATE)
    assert agreement_db(streamed(effect, audio), plugin.play(audio)) > 90
    assert plugin.terminate() == OK
