"""Arrays as sources, and sources at other rates and widths."""

import numpy as np
import pytest
import soxr
from hypothesis import given
from hypothesis import strategies as st

from plugincore.io.adapting import adapt
from plugincore.io.source import ArraySource


def noise(channels, frames):
    return np.random.default_rng(2).standard_normal((channels, frames), np.float32)


@given(st.integers(0, 300), st.integers(1, 400), st.integers(0, 400), st.integers(0, 400))
def test_blocks_and_spans_are_slices(frames, size, start, stop):
    audio = noise(2, frames)
    source = ArraySource(audio, 8000)
    blocks = list(source.blocks(size))
    assert len(blocks) == -(-frames // size)
    for index, block in enumerate(blocks):
        assert block.flags.c_contiguous
        np.testing.assert_array_equal(block, audio[:, index * size : (index + 1) * size])
    np.testing.assert_array_equal(source.read(start, stop), audio[:, start:stop])


@pytest.mark.parametrize("rates", [(44_100, 48_000), (192_000, 8000), (8000, 22_050), (2, 1)])
@pytest.mark.parametrize("frames", [0, 1, 101, 70_001])
def test_resampling_in_blocks_equals_resampling_the_whole(rates, frames):
    audio = noise(2, frames)
    source = adapt(ArraySource(audio, rates[0]), rate=rates[1])
    found = np.hstack([audio[:, :0], *source.blocks(1000)])
    assert found.shape == (2, source.frames)
    assert abs(source.frames - frames * rates[1] / rates[0]) <= 0.5
    whole = soxr.resample(np.pad(audio, ((0, 0), (0, 100))).T, *rates).T
    np.testing.assert_allclose(found, whole[:, : source.frames], atol=1e-5)
    np.testing.assert_array_equal(source.read(50, 90), found[:, 50:90])


def test_widths():
    audio = noise(6, 100)
    left, right, center, _, left_back, right_back = audio
    folded = [left + 0.5**0.5 * (center + left_back), right + 0.5**0.5 * (center + right_back)]
    for given_audio, expected in [
        (audio[:1], [left, left]),
        (audio[:2], [(left + right) / 2]),
        (audio, folded),
    ]:
        found = adapt(ArraySource(given_audio, 8000), channels=len(expected)).read()
        np.testing.assert_allclose(found, expected, atol=1e-6)


def test_microphones_are_not_folded_down():
    with pytest.raises(ValueError, match="speaker layout"):
        adapt(ArraySource(noise(8, 10), 8000), channels=2)
