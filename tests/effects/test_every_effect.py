"""What holds for every effect."""

import gc
import pickle

import numpy as np
import pytest
from effect_cases import CASES, RATE, every_effect, padded
from hypothesis import given, settings
from hypothesis import strategies as st
from pedalboard import Pedalboard
from signals import agreement_db

import plugincore as pc


def test_no_effect_is_left_out_of_these_tests():
    public = [getattr(pc, name) for name in pc.__all__ if name != "Effect"]
    effects = {kind for kind in public if isinstance(kind, type) and issubclass(kind, pc.Effect)}
    assert effects == {type(case.make()) for case in CASES.values()}


@every_effect
def test_a_board_a_pickle_and_a_direct_call_agree(case):
    effect, audio = case.make(), case.audio()[:, : 2 * RATE]
    whole = effect(audio, RATE)
    assert agreement_db(audio[:1], whole[:1]) < 40
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(effect))(audio, RATE), whole)
    board = Pedalboard([case.make()])
    gc.collect()
    np.testing.assert_array_equal(board(padded(effect, audio), RATE)[: len(whole)], whole)


@every_effect
def test_a_host_may_feed_it_anything(case):
    effect, audio = case.make(), case.audio()[:, : 2 * RATE].copy()
    audio[:, 1000:1004] = np.nan, np.inf, 3e38, -3e38
    audio[:, 4000:9000] *= 1e30
    assert np.isfinite(Pedalboard([effect])(padded(effect, audio), RATE)).all()


@every_effect
def test_the_cuts_between_blocks_do_not_matter(case):
    effect, audio = case.make(), case.audio()[:, 12000:30000]
    whole = effect(audio, RATE)

    @settings(max_examples=8)
    @given(st.lists(st.integers(0, audio.shape[1]), max_size=12))
    def check(cuts):
        blocks = np.split(audio, sorted(cuts), axis=1)
        heard = [effect(block, RATE, reset=False) for block in blocks]
        np.testing.assert_array_equal(np.hstack([*heard, effect.flush()]), whole)

    check()


@every_effect
def test_changes_and_resets_in_any_order_leave_no_trace(case):
    effect, audio = case.make(), case.audio()[:, 12000:24000]
    whole = effect(audio, RATE)
    changes = [
        st.tuples(st.just(name), st.floats(each.minimum, each.maximum).map(each.decode))
        for name, each in effect._declared.items()
    ]
    steps = st.one_of(*changes, st.integers(0, 12000), st.sampled_from(["reset", "flush"]))

    @settings(max_examples=10)
    @given(st.lists(steps, min_size=3, max_size=12))
    def check(sequence):
        for step in sequence:
            if isinstance(step, tuple):
                setattr(effect, *step)
            elif isinstance(step, str):
                getattr(effect, step)()
            else:
                assert np.isfinite(effect(audio[:, :step], RATE, reset=False)).all()
        for name, each in effect._declared.items():
            setattr(effect, name, each.default)
        np.testing.assert_array_equal(effect(audio, RATE), whole)

    check()


@every_effect
def test_every_parameter_changes_the_sound_but_not_the_latency(case):
    effect, audio = case.make(), case.audio()[:, : 8 * RATE]
    usual, latency = effect(audio, RATE), effect.latency_samples(RATE)
    for name, each in effect._declared.items():
        if name == "center_share" and effect.method != "ambience":
            continue
        position = effect._settings.position(name)
        other = 1 - position if isinstance(each.default, bool) else 0.4 if position > 0.6 else 0.8
        setattr(effect, name, each.decode(each.minimum + other * (each.maximum - each.minimum)))
        assert agreement_db(usual, effect(audio, RATE)) < 50, name
        assert effect.latency_samples(RATE) == latency, name
        setattr(effect, name, each.default)


@every_effect
def test_the_ports_add_up_to_the_input(case):
    effect, audio = case.make(), case.audio()[:, :RATE]
    main, *ports = effect._open(RATE, len(audio)).process_aligned(audio, last=True)
    np.testing.assert_array_equal(main, effect(audio, RATE))
    assert len(ports) == len(effect._ports)
    assert not ports or agreement_db(audio, sum(ports)) > 120


def test_a_width_that_changes_mid_stream_is_refused():
    effect, audio = pc.VocalSeparator(), CASES["VocalSeparator"].audio()[:, :500]
    effect(audio, RATE, reset=False)
    with pytest.raises(ValueError, match=r"streaming 2 channels .* given 1"):
        effect(audio[0], RATE, reset=False)
