"""The VST3 bridge, against the real Pedalboard."""

import ctypes
import gc
import multiprocessing
import os
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pedalboard
import pytest
from delay_effect import Delay
from pedalboard import Pedalboard
from signals import noise

import plugincore as pc

RATE = 48000
CONTAINERS = [Pedalboard, pedalboard.Chain, pedalboard.Mix]


def orphaned(container, effect_type, **arguments):
    """A board that holds the only reference to its effect."""
    board = container([effect_type(**arguments)])
    gc.collect()
    return board


def test_an_effect_is_a_pedalboard_plugin_under_its_own_name():
    effect = pc.PanSeparator()
    assert isinstance(effect, pedalboard.Plugin) and effect.is_effect
    assert effect.name == "PanSeparator"
    assert list(effect.parameters) == ["azimuth_degrees", "width_degrees", "source_db", "rest_db"]


@pytest.mark.parametrize("container", CONTAINERS)
@pytest.mark.parametrize("latency", [64, 1000, 20000])
@pytest.mark.parametrize("buffer_size", [100, 8192])
def test_latency_is_compensated_exactly(container, latency, buffer_size):
    audio = noise(2, 12000)
    board = container([Delay(latency)])
    np.testing.assert_array_equal(board(audio, RATE, buffer_size=buffer_size), audio)


def test_branches_of_unequal_latency_line_up():
    audio = noise(2, 12000)
    board = Pedalboard([pedalboard.Mix([Delay(100), pedalboard.Chain([Delay(700), Delay(3000)])])])
    np.testing.assert_array_equal(board(audio, RATE), 2 * audio)


@pytest.mark.parametrize("channels", range(1, 33))
def test_channels_keep_their_order_at_every_width(channels):
    audio, route = noise(channels, 300), np.roll(range(channels), 1)
    board = Pedalboard([Delay(100, channels=channels, route=route)])
    np.testing.assert_array_equal(board(audio, RATE), audio[route])


@pytest.mark.parametrize("container", CONTAINERS)
@pytest.mark.parametrize(("channels", "route"), [(2, [1, 0, 1, 1, 0, 0]), (8, [6])])
def test_a_change_of_width_runs_on_padded_audio(container, channels, route):
    audio = noise(max(channels, len(route)), 300)
    result = container([Delay(channels=channels, route=route)])(audio, RATE)
    np.testing.assert_array_equal(result[: len(route)], audio[route])
    assert not result[len(route) :].any()


@pytest.mark.parametrize("channels", [1, 3])
def test_a_wrong_width_is_refused(channels):
    with pytest.raises(ValueError, match=f"'PanSeparator' does not support {channels}-channel"):
        Pedalboard([pc.PanSeparator()])(noise(channels, 300), RATE)


@pytest.mark.parametrize("container", CONTAINERS)
@pytest.mark.parametrize("rate", [44100, RATE])
def test_the_first_stream_hears_nothing_of_the_hosts_probe(container, rate):
    audio = noise(2, 3000)
    result = container([Delay()])(audio, rate, buffer_size=512, reset=False)
    np.testing.assert_array_equal(result, audio[:, :2000])


@pytest.mark.parametrize("container", CONTAINERS)
def test_growing_blocks_do_not_clear_the_stream(container):
    board, audio = container([Delay()]), noise(2, 30000)
    blocks = np.split(audio, [64, 600, 2000, 2010, 9000], axis=1)
    result = np.hstack([board(block, RATE, reset=False) for block in blocks])
    np.testing.assert_array_equal(result, audio[:, :29000])


@pytest.mark.parametrize("container", CONTAINERS)
def test_a_reset_does(container):
    board, audio = container([Delay()]), noise(2, 3000)
    board(noise(2, 3000, seed=1), RATE, reset=False)
    board.reset()
    np.testing.assert_array_equal(board(audio, RATE, reset=False), audio[:, :2000])


def test_a_change_of_rate_prepares_the_engine_again():
    board, audio = Pedalboard([pc.CenterExtractor()]), noise(2, 9000)
    for rate in (16000, 96000, 16000):
        np.testing.assert_array_equal(board(audio, rate), pc.CenterExtractor()(audio, rate))


def test_an_impossible_rate_gives_silence_and_says_why(capfd):
    assert not Pedalboard([Delay()])(noise(2, 3000), 4000).any()
    assert "it runs at 8000 to 192000 Hz" in capfd.readouterr().err


@pytest.mark.parametrize("container", CONTAINERS)
def test_parameters_work_with_no_other_reference_kept(container):
    board, audio = orphaned(container, pc.PanSeparator, azimuth_degrees=-30), noise(2, 9000)
    assert type(board[0]) is pedalboard.VST3Plugin
    assert (board[0].azimuth_degrees, board[0].rest_db) == (-30, -np.inf)
    board[0].azimuth_degrees = 40
    board[0].rest_db = -6.5
    wanted = pc.PanSeparator(azimuth_degrees=40, rest_db=-6.5)(audio, RATE)
    np.testing.assert_array_equal(board(audio, RATE), wanted)
    assert board[0].azimuth_degrees == 40


def test_a_value_between_the_hosts_steps_is_kept_exactly():
    effect, audio = Delay(), noise(2, 300)
    effect.gain_db = -3.14159
    np.testing.assert_array_equal(Pedalboard([effect])(audio, RATE), effect(audio, RATE))
    assert effect.gain_db == -3.14159


def test_the_latest_change_wins_whichever_way_it_came():
    effect, steady = Delay(), np.ones((2, 100), np.float32)
    effect.parameters["gain_db"].raw_value = 0.6
    assert effect.gain_db == -20
    effect.parameters["gain_db"].raw_value = 0.4
    effect.gain_db = 20
    np.testing.assert_allclose(Pedalboard([effect])(steady, RATE), 10)


def test_nan_and_infinity_count_as_silence():
    audio = noise(2, 20000)
    audio[:, 5000:5003] = 0
    wanted = pc.PanSeparator()(audio, RATE)
    audio[:, 5000:5003] = np.nan, np.inf, -np.inf
    np.testing.assert_array_equal(Pedalboard([pc.PanSeparator()])(audio, RATE), wanted)


def test_another_host_can_load_the_effect_and_it_outlives_the_offer():
    effect, audio = Delay(gain_db=-6), noise(2, 300)
    with effect.as_vst3() as path:
        pc.PanSeparator()  # making another effect does not take the offer away
        loaded = pedalboard.load_plugin(path)
    np.testing.assert_array_equal(loaded(audio, RATE), effect(audio, RATE))


def test_threads_sharing_a_board_neither_deadlock_nor_corrupt_it():
    board, takes = orphaned(Pedalboard, Delay), [noise(2, 20000, seed) for seed in range(24)]
    results = {}

    def work(first):
        for index in range(first, len(takes), 4):
            assert board[0].name == "Delay"
            results[index] = board(takes[index], RATE)

    threads = [threading.Thread(target=work, args=(n,), daemon=True) for n in range(4)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join(60)
    np.testing.assert_array_equal([results.get(index) for index in range(len(takes))], takes)


def test_construction_on_a_second_thread_says_what_to_do():
    alive = Delay()
    with ThreadPoolExecutor(1) as pool:
        with pytest.raises(RuntimeError, match="create all effects on one thread"):
            pool.submit(Delay).result()
        assert pool.submit(pc.separate_panned, noise(2, 3000), RATE).result().residual.size
    assert alive(noise(2, 10), RATE).any()


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_board_works_after_fork():
    board, audio = Pedalboard([Delay()]), noise(2, 3000)
    child = multiprocessing.get_context("fork").Process(
        target=lambda: np.testing.assert_array_equal(board(audio, RATE), audio)
    )
    child.start()
    child.join(60)
    assert child.exitcode == 0


class HeapInfo(ctypes.Structure):
    _fields_ = [(f"field_{index}", ctypes.c_size_t) for index in range(10)]


def heap_bytes():
    mallinfo = ctypes.CDLL(None).mallinfo2
    mallinfo.restype = HeapInfo
    gc.collect()
    info = mallinfo()
    return info.field_4 + info.field_7  # mapped blocks, and blocks in use


@pytest.mark.skipif(sys.platform != "linux", reason="reads glibc's heap")
@pytest.mark.skipif("PLUGINCORE_SANITIZE" in os.environ, reason="the heap is the sanitizer's")
def test_a_thousand_effects_leak_nothing():
    def use_one():
        effect = Delay()
        Pedalboard([effect])(effect(noise(2, 100), RATE), RATE)

    def growth_bytes():
        before = heap_bytes()
        for _ in range(200):
            use_one()
        return heap_bytes() - before

    # The interpreter's caches grow in some rounds, but a leak in all. The smallest thing an effect
    # allocates, its plugin object, would leak over 20 kB in each.
    assert min(growth_bytes() for _ in range(5)) < 10_000
