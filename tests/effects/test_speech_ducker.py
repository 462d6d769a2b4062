import pickle

import numpy as np
import pedalboard
import pytest
from ducking_signals import RATE, gain_db, level_db, splatter_db, talk, tone
from hypothesis import given
from hypothesis import strategies as st

import plugincore as pc
from plugincore.effects import background

VOICE = talk(6, [(1, 4)])
THEME = np.outer([1, 0.5], tone(1.234, rate=44100)).astype(np.float32)


@pytest.mark.parametrize("rate", [16000, 48000])
def test_a_board_plays_a_background_of_another_rate_width_and_length(rate):
    voice = talk(6, [(1, 4)], rate)
    mix = pedalboard.Pedalboard([pc.SpeechDucker(THEME, 44100)])(voice, rate)
    np.testing.assert_allclose(mix, pc.SpeechDucker(THEME, 44100)(voice, rate), atol=1e-6)
    assert np.abs(np.fft.rfft((mix - voice)[: rate // 2])).argmax() == 500
    assert level_db(mix - voice, 5, 6, rate) > -40
    assert splatter_db(mix - voice, rate) < -60


@pytest.fixture(scope="module")
def ducker():
    return pc.SpeechDucker(THEME, 44100)


@given(st.lists(st.integers(0, 2 * RATE), max_size=6))
def test_the_output_does_not_depend_on_the_blocks(ducker, cuts):
    voice = VOICE[None, : 2 * RATE]
    blocks = [ducker(block, RATE, reset=False) for block in np.split(voice, sorted(cuts), axis=1)]
    np.testing.assert_array_equal(np.hstack([*blocks, ducker.flush()]), ducker(voice, RATE))


def test_the_loop_can_be_switched_while_it_plays():
    ducker, second = pc.SpeechDucker(THEME, 44100), np.zeros(RATE, np.float32)
    played = []
    for loop in (True, True, False, False, False, True, True):
        ducker.loop = loop
        played.append(ducker(second, RATE, reset=False))
    assert [bool(part.any()) for part in played] == [True] * 4 + [False] + [True] * 2


def test_it_fades_out_before_a_stated_end():
    music = tone(20)
    gain = gain_db(pc.SpeechDucker(music, RATE, end_ms=5000)(np.zeros(6 * RATE), RATE), music)
    assert gain[[290, 400]] - gain[200] == pytest.approx([0, -12], abs=1)
    assert gain[499:].max() < -150


@pytest.mark.parametrize("rate", [8000, 44100, 192000])
@pytest.mark.parametrize("lookahead_ms", [0, 100, 300, 1000])
def test_the_latency_is_one_hop_more_than_the_lookahead(rate, lookahead_ms):
    latency = pc.SpeechDucker(THEME, 44100, lookahead_ms=lookahead_ms).latency_samples(rate)
    assert 1000 * latency / rate == pytest.approx(lookahead_ms + 20, abs=0.2)


@pytest.mark.parametrize(
    ("lookahead_ms", "attack_ms", "down_at_s"), [(0, 40, 7.2), (300, 150, 7.05), (1000, 800, 7)]
)
def test_more_lookahead_has_the_music_down_sooner(lookahead_ms, attack_ms, down_at_s):
    voice, music = talk(10, [(0, 4), (7, 10)]), tone(12)
    ducker = pc.SpeechDucker(music, RATE, lookahead_ms=lookahead_ms, attack_ms=attack_ms)
    gain = gain_db(ducker(voice, RATE) - voice, music)
    gain -= gain[300]
    assert gain[685 - lookahead_ms // 10] == pytest.approx(9, abs=1.5)
    assert gain[round(100 * down_at_s) :].max() < 2


def test_a_port_with_no_layout_goes_left_and_right_by_turns_and_its_odd_channel_to_both():
    graph = pc.Graph()
    voice, music = graph.input("voice"), graph.input("music")
    graph.output("out", graph.add(pc.SpeechDucker(), voice, background=music))
    three = np.outer([1, 0, 1], tone(6)).astype(np.float32)
    mix = graph({"voice": np.stack([VOICE, VOICE]), "music": three}, RATE)["out"]
    left, right = map(level_db, mix - VOICE)
    assert left - right == pytest.approx(20 * np.log10(1 + 2**0.5), abs=0.01)


def test_a_file_is_remembered_by_its_path(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pc.write("theme.wav", THEME, 44100)
    ducker = pc.SpeechDucker("theme.wav", margin_db=20, end_ms=4000)
    monkeypatch.chdir("..")
    copy = pickle.loads(pickle.dumps(ducker))
    assert (copy.background, copy.end_ms) == (tmp_path / "theme.wav", 4000)
    np.testing.assert_array_equal(copy(VOICE, RATE), ducker(VOICE, RATE))


def test_an_array_is_copied():
    theme = THEME.copy()
    ducker = pc.SpeechDucker(theme, 44100)
    theme[:] = 0
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(ducker)).background, THEME)


@pytest.mark.parametrize(
    ("misuse", "message"),
    [
        (lambda: pc.SpeechDucker(THEME), "needs its sample_rate"),
        (lambda: pc.SpeechDucker("theme.wav", RATE), "leave out sample_rate"),
        (lambda: pc.SpeechDucker(sample_rate=RATE), "both or neither"),
        (lambda: pc.SpeechDucker(loop=False), "loop has no effect"),
        (lambda: setattr(pc.SpeechDucker(), "loop", False), "loop has no effect"),
        (lambda: pc.SpeechDucker()(VOICE, RATE), "has no background"),
        (lambda: pc.SpeechDucker(end_ms=-1), "end_ms must be"),
        (lambda: pc.SpeechDucker(lookahead_ms=-1), "lookahead_ms must be"),
        (lambda: pc.SpeechDucker("missing.wav"), "does not exist"),
    ],
)
def test_misuse_is_named(misuse, message):
    with pytest.raises((ValueError, OSError), match=message):
        misuse()


def test_a_background_past_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr(background, "MOST_HELD_FRAMES", 1000)
    with pytest.raises(ValueError, match="held in memory"):
        pc.SpeechDucker(THEME, 44100)
