"""The weight format, as Python writes and reads it and as the engines read it."""

import contextlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from plugincore import models
from plugincore._native.dsp.speech_detector import Detector
from plugincore.models.weights import pack, unpack

VERSION, SPEECH = unpack(models.bundled()["speech"])
TENSORS = arrays(st.sampled_from([np.float16, np.float32]), array_shapes(min_dims=0, max_dims=4))


@given(st.dictionaries(st.text("abc.", min_size=1), TENSORS | st.text(), max_size=4))
def test_what_is_packed_comes_back(tensors):
    version, found = unpack(pack(tensors, version=7))
    assert (version, list(found)) == (7, list(tensors))
    for name, tensor in tensors.items():
        np.testing.assert_array_equal(found[name], tensor, strict=True)


def test_an_engine_reads_half_precision_exactly():
    halves = {name: tensor.astype(np.float16) for name, tensor in SPEECH.items()}
    singles = {name: tensor.astype(np.float32) for name, tensor in halves.items()}
    audio = np.random.default_rng(0).normal(0, 0.1, (1, 3200)).astype(np.float32)
    first, second = (Detector(pack(it, version=VERSION), 16000, 0) for it in (halves, singles))
    np.testing.assert_array_equal(first.listen(audio), second.listen(audio))


def test_a_model_that_does_not_fit_is_refused_by_name():
    name = next(iter(SPEECH))
    with pytest.raises(ValueError, match="another version"):
        Detector(pack(SPEECH, version=VERSION + 1), 16000, 0)
    with pytest.raises(ValueError, match=f"'{name}' is missing or has the wrong shape"):
        Detector(pack(SPEECH | {name: SPEECH[name][1:]}, version=VERSION), 16000, 0)


@given(st.dictionaries(st.integers(0, 800), st.integers(0, 255)), st.integers(0, 50_000))
def test_damage_is_an_error_and_never_a_crash(changes, length):
    damaged = bytearray(models.bundled()["speech"])
    for place, byte in changes.items():
        damaged[place] = byte
    for read in (unpack, lambda data: Detector(data, 16000, 0)):
        with contextlib.suppress(ValueError):
            read(bytes(damaged[:length]))
        with pytest.raises(ValueError, match=r"damaged|missing"):
            read(bytes(damaged[:100]))
