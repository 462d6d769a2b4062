from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from ducking_signals import RATE, gain_db, level_db, splatter_db, talk, tone

import plugincore as pc

VOICE = talk(10, [(1, 4), (7, 10)])
MUSIC = tone(10)
METHODS = ["adaptive", "paper", "fixed"]


def bed(music=MUSIC, **options):
    mix = pc.duck(VOICE, music, RATE, **options)
    return mix - np.pad(VOICE, (0, len(mix) - len(VOICE)))


def test_the_paper_gives_the_background_its_published_shares():
    rate = 32000
    noise = 0.05 * np.random.default_rng(0).standard_normal(rate, np.float32)
    voice = np.r_[tone(1, amplitude=0.4, rate=rate), tone(1, amplitude=0.1, rate=rate), noise]
    music = pc.duck(voice, tone(3, 2000, rate=rate), rate, method="paper") - voice
    for start, reference, share in ((0.2, 0.2, 0.25), (1.2, 1.2, 0.4), (2.2, 0.2, 0.9)):
        wanted = level_db(voice, reference, reference + 0.6, rate) + 10 * np.log10(share)
        assert level_db(music, start, start + 0.6, rate) == pytest.approx(wanted, abs=0.2)


def test_fixed_is_one_gain_at_the_margin():
    music = bed(method="fixed", margin_db=15)
    assert np.ptp(gain_db(music, MUSIC)) < 0.01
    assert level_db(VOICE, 1, 4) - level_db(music) == pytest.approx(15, abs=1.5)


def test_given_speech_replaces_the_detector():
    gain = gain_db(bed(speech=iter([(2, 4), (1, 3), (50, 60)])), MUSIC)
    assert gain[600:] == pytest.approx(gain[300] + 9, abs=1.5)
    assert np.ptp(gain_db(bed(speech=[]), MUSIC)) < 0.1
    np.testing.assert_array_equal(bed(speech=pc.detect_speech(VOICE, RATE)), bed())


def test_silence_within_given_speech_is_not_taken_for_a_quiet_talker():
    gain = gain_db(bed(speech=[(0, 10)]), MUSIC)
    assert np.ptp(gain) < 2
    assert gain[200] == pytest.approx(gain_db(bed(), MUSIC)[200], abs=1)


def test_music_starts_ducked_if_the_first_word_is_near():
    early, late = (gain_db(bed(speech=[(start, 4)]), MUSIC) for start in (0.6, 1.5))
    assert [early[0] - early[200], late[0] - late[200]] == pytest.approx([0, 9], abs=1.5)


def test_a_short_background_loops_or_stops_without_a_click():
    looped, once = (bed(tone(2.3456), loop=loop) for loop in (True, False))
    assert level_db(looped, 6, 7) > -40
    assert level_db(once, 2.4) < -140
    assert max(splatter_db(looped), splatter_db(once)) < -60


def test_a_long_background_fades_out_or_plays_on():
    music = tone(30)
    gain = gain_db(bed(music), music)
    assert len(gain) == 1000
    assert gain[[800, 900]] - gain[790] == pytest.approx([0, -12], abs=1)
    assert gain[-1] < gain[790] - 80
    gain = gain_db(bed(music, outro_ms=5000, fade_out_ms=1000), music)
    assert len(gain) == 1500
    assert gain[[1300, 1400, 1450]] - gain[900] == pytest.approx([9, 9, -3], abs=1.5)


@pytest.mark.parametrize("seconds", [3, 12])
def test_the_background_may_be_a_file_of_any_rate_and_width(tmp_path, seconds):
    surround = np.outer([1, 0.5, 0, 1, 0, 0], tone(seconds, rate=44100))
    pc.write(tmp_path / "theme.wav", surround, 44100)
    voice = np.stack([VOICE, VOICE], axis=1)
    music = (pc.duck(voice, tmp_path / "theme.wav", RATE) - voice).T
    assert level_db(music[0]) - level_db(music[1]) == pytest.approx(6, abs=0.1)
    assert np.abs(np.fft.rfft(music[0, :RATE])).argmax() == 1000
    from_array = pc.duck(voice, surround, RATE, background_rate=44100) - voice
    np.testing.assert_allclose(from_array.T, music, atol=1e-6)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("rate", [8000, 11025, 44100.5, 192000])
def test_any_two_lengths_give_a_finite_mix_as_long_as_the_voice(method, rate):
    for length in (0, 1, 100, 3841, 14081):
        for music in (np.ones(0), np.ones(1), np.zeros(100), np.full(length, 1e-30), MUSIC):
            mix = pc.duck(np.resize(VOICE[RATE:], length), music, rate, method=method)
            assert mix.shape == (length,)
            assert np.isfinite(mix).all()


def test_it_runs_on_any_thread():
    alive = pc.SpeechDucker()
    with ThreadPoolExecutor(1) as pool:
        np.testing.assert_array_equal(pool.submit(bed).result(), bed(margin_db=alive.margin_db))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "papre"}, "did you mean 'paper'"),
        ({"method": "paper", "margin_db": 12}, "margin_db has no effect"),
        ({"method": "fixed", "hold_ms": 100}, "hold_ms has no effect"),
        ({"margin_db": -1}, "margin_db must be from 0"),
        ({"outro_ms": 1e12}, "outro_ms must be from 0"),
        ({"fade_out_ms": np.nan}, "fade_out_ms must be"),
        ({"loop": "no"}, "True or False"),
        ({"speech": [(2, 1)]}, "cannot start at 2 s"),
        ({"speech": [(np.nan, 1)]}, "cannot start at nan"),
        ({"speech": [1, 2]}, "pairs"),
        ({"background_rate": 44.1}, "in Hz"),
        ({"music": MUSIC * np.nan}, "background was given audio that holds NaN"),
        ({"music": "theme.wav", "background_rate": RATE}, "leave out background_rate"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        bed(**options)
