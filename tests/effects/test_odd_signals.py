"""One grid of awkward input, for every effect, function and method.

The result is finite and as long as the input, or a ValueError names the cause.
"""

import functools

import numpy as np
import pytest
from effect_cases import CASES, RATE
from signals import noise

import plugincore as pc

MICS = (-0.1, 0.0, 0.15)
LENGTH = 6000


def of_separation(function, *arguments, **options):
    def run(audio, rate):
        result = function(audio, rate, *arguments, **options)
        assert np.isfinite(result.azimuths_degrees).all()
        return [*result.stems.values(), result.residual]

    return run


def of_effect(make):
    effect = functools.cache(make)
    return lambda audio, rate: [effect()(audio, rate)]


def of_duck(method):
    return lambda audio, rate: [
        pc.duck(audio, noise(2, 4000), rate, method=method),
        pc.duck(audio, audio, rate, method=method),
    ]


def of_detector(audio, rate):
    spans = pc.detect_speech(audio, rate)
    assert all(0 <= start < end <= max(audio.shape) / rate for start, end in spans)
    return []


# Each subject's usual width, and a function that gives all the audio it returns.
SUBJECTS = {
    **{
        name: (8 if "Array" in name or "MVDR" in name else 2, of_effect(case.make))
        for name, case in CASES.items()
    },
    **{
        f"separate_panned-{method}": (2, of_separation(pc.separate_panned, method=method))
        for method in ("wiener", "gaussian", "adress")
    },
    **{
        f"separate_vocals-{method}": (2, of_separation(pc.separate_vocals, method=method))
        for method in ("fused", "unified", "center", "pitch")
    },
    **{
        f"separate_array-{method}": (3, of_separation(pc.separate_array, MICS, method=method))
        for method in ("wiener", "af", "mvdr", "ica")
    },
    "separate_panned-given": (2, of_separation(pc.separate_panned, azimuths_degrees=[-90, 0, 1])),
    "separate_array-given": (3, of_separation(pc.separate_array, MICS, azimuths_degrees=[-90, 9])),
    "upmix-ambience": (2, lambda audio, rate: [pc.upmix(audio, rate)]),
    "upmix-hmm": (2, lambda audio, rate: [pc.upmix(audio, rate, method="hmm")]),
    "upmix-passive": (2, lambda audio, rate: [pc.upmix(audio, rate, method="passive")]),
    "fold_down": (6, lambda audio, rate: [pc.fold_down(audio)]),
    **{f"duck-{method}": (2, of_duck(method)) for method in ("adaptive", "paper", "fixed")},
    "detect_speech": (2, of_detector),
}

SIGNALS = {
    "empty": lambda audio: audio[:, :0],
    "one sample": lambda audio: audio[:, :1],
    "100 samples": lambda audio: audio[:, :100],
    "silence": np.zeros_like,
    "DC": lambda audio: np.full_like(audio, 0.5),
    "full scale": np.sign,
    "the loudest allowed": lambda audio: 65536 * np.sign(audio),
    "1e-30": lambda audio: 1e-30 * audio,
    "1e-18": lambda audio: 1e-18 * audio,
    "a click": lambda audio: np.float32(np.arange(LENGTH) == 3000) * np.sign(audio),
    "Nyquist": lambda audio: np.ones_like(audio) * np.float32(-1) ** np.arange(LENGTH, dtype="f4"),
    "mono": lambda audio: audio[:1],
    "equal channels": lambda audio: audio[[0] * len(audio)],
    "opposite channels": lambda audio: audio[0] * np.resize(np.float32([1, -1]), (len(audio), 1)),
    "a silent channel": lambda audio: np.vstack([0 * audio[:1], audio[1:]]),
}

# The only refusals that are right: for which subjects, on which input, and in which words.
REFUSALS = [
    (("Pan", "Center", "Array", "MVDR", "separate_", "fold_down"), ("mono",), "channel|stereo"),
    (("separate_vocals-center",), tuple(SIGNALS), "stereo"),
    (("Surround", "upmix"), (8000,), "16000 to 192000 Hz"),
]

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "error::RuntimeWarning")
every_subject = pytest.mark.parametrize("subject", SUBJECTS)


def check(subject, situation, audio, rate):
    try:
        results = SUBJECTS[subject][1](audio, rate)
    except ValueError as error:
        words = [w for who, when, w in REFUSALS if subject.startswith(who) and situation in when]
        assert any(word in str(error) for each in words for word in each.split("|")), error
        return
    for result in results:
        assert result.dtype == np.float32 and result.shape[1] == audio.shape[1]
        assert np.isfinite(result).all()


@every_subject
@pytest.mark.parametrize("signal", SIGNALS)
def test_odd_signals(subject, signal):
    check(subject, signal, SIGNALS[signal](noise(SUBJECTS[subject][0], LENGTH)), RATE)


@every_subject
@pytest.mark.parametrize("rate", [8000, 22050, 44100.5, 192000])
def test_rates(subject, rate):
    check(subject, rate, noise(SUBJECTS[subject][0], LENGTH), rate)


@every_subject
def test_memory_layout_does_not_matter(subject):
    width, run = SUBJECTS[subject]
    audio = noise(width, LENGTH)
    wanted, frozen = run(audio.copy(), RATE), audio.copy()
    frozen.flags.writeable = False
    for same in (frozen, np.repeat(audio, 2, axis=1)[:, ::2], np.asfortranarray(audio, np.float64)):
        np.testing.assert_array_equal(run(same, RATE), wanted)
    np.testing.assert_array_equal([result.T for result in run(audio.T, RATE)], wanted)


@every_subject
def test_nan_is_refused(subject):
    width, run = SUBJECTS[subject]
    audio = noise(width, LENGTH)
    audio[-1, 77] = np.nan
    with pytest.raises(ValueError, match="NaN"):
        run(audio, RATE)
