import warnings

import numpy as np
import pytest
from array_scenes import (
    AROUND,
    CIRCLE,
    PAPER_MICS,
    RATE,
    SMALL_MICS,
    duo,
    noise,
    points,
    snr,
    stems_of,
    table,
    trio,
)

import plugincore as pc
from plugincore.io.source import ArraySource
from plugincore.offline.array.microphones import working_microphones

ARRAYS = {"line": (trio, PAPER_MICS), "circle": (table, CIRCLE), "small": (duo, SMALL_MICS)}


def hiss(x):
    return 10 * x.std() * noise(len(x) / RATE, seed=7)


def hum(x):
    phase = 2 * np.pi * 60 * np.arange(len(x)) / RATE
    return x.std() * sum(np.sin(n * phase) / n for n in range(1, 8))


FAULTS = {
    "dead": ("is dead", lambda x: 0.01 + hiss(x) * 1e-4),
    "loud hiss alone": ("hisses", lambda x: 5 * hiss(x)),
    "faint hiss alone": ("hisses", lambda x: 0.03 * hiss(x)),
    "hiss as well": ("hisses", lambda x: x + 0.5 * hiss(x)),
    "hum alone": ("hums", hum),
    "hum as well": ("hums", lambda x: x + hum(x)),
    "clipped": ("is clipped", lambda x: x.clip(-x.std(), x.std())),
    "inverted": ("is inverted", np.negative),
}


def examine(audio, mics):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        found = working_microphones(ArraySource(np.float32(audio), RATE), points(mics))
    return found, [str(each.message) for each in caught]


def with_faults(mix, **channels):
    broken = mix.copy()
    for fault, channel in channels.items():
        broken[channel] = FAULTS[fault][1](mix[channel])
    return broken


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize(
    ("array", "channel"), [("line", 0), ("line", 3), ("circle", 4), ("small", 1)]
)
def test_a_fault_is_named_and_left_out_or_corrected(array, channel, fault):
    take, mics = ARRAYS[array]
    mix = take().mix
    broken = with_faults(mix, **{fault: channel})
    found, said = examine(broken, mics)
    assert len(said) == 1
    assert said[0].startswith(f"microphone {channel + 1} {FAULTS[fault][0]}")
    wanted = mix if fault == "inverted" else np.delete(mix, channel, axis=0)
    np.testing.assert_array_equal(found.heard(broken), wanted)


@pytest.mark.parametrize("array", ARRAYS)
def test_unequal_gains_and_noise_that_all_hear_are_no_faults(array):
    take, mics = ARRAYS[array]
    mix, rng = take().mix, np.random.default_rng(0)
    noisy = mix + hum(mix[0]) + rng.normal(0, 0.01, mix.shape)
    for audio in (mix, noisy, rng.normal(0, 0.1, mix.shape)):
        assert examine(audio * 10 ** rng.uniform(-0.2, 0.2, (len(mix), 1)), mics)[1] == []


def test_several_faults_at_once_do_little_harm():
    mix, truth = trio()
    broken = with_faults(mix, **{"inverted": 3, "hum alone": 1, "dead": 5})
    with pytest.warns(UserWarning, match="microphone") as caught:
        result = pc.separate_array(broken, RATE, PAPER_MICS)
    assert sorted(str(each.message)[11] for each in caught) == ["2", "4", "6"]
    assert snr(truth, stems_of(result)).min() > 11


def test_microphones_that_cannot_be_spared_are_kept():
    found, said = examine(duo().mix.clip(-0.1, 0.1), SMALL_MICS)
    assert found.channels == [0, 1, 2, 3]
    assert len(said) == 4
    assert "record with less gain" in said[0]


def test_gains_and_positions_that_are_a_little_off_do_little_harm():
    (mix, truth), rng = table(), np.random.default_rng(1)
    gains = np.float32(10 ** (np.array([0, 3, -3, 2, -2, 3]) / 20))[:, None]
    mics = np.add(CIRCLE, rng.uniform(-0.003, 0.003, (6, 2)))
    result = pc.separate_array(mix * gains, RATE, mics)
    assert result.azimuths_degrees == pytest.approx(AROUND, abs=5)
    # The reference may be another microphone now, so each stem is matched by its envelope.
    heard, wanted = (x.reshape(3, -1, 800).std(axis=2) for x in (stems_of(result), truth))
    assert np.diag(np.corrcoef(heard, wanted)[:3, 3:]).min() > 0.93
