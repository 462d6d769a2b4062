"""`DialogueEnhancer` and `separate_dialogue`, on synthetic and on real sound."""

import numpy as np
import pytest
import soxr
from effect_cases import RATE, film, talk
from pedalboard import Pedalboard
from scipy import signal
from signals import agreement_db

import plugincore as pc


def streamed(mix, rate):
    return pc.DialogueEnhancer(background_db=-np.inf)(mix, rate)


def whole(mix, rate):
    return pc.separate_dialogue(mix, rate).stems["dialogue"]


both = pytest.mark.parametrize("separate", [streamed, whole])


def surround(centre, music):
    return np.vstack([music, centre, 0.2 * music[:1], 0.4 * music[::-1]])


def level_db(audio):
    return 10 * np.log10(np.mean(np.square(audio)) + 1e-20)


@pytest.fixture
def recording(data):
    def load(name, rate=RATE):
        audio, own_rate = pc.read(data / name)
        audio = soxr.resample(audio[[0, -1], : 6 * own_rate].T, own_rate, rate).T
        return audio * (0.05 / audio.std())

    return load


@pytest.fixture
def stems(recording):
    return recording("talkers/man.flac"), recording("music/vibe_ace.flac")


@pytest.mark.parametrize("channels", [1, 2, 6])
@pytest.mark.parametrize("length", [0, 1, 3000])
def test_the_stems_have_the_shape_of_the_mix_and_add_up_to_it(channels, length):
    mix = np.tile(film()[:, RATE : RATE + length], (3, 1))[:channels]
    result = pc.separate_dialogue(mix, RATE)
    assert list(result.stems) == ["dialogue", "background"]
    assert all(stem.shape == mix.shape and stem.dtype == "f4" for stem in result.stems.values())
    np.testing.assert_allclose(sum(result.stems.values()), mix, atol=1e-6)


@both
def test_other_widths_are_refused(separate):
    with pytest.raises(ValueError, match="4"):
        separate(np.zeros((4, RATE)), RATE)


@both
def test_the_level_does_not_matter(separate):
    mix = film()[:, : 2 * RATE]
    assert agreement_db(separate(mix, RATE), 64 * separate(mix / 64, RATE)) > 40


def test_passages_join_without_a_seam(monkeypatch):
    mix = film()[:1, : 4 * RATE]
    at_once = whole(mix, RATE)
    monkeypatch.setattr("plugincore.offline.dialogue.PASSAGE_SECONDS", 2.0)
    assert 12 < agreement_db(at_once, whole(mix, RATE)) < 200


@pytest.mark.parametrize("rate", [8000, 22050, 44100, 48000, 192000])
def test_the_latency_is_under_70_ms(rate):
    assert pc.DialogueEnhancer().latency_samples(rate) < 0.07 * rate


def test_with_no_room_to_move_it_passes_the_input():
    mix = film()[:, : 3 * RATE]
    np.testing.assert_array_equal(pc.DialogueEnhancer(background_db=0)(mix, RATE), mix)


def test_5_1_has_dialogue_in_the_fronts_alone_and_one_gain_behind():
    voice, music = talk()[:1, : 4 * RATE], (film() - talk())[:, : 4 * RATE]
    mix, effect = surround(voice, music), pc.DialogueEnhancer()
    main, dialogue, background = effect._open(RATE, 6).process_aligned(mix, last=True)
    np.testing.assert_allclose(dialogue + background, mix, atol=1e-6)
    assert not dialogue[3:].any()
    np.testing.assert_allclose(main[3], 0.5 * main[5], atol=1e-6)
    assert level_db(main[3:, 2 * RATE : 3 * RATE]) < level_db(mix[3:, 2 * RATE : 3 * RATE]) - 6
    np.testing.assert_array_equal(Pedalboard([effect])(mix, RATE), main)


@pytest.mark.parametrize("width", [1, 2])
@pytest.mark.parametrize(("separate", "least_db"), [(streamed, 7), (whole, 8)])
def test_real_speech_comes_out_of_real_music(stems, separate, least_db, width):
    speech, music = (stem[:width] for stem in stems)
    assert agreement_db(speech, separate(speech + music, RATE)) > least_db


@pytest.mark.parametrize("gains", [(0, 0, 1), (0.7, 0.7, 0), (1, 0, 0)])
def test_in_5_1_speech_is_found_wherever_it_is_in_front(stems, gains):
    speech, music = stems
    voice = np.outer([*gains, 0, 0, 0], speech[0])
    mix = voice + surround(0.1 * music[:1], 0.7 * music)
    assert agreement_db(voice, pc.DialogueEnhancer()(mix, RATE)) > agreement_db(voice, mix) + 6


def test_music_alone_and_a_clear_mix_are_left_alone(recording):
    speech, music = (recording(name, 44100) for name in ("talkers/man.flac", "music/vibe_ace.flac"))
    for mix in (music, speech + music / 20):
        assert agreement_db(mix, pc.DialogueEnhancer()(mix, 44100)) > 35


@both
def test_a_voice_keeps_its_treble(recording, separate):
    voice = recording("narration/sonnet_2.mp3", 44100)[:1, 3 * 44100 :]
    treble = signal.butter(10, 8500, "high", fs=44100, output="sos")
    kept, had = (level_db(signal.sosfilt(treble, x)) for x in (separate(voice, 44100), voice))
    assert kept > had - 3
