"""What the default rule promises, whether it runs on a whole signal, streams, or reads a port."""

import numpy as np
import pytest
from ducking_signals import RATE, gain_db, level_db, splatter_db, talk, tone

import plugincore as pc

VOICE = talk(16, [(2, 6), (6.5, 9), (13, 16)])
MUSIC = tone(16)


def whole(voice, music, **options):
    return pc.duck(voice, music, RATE, **options)


def bound(voice, music, **options):
    return pc.SpeechDucker(music, RATE, loop=False, **options)(voice, RATE)


def port(voice, music, **options):
    engine = pc.SpeechDucker(**options)._open(RATE, 1, 1)
    return engine.process_aligned(voice[None], music[None], last=True)[0, 0]


@pytest.fixture(params=[whole, bound, port])
def bed(request):
    return lambda voice, music, **options: request.param(voice, music, **options) - voice


@pytest.mark.parametrize(("voice_gain", "music_gain"), [(1, 1), (1, 0.05), (0.03, 4), (4, 0.2)])
def test_the_margin_holds_whatever_the_levels(bed, voice_gain, music_gain):
    voice = VOICE * voice_gain
    music = bed(voice, MUSIC * music_gain)
    assert level_db(voice, 3, 9) - level_db(music, 3, 9) == pytest.approx(12, abs=1.5)


def test_the_margin_is_a_weighted_and_can_be_set(bed):
    music = bed(VOICE, tone(16, 100), margin_db=20)
    assert level_db(VOICE, 3, 9) - level_db(music, 3, 9) == pytest.approx(20, abs=1.5)


def test_it_is_down_for_the_first_syllable_holds_between_words_and_rises_in_pauses(bed):
    gain = gain_db(bed(VOICE, MUSIC), MUSIC)
    under_speech = np.median(gain[300:900])
    assert gain[203] < under_speech + 3  # a stream has only this syllable to judge the voice by
    assert gain[1303] < under_speech + 1.5
    assert np.ptp(gain[400:940]) < 2
    assert gain[1100:1260] == pytest.approx(under_speech + 9, abs=1.5)


def test_the_times_and_the_rise_can_be_set(bed):
    gain = gain_db(bed(VOICE, MUSIC, hold_ms=1500, release_ms=1000, rise_db=20), MUSIC)
    assert gain[[1030, 1100, 1200]] - gain[900] == pytest.approx([0, 10, 20], abs=4)
    slow, fast = (gain_db(bed(VOICE, MUSIC, attack_ms=ms), MUSIC) for ms in (900, 40))
    assert np.diff(fast[1150:1400]).min() < 8 * np.diff(slow[1150:1400]).min() < 0


def test_music_before_the_first_word_is_about_as_loud_as_in_a_pause(bed):
    for gain in (4, 0.2):
        music = bed(VOICE, MUSIC * gain)
        assert level_db(music, 1, 1.5) == pytest.approx(level_db(music, 11, 12), abs=4)


def test_the_music_keeps_its_dynamics(bed):
    music = MUSIC * np.repeat(np.resize(np.float32([1, 0.3]), 16), RATE)
    gain = gain_db(bed(talk(16, [(0, 16)]), music), music)
    assert np.ptp(gain[400:1580]) < 3  # of 10.5 dB


def test_a_fade_and_the_hiss_after_it_are_not_raised(bed):
    fade = np.interp(np.arange(40 * RATE) / RATE, [6, 26], [1, 0]).astype(np.float32)
    music = tone(40) * fade + 1e-4 * np.random.default_rng(0).standard_normal(len(fade), np.float32)
    gain = gain_db(bed(talk(40, [(0, 4)]), music), music)
    assert gain[600:].max() < gain[600] + 5


def test_hiss_alone_is_not_raised(bed):
    hiss = 1e-4 * np.random.default_rng(0).standard_normal(len(VOICE), np.float32)
    assert level_db(bed(VOICE, hiss), 10, 12) < level_db(hiss)


@pytest.mark.parametrize("quieter_db", [12, 20])
def test_a_quiet_guest_has_the_margin_from_the_start_of_each_turn(bed, quieter_db):
    turns = [(0, 3), (3.4, 6.4), (6.8, 9.8), (10.2, 13.2)]
    voice = talk(16, turns)
    for start, end in turns[1::2]:
        voice[int((start - 0.2) * RATE) : int((end + 0.2) * RATE)] *= 10 ** (-quieter_db / 20)
    music = bed(voice, MUSIC)
    for start, _ in turns:
        margin = level_db(voice, start, start + 1.5) - level_db(music, start, start + 1.5)
        assert 8 < margin < 26
    assert level_db(voice, 8.8, 9.8) - level_db(music, 8.8, 9.8) < 16  # it is back for the host


def test_it_never_clicks(bed):
    assert splatter_db(bed(VOICE, MUSIC, attack_ms=20, release_ms=20, hold_ms=0)[:-RATE]) < -60


def test_the_voice_passes_untouched(bed):
    assert not bed(VOICE, 0 * MUSIC).any()
    music = bed(VOICE, MUSIC)
    assert level_db(music - np.roll(music, 16), 3, 9) < level_db(music, 3, 9) - 50  # only the tone
