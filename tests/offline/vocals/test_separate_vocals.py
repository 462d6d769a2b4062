import tracemalloc

import numpy as np
import pytest
import soundfile
from scipy import signal
from vocal_reference import snr_db, song, sung_hz

import plugincore as pc
from plugincore.io.source import ArraySource
from plugincore.offline import vocals as passages
from plugincore.offline.vocals.pitch_tracking import PitchTrack

RATE = 22050
VOICE, BAND = song(RATE)
MIX = VOICE + BAND


def vocals_of(audio, rate=RATE, method="fused"):
    if method == "streaming":
        return pc.VocalSeparator()(audio, rate)
    return pc.separate_vocals(audio, rate, method=method).stems["vocals"]


@pytest.mark.parametrize(
    ("method", "least_db"), [("fused", 9), ("unified", 5), ("center", 3), ("pitch", 5)]
)
def test_each_method_finds_the_voice_and_its_stems_add_up(method, least_db):
    result = pc.separate_vocals(MIX, RATE, method=method)
    assert list(result.stems) == ["vocals", "accompaniment"]
    high = signal.butter(8, 150, "high", fs=RATE, output="sos")  # the bass is centred too
    assert snr_db(*signal.sosfilt(high, [VOICE, result.stems["vocals"]])) > least_db
    assert snr_db(MIX, sum(result.stems.values()) + result.residual) > 120
    np.testing.assert_array_equal(vocals_of(MIX, method=method), result.stems["vocals"])


@pytest.mark.parametrize("method", ["fused", "unified", "pitch", "streaming"])
def test_mono_and_dual_mono_agree_and_separate(method):
    mono = vocals_of(MIX.mean(axis=0), method=method)
    dual = vocals_of(np.stack([MIX.mean(axis=0)] * 2), method=method)
    assert snr_db(VOICE[0], mono) > 5
    assert snr_db(np.stack([mono, mono]), dual) > 60


def test_center_warns_that_mono_leaves_it_no_cue():
    with pytest.warns(UserWarning, match="use 'fused'"):
        vocals_of(MIX[0], method="center")


@pytest.mark.parametrize("method", ["fused", "streaming"])
class TestTheNetworkMethods:
    @pytest.mark.parametrize("rate", [8000, 48000, 192000])
    def test_work_at_any_rate(self, method, rate):
        voice, band = song(rate, 1.5, voice_from=0.3)
        assert snr_db(voice, vocals_of(voice + band, rate, method)) > 8

    def test_ignore_level(self, method):
        quiet = vocals_of(MIX / 1024, method=method)
        assert snr_db(vocals_of(MIX, method=method), quiet * 1024) > 60

    def test_leave_an_instrumental_alone(self, method):
        assert snr_db(BAND, BAND - vocals_of(BAND, method=method)) > 30

    def test_keep_the_bass_under_a_voice(self, method):
        low = signal.butter(8, 100, fs=RATE, output="sos")
        karaoke = MIX - vocals_of(MIX, method=method)
        assert snr_db(signal.sosfilt(low, BAND), signal.sosfilt(low, karaoke)) > 30

    @pytest.mark.parametrize(("polarity", "late"), [(-1, 0), (1, 2), (1, -12), (-1, 7)])
    def test_forgive_a_channel_that_is_inverted_or_late(self, method, polarity, late):
        def miswired(audio):
            return np.stack([audio[0], polarity * np.roll(audio[1], late)])

        clean_db = snr_db(VOICE, vocals_of(MIX, method=method))
        assert snr_db(miswired(VOICE), vocals_of(miswired(MIX), method=method)) > clean_db - 1

    def test_keep_a_silent_channel_silent(self, method):
        left, right = vocals_of(MIX * np.float32([[1], [0]]), method=method)
        assert np.abs(right).max() < 1e-3 * np.abs(left).max()


@pytest.mark.parametrize("method", ["fused", "pitch", "unified"])
def test_the_track_follows_the_tune_across_passages(method, monkeypatch):
    monkeypatch.setattr(passages, "PASSAGE_SECONDS", 2.0)
    tracks = [each.track for each in passages.separate_passages(ArraySource(MIX, RATE), method)]
    seconds, hz = np.hstack(tracks)
    assert len(tracks) == 2
    assert np.all(np.diff(seconds) > 0)
    semitones = 12 * np.abs(np.log2(hz / sung_hz(seconds)))
    assert np.mean(semitones[seconds > 1.1] < 0.5) > 0.85
    if method == "fused":
        assert np.isnan(hz[seconds < 0.9]).all()


@pytest.mark.parametrize("seconds", [0.3, 1.1, 1.6, 3.999])
def test_passages_join_without_a_gap_or_a_shift(seconds, monkeypatch):
    monkeypatch.setattr(passages, "PASSAGE_SECONDS", seconds)
    monkeypatch.setitem(passages.METHODS, "fused", lambda x, _: (x / 2, PitchTrack.empty()))
    np.testing.assert_allclose(vocals_of(MIX), MIX / 2, atol=1e-6)


def test_passages_that_disagree_are_crossfaded(monkeypatch):
    gains = iter([0, 1])
    monkeypatch.setattr(passages, "PASSAGE_SECONDS", 2.0)
    monkeypatch.setitem(
        passages.METHODS, "fused", lambda x, _: (x * next(gains), PitchTrack.empty())
    )
    vocals = vocals_of(np.ones(4 * RATE, np.float32))
    assert (vocals[0], vocals[-1]) == (0, 1)
    assert np.abs(np.diff(vocals)).max() < 1e-3


def test_memory_does_not_grow_with_length(monkeypatch):
    monkeypatch.setattr(passages, "PASSAGE_SECONDS", 1.0)
    monkeypatch.setattr(passages, "CONTEXT_SECONDS", 0.25)
    peaks = []
    for repeats in (1, 4):
        source = ArraySource(np.tile(MIX, repeats), RATE)
        tracemalloc.start()
        for _ in passages.separate_passages(source, "fused"):
            pass
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.1 * peaks[0]


def test_bad_input_is_refused_with_its_cause():
    with pytest.raises(ValueError, match="did you mean 'center'"):
        pc.separate_vocals(MIX, RATE, method="centre")
    with pytest.raises(ValueError, match="1 or 2 channels"):
        pc.separate_vocals(np.zeros((6, 100), np.float32), RATE)


@pytest.mark.slow
def test_real_songs(data):
    scores = {"fused": [], "streaming": [], "unified": [], "center": []}
    for folder in sorted(data.glob("songs/*")):
        voice, rate = soundfile.read(folder / "vocals.flac")
        mix = voice + soundfile.read(folder / "accompaniment.flac")[0]
        for method, found in scores.items():
            found.append(snr_db(voice, vocals_of(mix, rate, method)))
    mean = {method: np.mean(found) for method, found in scores.items()}
    assert mean["fused"] > mean["streaming"] > 7
    assert mean["unified"] > mean["center"] + 0.5
