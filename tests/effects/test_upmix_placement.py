"""Where the default method puts each kind of sound."""

import functools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal
from signals import agreement_db, pan
from signals import level_db as db
from upmix_scenes import noise

import plugincore as pc
from plugincore.cli.demo import scenes

RATE = 16000
L, R, C, LFE, LS, RS = range(6)


def upmix(audio, **options):
    return pc.upmix(np.float32(audio), RATE, **options)


def share(surround, speakers):
    energies = np.square(surround, dtype=float).sum(axis=1)
    return energies[speakers].sum() / (energies.sum() - energies[LFE])


def rear_db(surround):
    return 10 * np.log10(share(surround, [LS, RS]) + 1e-20)


def hiss(channels, seconds, seed=0):
    return noise(channels, seconds, RATE, seed)


@functools.cache
def band():
    """A dry band, and its reverberation 8 dB lower."""
    dry = sum(scenes.band(RATE).parts.values())[:, : 6 * RATE]
    times = np.arange(RATE) / RATE
    room = hiss(2, 1) * 10 ** (-2 * times) * (times > 0.02)
    wet = signal.fftconvolve(dry.mean(axis=0, keepdims=True), room)[:, : dry.shape[1]]
    return dry, wet * 10 ** ((db(dry) - 8 - db(wet)) / 20)


@functools.cache
def singer():
    return scenes.song(RATE).parts["vocals"][0, : 6 * RATE]


@settings(max_examples=10)
@given(st.floats(-90, 90))
def test_a_dry_source_stays_in_front_at_its_place(azimuth):
    source = pan(hiss(1, 0.5)[0], azimuth)
    out = upmix(source, center_share=1)
    assert rear_db(out) < -60
    quieter = min(source, key=db)
    assert agreement_db(np.vstack([source - quieter, 2**0.5 * quieter]), out[:3]) > 50


def test_a_dry_band_stays_in_front_and_its_reverberation_goes_behind():
    dry, wet = band()
    assert rear_db(upmix(dry)) < -22
    assert share(upmix(dry), [C]) < 0.25
    assert rear_db(upmix(wet)) > -11
    plus, minus = upmix(dry + wet), upmix(dry - wet)
    assert rear_db(plus - minus) - rear_db(plus + minus) > 8


def test_a_source_between_spaced_microphones_stays_in_front():
    (source,) = hiss(1, 1)
    assert rear_db(upmix([source, 0.7 * np.roll(source, 25)])) < -25


def test_applause_goes_behind():
    random = np.random.default_rng(0)
    strikes = np.zeros((2, 3 * RATE))
    angles = random.uniform(0, np.pi / 2, 1000)
    strikes[:, random.integers(3 * RATE, size=1000)] = np.cos(angles), np.sin(angles)
    clap = hiss(1, 0.02) * np.exp(-np.arange(320) / 50)
    assert rear_db(upmix(signal.fftconvolve(strikes, clap))) > -8


def test_even_a_wide_attack_stays_in_front():
    room, hits = 0.03 * hiss(2, 3), np.zeros((2, 3 * RATE))
    for start in (RATE, 2 * RATE + 200):
        hits[:, start : start + 960] = hiss(2, 0.06, seed=start)
    assert rear_db(upmix(room + hits) - upmix(room - hits)) < -15


def test_a_singer_goes_to_the_centre():
    out = upmix([singer()] * 2, center_share=0)
    assert share(out, [C]) > 0.8


def test_the_ambience_does_not_duck_under_a_voice():
    rain = hiss(2, 7, seed=3) * 10 ** ((db(singer()) - 20 - db(hiss(2, 1))) / 20)
    voice = np.pad(singer(), (RATE, 0))
    alone, sung = (upmix(audio)[4:, RATE:] for audio in (rain, rain + voice))
    changes = [
        db(a) - db(b) for a, b in zip(np.split(sung, 24, 1), np.split(alone, 24, 1), strict=True)
    ]
    assert np.abs(changes).max() < 2


@pytest.mark.parametrize("channels", [1, 2])
def test_mono_stays_in_front(channels):
    assert rear_db(upmix(np.repeat(band()[0][:1, :RATE], channels, axis=0))) < -100


def test_surround_db_says_how_much_ambience_goes_behind():
    plain = upmix(hiss(2, 1))
    for gain in (-20, 6):
        out = upmix(hiss(2, 1), surround_db=gain)
        assert agreement_db(plain[4:] * 10 ** (gain / 20), out[4:]) > 100
    assert not upmix(hiss(2, 1), surround_db=-np.inf)[4:].any()


def test_center_share_says_how_much_of_the_band_the_centre_takes():
    rumble = signal.lfilter([0.3], [1, -0.95], hiss(1, 1))  # a hiss could be a consonant
    centred = np.repeat(rumble, 2, axis=0)
    none, half, whole = (upmix(centred, center_share=x) for x in (0, 0.5, 1))
    assert share(none, [C]) < 0.5 and share(whole, [C]) > 0.999
    assert agreement_db((none + whole) / 2, half) > 100


def test_both_controls_can_be_automated():
    audio = hiss(2, 3) + 2 * hiss(1, 3, seed=1)
    chain = pc.Chain([pc.SurroundUpmixer()])
    chain.node(0).automate("surround_db", [(1, -np.inf), (1.2, 0)])
    chain.node(0).automate("center_share", [(1, 0), (1.2, 1)])
    out, early, late = chain(audio, RATE), np.s_[:, : RATE // 2], np.s_[:, 2 * RATE :]
    assert agreement_db(upmix(audio, surround_db=-np.inf, center_share=0)[early], out[early]) > 80
    assert agreement_db(upmix(audio, center_share=1)[late], out[late]) > 80
    assert agreement_db(audio, pc.fold_down(out)) > 120


@pytest.mark.parametrize("rate", [16000, 22050, 32000, 44100, 48000, 88200, 192000])
def test_the_latency_is_at_most_200_ms(rate):
    assert pc.SurroundUpmixer().latency_samples(rate) <= 0.2 * rate


def test_real_speech_goes_to_the_centre(data):
    voice, rate = pc.read(data / "talkers/woman.flac")
    assert share(pc.upmix(voice[:1], rate), [C]) > 0.9


def damaged(audio, samples_late, polarity):
    left, right = np.pad(audio, ((0, 0), (16, 16)))
    return np.stack([left, polarity * np.roll(right, samples_late)])


faults = pytest.mark.parametrize(("samples_late", "polarity"), [(2, 1), (-6, 1), (0, -1), (3, -1)])


@faults
def test_an_old_transfer_is_upmixed_as_if_it_were_sound(samples_late, polarity):
    song = (singer() + 0.3 * band()[0])[:, : 4 * RATE] + 1e-4 * hiss(2, 4)
    repaired, sound = upmix(damaged(song, samples_late, polarity)), upmix(damaged(song, 0, 1))
    assert agreement_db(sound[:, 2 * RATE :], repaired[:, 2 * RATE :]) > 20


@faults
def test_without_align_even_an_old_transfer_folds_down_to_itself(samples_late, polarity):
    tape = damaged(np.repeat(hiss(1, 0.5), 2, axis=0), samples_late, polarity)
    assert agreement_db(tape, pc.fold_down(upmix(tape))) < 10
    assert agreement_db(tape, pc.fold_down(upmix(tape, align=False))) > 120


def test_spaced_microphones_in_a_room_are_not_taken_for_a_fault():
    first, second = hiss(2, 3, seed=1)
    audio = hiss(2, 3) + np.stack([first + np.roll(second, 7), np.roll(first, 4) + second])
    assert agreement_db(audio, pc.fold_down(upmix(audio))) > 120
