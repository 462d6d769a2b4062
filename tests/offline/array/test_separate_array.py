import numpy as np
import pytest
from array_scenes import (
    AZIMUTHS,
    CIRCLE,
    PAPER_MICS,
    RATE,
    SMALL_MICS,
    duo,
    in_room,
    level,
    middle_microphone,
    noise,
    open_air,
    snr,
    stems_of,
    syllables,
    trio,
)

import plugincore as pc
from plugincore.offline.array import pipeline

METHODS = list(pipeline.METHODS)


@pytest.mark.filterwarnings("error")
def test_the_default_counts_places_and_separates_a_trio_in_a_room():
    mix, truth = trio()
    result = pc.separate_array(mix, RATE, PAPER_MICS)
    assert list(result.stems) == ["source_1", "source_2", "source_3"]
    assert result.azimuths_degrees == pytest.approx(AZIMUTHS, abs=2)
    assert snr(truth, stems_of(result)).min() > 11
    published = pc.separate_array(mix, RATE, PAPER_MICS, method="af")
    assert (snr(truth, stems_of(result)) > snr(truth, stems_of(published)) + 6).all()


@pytest.mark.parametrize(
    ("method", "least_db"), [("wiener", 14), ("ica", 18), ("mvdr", 6), ("af", 7)]
)
def test_every_method_separates_in_open_air_and_adds_up(method, least_db):
    mix, truth = duo()
    result = pc.separate_array(mix, RATE, SMALL_MICS, method=method)
    assert result.azimuths_degrees == pytest.approx((-30, 35), abs=1)
    assert result.residual.shape == result.stems["source_1"].shape == (1, mix.shape[1])
    assert result.residual.dtype == np.float32
    whole = stems_of(result).sum(axis=0) + result.residual[0]
    assert snr(mix[middle_microphone(SMALL_MICS)], whole) > 100
    assert snr(truth, stems_of(result)).min() > least_db


@pytest.mark.parametrize("azimuths", [(20,), (-55, -15), (-60, -20, 15, 50)])
def test_the_count_is_found(azimuths):
    signals = [syllables(seed, 4) for seed in range(len(azimuths))]
    mix = in_room(signals, PAPER_MICS, azimuths).mix
    found = pc.separate_array(mix, RATE, PAPER_MICS, method="mvdr").azimuths_degrees
    assert found == pytest.approx(azimuths, abs=3)


def test_a_live_room_is_counted_and_separated():
    signals = [syllables(seed, 6) for seed in range(2)]
    mix, truth = in_room(signals, SMALL_MICS, (-35, 25), reverberation_s=0.6, order=25)
    result = pc.separate_array(mix, RATE, SMALL_MICS)
    assert result.azimuths_degrees == pytest.approx((-35, 25), abs=5)
    assert snr(truth, stems_of(result)).min() > 5.5  # 3.4 without the work on echoes


@pytest.mark.parametrize("count", [2, 32])
def test_the_smallest_and_the_largest_array(count):
    mics = np.arange(count) * 0.04
    mix, truth = open_air([syllables(seed, 2) for seed in range(2)], mics, (-30, 35))
    assert snr(truth, stems_of(pc.separate_array(mix, RATE, mics, sources=2))).min() > 10


def test_steady_noise_is_located_too():
    mix = open_air([noise(1, 48000)], (0, 0.05), [15], 48000).mix
    result = pc.separate_array(mix, 48000, (0, 0.05), method="af")
    assert result.azimuths_degrees == pytest.approx([15], abs=0.5)


def test_ica_finds_no_more_sources_than_it_has_microphones():
    audio = np.array([noise(0.5, seed=seed) for seed in range(2)])
    assert len(pc.separate_array(audio, RATE, (0, 0.1), method="ica").stems) <= 2


def test_a_source_with_only_low_notes_is_found():
    hum = np.sin(2 * np.pi * 220 * np.arange(RATE) / RATE)
    result = pc.separate_array(open_air([hum], PAPER_MICS, [-25]).mix, RATE, PAPER_MICS)
    assert result.azimuths_degrees == pytest.approx([-25], abs=5)


def test_sources_that_were_not_asked_for_go_to_the_residual():
    mix, truth = trio()
    result = pc.separate_array(mix, RATE, PAPER_MICS, azimuths_degrees=[43])
    assert result.azimuths_degrees == (43,)
    assert snr(truth[2], result.stems["source_1"][0]) > 10
    assert snr(truth[0] + truth[1], result.residual[0]) > 10


def test_the_order_of_the_channels_the_origin_the_layout_and_the_level_do_not_matter():
    mix, order = duo().mix, [2, 0, 3, 1]
    usual = pc.separate_array(mix, RATE, SMALL_MICS)
    moved = np.array(SMALL_MICS)[order] + 3
    other = pc.separate_array(mix[order].T.astype(np.float64) * 1e-12, RATE, moved)
    assert other.azimuths_degrees == pytest.approx(usual.azimuths_degrees, abs=0.2)
    assert snr(stems_of(usual), np.hstack(list(other.stems.values())).T * 1e12).min() > 25


def test_mirrored_positions_mirror_the_azimuths():
    found = pc.separate_array(duo().mix, RATE, -np.array(SMALL_MICS), method="af").azimuths_degrees
    assert found == pytest.approx((-35, 30), abs=1)


def test_sound_above_the_modelled_band_is_kept():
    mix, truth = open_air([noise(0.7, 96000)], SMALL_MICS, [20], 96000)
    assert snr(truth, stems_of(pc.separate_array(mix, 96000, SMALL_MICS))) > 15


def test_a_source_keeps_its_stem_across_blocks_and_silences(monkeypatch):
    monkeypatch.setattr(pipeline, "_BLOCK_S", 4.0)
    signals = np.array([syllables(seed, 12) for seed in range(3)])
    thirds = signals.reshape(3, 3, -1)
    thirds[0, 1:] = thirds[1, 0] = thirds[2, 1] = 0
    mix, truth = in_room(signals, PAPER_MICS, AZIMUTHS)
    stems = stems_of(pc.separate_array(mix, RATE, PAPER_MICS))
    assert snr(truth, stems).min() > 9
    assert level(stems[0, 5 * RATE :]) < level(mix[3]) - 20


@pytest.mark.parametrize("method", ["af", "mvdr"])
def test_the_joins_between_blocks_leave_no_mark(monkeypatch, method):
    monkeypatch.setattr(pipeline, "_BLOCK_S", 1.0)
    mix, truth = open_air([noise(2.9)], SMALL_MICS, [0])
    stems = stems_of(pc.separate_array(mix, RATE, SMALL_MICS, method=method))
    assert np.abs(stems - truth).max() < 0.01


def test_silence_has_no_sources_unless_a_count_is_given():
    silence = np.zeros((4, RATE), np.float32)
    assert pc.separate_array(silence, RATE, SMALL_MICS).stems == {}
    with pytest.warns(UserWarning, match="only 0 of 8 sources stand out"):
        result = pc.separate_array(silence, RATE, SMALL_MICS, sources=8)
    assert len(set(result.azimuths_degrees)) == 8
    assert not stems_of(result).any()


ODD = {
    "empty": np.zeros((4, 0)),
    "one sample": np.full((4, 1), 0.5),
    "100 samples": duo().mix[:, :100],
    "dc": np.ones((4, 3000)),
    "full scale": np.sign(duo().mix[:, :3000]) * 65536,
    "1e-30": duo().mix[:, :3000] * 1e-30,
    "1e-42": duo().mix[:, :3000] * 1e-42,
    "equal": duo().mix[[0, 0, 0, 0], :3000],
    "opposite": duo().mix[0, :3000] * np.array([[1], [-1], [1], [-1]]),
    "one alive": duo().mix[:, :3000] * np.array([[1], [0], [0], [0]]),
    "one click": np.eye(1, 3000, 1500).repeat(4, axis=0),
    "one tone": np.sin(np.arange(3000) * np.pi / 8 + np.arange(4)[:, None]),
}


@pytest.mark.filterwarnings("ignore::UserWarning", "error::RuntimeWarning")
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", ODD)
def test_odd_signals_give_bounded_stems_of_the_right_length(method, name):
    audio = ODD[name]
    stems = stems_of(pc.separate_array(audio, 8000, SMALL_MICS, sources=2, method=method))
    assert stems.shape == (2, audio.shape[1])
    assert np.abs(stems).max(initial=0) <= 10 * np.abs(audio).max(initial=0)


@pytest.mark.parametrize(
    ("mics", "options", "message"),
    [
        (PAPER_MICS, {}, "8 microphone positions were given, but the audio has 4 channels"),
        ([0, 0.1, 0.2, 0.1], {}, "microphones 2 and 4 repeat the position 0.1 m"),
        ([0, 4, 8, 12], {}, "look like centimetres"),
        ([-3, -1, 1, 3], {}, "look like centimetres"),
        ([-20, -0.25, 0.25, 20], {}, "look like centimetres"),
        ([0, 0.1, np.nan, 0.3], {}, "finite"),
        ([0.0], {}, "2 to 32"),
        (np.arange(33) / 100, {}, "2 to 32"),
        (np.zeros((4, 4)), {}, "one number for each channel"),
        ([(0, 0), (0.1, 0), (0, 0.1, 0), 0.2], {}, r"one \(x, y\) or one \(x, y, z\) for each"),
        ([(0, 0), (0.1, 0), (0, 0.1), (0.1, 0)], {}, "2 and 4 repeat the position 0.1, 0 m"),
        ([(0, 3.2), (3.2, 0), (0, -3.2), (-3.2, 0)], {}, "look like centimetres"),
        ([(0, 0, z) for z in SMALL_MICS], {}, "all above one another"),
        (CIRCLE[:4], {"azimuths_degrees": [200]}, "from -180"),
        (CIRCLE[:4], {"azimuths_degrees": [-180, 180]}, "1 degree apart"),
        (0.04, {}, "one number for each channel"),
        (SMALL_MICS, {"sources": 9}, "from 1 to 8"),
        (SMALL_MICS, {"azimuths_degrees": [120]}, "from -90"),
        (SMALL_MICS, {"azimuths_degrees": [0, 30], "sources": 3}, "2 azimuths"),
        (SMALL_MICS, {"method": "weiner"}, "did you mean 'wiener'"),
        (SMALL_MICS, {"method": "ica", "sources": 5}, "5 sources from 4"),
    ],
)
def test_bad_input_names_its_cause(mics, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        pc.separate_array(duo().mix[:, :RATE], RATE, mics, **options)
