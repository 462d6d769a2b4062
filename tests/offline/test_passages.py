import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from signals import noise

from plugincore.io.source import ArraySource
from plugincore.offline.passages import Splicer, cut

AUDIO = noise(2, 500)


@given(st.sets(st.integers(1, 499), max_size=6), st.integers(0, 600), st.integers(0, 600))
def test_passages_hold_their_context_and_add_up_to_the_source(starts, before, after):
    starts, splice, pieces = [0, *sorted(starts)], Splicer(np.linspace(0, 1, 20)), []
    passages = cut(ArraySource(AUDIO, 8000), starts, before, after)
    for start, stop, passage in zip(starts, [*starts[1:], 500], passages, strict=True):
        assert passage.offset == max(start - before, 0)
        np.testing.assert_array_equal(passage.audio, AUDIO[:, passage.offset : stop + after])
        pieces.append(splice(passage.audio.copy(), passage.own))
    np.testing.assert_array_equal(np.hstack(pieces), AUDIO)


def test_results_that_disagree_are_crossfaded():
    splice = Splicer(np.array([0.25, 0.5, 0.75]))
    assert splice(np.zeros((1, 8)), slice(0, 4)).tolist() == [[0] * 4]
    assert splice(np.ones((1, 6)), slice(2, 6)).tolist() == [[0.25, 0.5, 0.75, 1]]
