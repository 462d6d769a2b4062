import json

import numpy as np
import pytest
from ducking_signals import RATE, talk, tone

import plugincore as pc

SPANS = [(1, 3), (4, 5.5)]


@pytest.mark.parametrize("gain", [1, 0.01])
@pytest.mark.parametrize("rate", [8000, 11025, 16000, 44100, 192000])
def test_speech_is_found_at_any_rate_and_level(rate, gain):
    found = pc.detect_speech(talk(6.5, SPANS, rate) * gain, rate)
    np.testing.assert_allclose(found, SPANS, atol=0.2)


@pytest.mark.parametrize("sides", [(1, 1), (1, -1), (0, 1)])
def test_speech_is_found_however_the_channels_are_wired(sides):
    found = pc.detect_speech(np.outer(talk(6.5, SPANS), sides), RATE)
    np.testing.assert_allclose(found, SPANS, atol=0.2)


def test_what_is_loud_but_not_speech_is_passed_over():
    noise = np.random.default_rng(0).standard_normal(4 * RATE)
    switched = np.arange(4 * RATE) // (RATE // 2) % 2
    hum = sum(tone(4, 100 * k) / k for k in range(1, 20))
    clicks = np.float32(np.arange(4 * RATE) % 3000 == 0)
    for sound in (
        noise,
        noise * switched,
        hum,
        tone(4) * switched,
        clicks,
        0 * noise,
        0 * noise + 1,
    ):
        assert pc.detect_speech(sound, RATE) == []


def test_spill_far_under_the_talker_is_passed_over():
    voice = talk(12, [(0, 4), (5, 12)])
    voice[int(4.5 * RATE) :] *= 0.003
    assert pc.detect_speech(voice, RATE)[-1][1] < 4.5
    voice[int(4.5 * RATE) :] *= 30  # now a second talker, 20 dB down
    assert pc.detect_speech(voice, RATE)[-1][1] > 11.5


def test_spans_stop_at_the_end_of_the_audio():
    assert pc.detect_speech(talk(3, [(1, 3)])[:-2345], RATE)[-1][1] == 3 - 2345 / RATE
    for length in (0, 1, 100):
        assert pc.detect_speech(np.ones(length), RATE) == []


def test_accuracy_on_labelled_recordings(data):
    truth, found = [], []
    for path in sorted(data.glob("speech/*.flac")):
        audio, rate = pc.read(path)
        times = np.arange(0.01, audio.shape[1] / rate, 0.02)
        labels = json.loads(path.with_suffix(".json").read_text())
        for marks, spans in ((truth, labels), (found, pc.detect_speech(audio, rate))):
            marks += [any(start <= time < end for start, end in spans) for time in times]
    truth, found = np.array(truth), np.array(found)
    assert (found[truth].mean() + 1 - found[~truth].mean()) / 2 > 0.88


def test_little_of_the_noise_that_it_was_not_fitted_on_is_taken_for_speech(data):
    noises = map(pc.read, sorted(data.glob("noise/*"))[::2])
    spans = [pc.detect_speech(audio[:, : 5 * rate], rate) for audio, rate in noises]
    assert np.mean([sum(end - start for start, end in each) for each in spans]) < 0.03 * 5
