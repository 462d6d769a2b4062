"""Rounding, dither and byte order, against NumPy."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from plugincore._native.dsp.packing import Packer


def noise(channels, frames):
    return np.random.default_rng(0).uniform(-1.1, 1.1, (channels, frames)).astype(np.float32)


@given(
    st.sampled_from([(0, 4), (16, 2), (24, 3), (24, 4), (32, 4)]),
    st.booleans(),
    st.integers(1, 9),
    st.integers(0, 1200),
)
def test_bytes(depth, big_endian, channels, frames):
    (bits, size), audio = depth, noise(channels, frames)
    if bits == 16:
        audio = np.rint(audio * 32768) / 32768  # which needs no dither
    words = audio
    if bits:
        scale = 2.0 ** (bits - 1)
        steps = np.clip(np.rint(audio.astype(float) * scale), -scale, min(scale - 1, 2**31 - 128))
        words = steps.astype("<i4") << 32 - bits
    wanted = np.ascontiguousarray(words.T).reshape(-1, 1).view(np.uint8)[:, 4 - size :]
    found = Packer(channels, bits, size, big_endian, 0).pack(audio)
    assert_array_equal(found, (wanted[:, ::-1] if big_endian else wanted).ravel())


@given(st.lists(st.integers(0, 700), max_size=4))
def test_dither_starts_where_it_is_needed_however_audio_is_cut(sizes):
    audio = noise(2, 3000)
    audio[1, :1000] = audio[1, 2000:] = 0
    whole, packer = Packer(2, 16, 2, False, 1).pack(audio), Packer(2, 16, 2, False, 1)
    blocks = np.split(audio, np.cumsum(sizes, dtype=int), axis=1)
    assert_array_equal(np.concatenate([packer.pack(block) for block in blocks]), whole)
    assert not whole.view("<i2")[1:2000:2].any() and whole.view("<i2")[4001::2].any()


@pytest.mark.parametrize("steps", [0.001, 0.25, 0.5])
def test_the_error_is_white_and_unlike_in_each_channel_and_file(steps):
    audio = np.full((2, 100_000), steps / 32768, np.float32)
    files = [Packer(2, 16, 2, False, seed).pack(audio).view("<i2") for seed in (1, 2)]
    errors = np.hstack([file.reshape(-1, 2) for file in files]).T - steps
    shifted = np.vstack([errors, np.roll(errors, 1, axis=1)])
    assert np.abs(errors.mean(axis=1)).max() < 0.006
    np.testing.assert_allclose(np.cov(shifted), np.eye(8) / 4, atol=0.005)
