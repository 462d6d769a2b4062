"""Delay compensation, and results that do not depend on how the audio is cut."""

import numpy as np
import pedalboard
import pytest
from graph_helpers import RATE, Late, noise, single, streamed
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import plugincore as pc
from plugincore.graph.compile.stream import LONGEST_SINGLE_CALL
from plugincore.graph.describe.catalog import BUILT_INS


def built_in(name):
    if name == "Convolution":
        return pedalboard.Convolution(noise(1, 300)[0], sample_rate=RATE)
    return pedalboard.PitchShift(3) if name == "PitchShift" else BUILT_INS[name]()


@pytest.mark.parametrize("name", BUILT_INS)
def test_every_built_in_sounds_as_in_pedalboard_whole_and_streamed(name):
    audio = noise()
    wanted = pedalboard.Pedalboard([built_in(name)])(np.pad(audio, ((0, 0), (0, 4800))), RATE)
    chain = pc.Chain([built_in(name)], tail_seconds=0.1)
    assert np.abs(wanted).max() > 1e-3
    # Pedalboard ends a call by cutting a plugin's input short, where a graph feeds it silence.
    assert_allclose(chain(audio, RATE)[:, :24_000], wanted[:, :24_000], atol=1e-6)
    assert_allclose(streamed(chain, audio), chain(audio, RATE), atol=1e-6)


@pytest.mark.parametrize("samples", [LONGEST_SINGLE_CALL, LONGEST_SINGLE_CALL + 1])
def test_a_chain_sounds_as_its_board_in_one_call_or_in_chunks(samples):
    def plugins():
        return [pedalboard.Compressor(-24, 4), pedalboard.Chorus(), pedalboard.Delay(0.3, 0.5)]

    audio = noise(samples=samples)
    wanted = pedalboard.Pedalboard(plugins())(audio, RATE)
    assert_allclose(pc.Chain(plugins())(audio, RATE), wanted, atol=1e-6)


@pytest.mark.parametrize("effect", ["CenterExtractor", "PanSeparator", "VocalSeparator"])
def test_the_two_ports_minus_the_input_are_silence(effect):
    def null(graph, song):
        split = graph.add(getattr(pc, effect)(), song)
        return graph.mix(
            *(split[port] for port in split.ports), graph.add(pedalboard.Invert(), song)
        )

    graph, audio = single(null), noise()
    for result in (graph(audio, RATE), streamed(graph, audio)):
        assert result.shape == audio.shape
        assert np.abs(result).max() < 1e-6


def test_an_effect_sounds_as_when_called_directly():
    effect, audio = pc.CenterExtractor(sides_db=-6), noise()
    assert_array_equal(streamed(pc.Chain([effect]), audio), effect(audio, RATE))


@settings(max_examples=25, deadline=None)
@given(
    delays=st.lists(st.integers(0, 3000), min_size=1, max_size=3),
    block_size=st.none() | st.integers(16, 700),
    sizes=st.lists(st.integers(0, 2000), max_size=5),
    channels=st.sampled_from([1, 2, 6]),
)
def test_branches_of_any_latency_meet_exactly(delays, block_size, sizes, channels):
    def branches(graph, source):
        late = [
            graph.add(Late(delay), source, latency_samples=delay, block_size=block_size)
            for delay in delays
        ]
        return graph.merge(graph.add(pedalboard.Gain(0), source), *late)

    audio = noise(channels, 4000)
    result = streamed(single(branches), audio, [*sizes, 301])
    assert_array_equal(result, np.tile(audio, (len(delays) + 1, 1)))


@pytest.mark.parametrize("kind", [pedalboard.MP3Compressor, pedalboard.Resample])
def test_plugins_that_return_fewer_samples_are_aligned(kind):
    graph = single(lambda graph, source: graph.merge(source, graph.add(kind(), source)))
    dry, wet = streamed(graph, noise(1))
    lags = np.arange(-50, 51)
    assert lags[np.argmax([dry @ np.roll(wet, lag) for lag in lags])] == 0


def test_the_branches_of_a_pedalboard_mix_are_aligned_when_streamed():
    everything = pc.CenterExtractor(sides_db=0)
    board = pedalboard.Pedalboard([pedalboard.Mix([everything, pedalboard.Invert()])])
    assert np.abs(streamed(pc.Chain([board]), noise())).max() < 1e-6


def test_an_external_plugin_is_aligned():
    effect, audio = pc.CenterExtractor(sides_db=-6), noise()
    with effect.as_vst3() as path:
        chain = pc.Chain([path])
    assert type(chain[0]) is pedalboard.VST3Plugin
    assert_allclose(streamed(chain, audio), effect(audio, RATE), atol=1e-6)


def test_the_tail_holds_the_echo():
    chain = pc.Chain([pedalboard.Delay(0.25, mix=1)], tail_seconds=0.25)
    audio = noise(samples=1000)
    for result in (chain(audio, RATE), streamed(chain, audio), pc.Chain([chain])(audio, RATE)):
        assert_allclose(result, np.pad(audio, ((0, 0), (12_000, 0))), atol=1e-6)


def test_inputs_of_unequal_length_are_padded():
    graph = pc.Graph()
    graph.output("sum", graph.mix(graph.input("a"), graph.input("b")))
    a, b = noise(samples=40_000), noise(samples=100, seed=1)
    wanted = a + np.pad(b, ((0, 0), (0, 39_900)))
    assert_array_equal(graph.process({"a": a, "b": b}, RATE)["sum"], wanted)
    first = graph.process({"b": b, "a": a}, RATE, reset=False)["sum"]
    assert_array_equal(np.concatenate([first, graph.flush()["sum"]], axis=1), wanted)


def test_a_caller_may_reuse_its_buffer_and_change_the_results():
    graph = single(lambda g, source: g.mix(source, g.add(Late(250), source, latency_samples=250)))
    audio, buffer, pieces = noise(samples=1000), np.empty((2, 100), np.float32), []
    for block in np.split(audio, 10, axis=1):
        buffer[:] = block
        result = graph(buffer, RATE, reset=False)
        pieces.append(result.copy())
        result[:] = 9
    assert_array_equal(np.concatenate([*pieces, graph.flush()], axis=1), 2 * audio)


def test_each_run_starts_afresh():
    chain, audio = (
        pc.Chain([pedalboard.Reverb(), pc.CenterExtractor(), pedalboard.Chorus()]),
        noise(),
    )
    first = chain(audio, RATE)
    chain(audio, RATE, reset=False)
    assert_array_equal(chain(audio, RATE), first)
    chain(audio, RATE, reset=False)
    chain.reset()
    assert_allclose(streamed(chain, audio), first, atol=1e-6)


@pytest.mark.parametrize("shape", [(0,), (1,), (100,), (2, 0), (2, 1), (2, 2), (100, 2), (6, 3)])
@pytest.mark.parametrize("rate", [8000, 192_000])
def test_short_audio_comes_back_in_its_layout(shape, rate):
    audio = np.arange(np.prod(shape), dtype=np.float64).reshape(shape) / 1000
    audio.flags.writeable = False
    chain = pc.Chain([pedalboard.Gain(0), Late(0), pedalboard.PeakFilter()], true_peak_db=0)
    result = chain(audio, rate)
    assert (result.shape, result.dtype) == (shape, np.float32)
    assert_allclose(result, audio, atol=1e-6)


def test_an_interleaved_stream_stays_interleaved_through_a_square_block():
    chain, audio = pc.Chain([pedalboard.HighpassFilter()]), noise(samples=102).T
    pieces = [chain(block, RATE, reset=False) for block in (audio[:100], audio[100:])]
    assert_allclose(np.concatenate([*pieces, chain.flush()]), chain(audio, RATE), atol=1e-7)


def test_with_nothing_withheld_flush_is_empty():
    chain = pc.Chain([pc.CenterExtractor()], tail_seconds=1)
    assert chain.flush().size == 0
    chain(noise(), RATE)
    assert chain.flush().shape == (2, 0)


def test_a_plugin_with_two_listeners_is_not_fused_with_either():
    def taps(graph, source):
        first = graph.add(pedalboard.Gain(20), source)
        second = graph.add(pedalboard.Invert(), graph.add(pedalboard.Gain(-20), first))
        return graph.merge(first, second)

    wanted = np.concatenate([10 * noise(), -noise()])
    assert_allclose(single(taps)(noise(), RATE), wanted, atol=1e-6)
