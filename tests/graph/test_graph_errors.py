"""Mistakes fail before any audio is processed, and name the node."""

import numpy as np
import pedalboard
import pytest
from graph_helpers import RATE, Late, noise, single

import plugincore as pc


def twice(graph, source):
    reverb = pedalboard.Reverb()
    return graph.add(pedalboard.Pedalboard([reverb]), graph.add(reverb, source), name="board")


def six(graph, source):
    return graph.remix(source, 6)


def impulse():
    return pedalboard.Convolution(np.ones(8, np.float32), sample_rate=RATE)


MISTAKES = {
    "'center_extractor' has no port 'centre'.*did you mean 'center'": lambda g, x: g.add(
        pc.CenterExtractor(), x
    )["centre"],
    "'gain' has no port 'left'": lambda g, x: g.add(pedalboard.Gain(), x)["left"],
    "'gain' has no input 'key'": lambda g, x: g.add(pedalboard.Gain(), x, key=x),
    r"'reverb' and 'board\[0\]' hold the same Reverb": twice,
    "'graph/graph' holds itself, which makes a cycle": lambda g, x: g.add(g, x),
    "'hall': Reverb handles 1 or 2 channels, but it is fed 6": lambda g, x: g.add(
        pedalboard.Reverb(), six(g, x), name="hall"
    ),
    "'convolution': Convolution handles 1 or 2": lambda g, x: g.add(impulse(), six(g, x)),
    r"'pedalboard\[0\]': MP3Compressor handles 1 or 2": lambda g, x: g.add(
        pedalboard.Pedalboard([pedalboard.MP3Compressor()]), six(g, x)
    ),
    "'center_extractor': CenterExtractor takes 2 channels": lambda g, x: g.add(
        pc.CenterExtractor(), six(g, x)
    ),
    "'mix': its sources have 2 and 6 channels": lambda g, x: g.mix(x, six(g, x)),
    "'select': there is no channel 'Ls' in the 2": lambda g, x: g.select(x, ["Ls"]),
    "'gain': its channels list one twice": lambda g, x: g.add(
        pedalboard.Gain(), x, channels=["L", 0]
    ),
    "'tanh' turns its 1 chosen channels into 2": lambda g, x: g.add(
        np.tanh, x, channels=[0], output_channels=2
    ),
    "'remix': there is no standard way from 2 channels to 5": lambda g, x: g.remix(x, 5),
    "'remix': its matrix takes 3 channels": lambda g, x: g.remix(x, [[1, 1, 1]]),
    "'gain' is no Python function": lambda g, x: g.add(pedalboard.Gain(), x, block_size=64),
    "'mix', 'other', belongs to another graph": lambda g, x: g.mix(pc.Graph().input("other")),
    "'chain/output' has a loudness target": lambda g, x: g.add(pc.Chain(loudness_lufs=-14), x),
    "'speech_ducker': nothing feeds its input 'background'": lambda g, x: g.add(
        pc.SpeechDucker(), x
    ),
    "'lambda': nothing feeds its argument 'key'": lambda g, x: g.add(
        lambda audio, *, key: audio, x
    ),
    "the name 'in' is taken": lambda g, x: g.mix(x, name="in"),
    "'a/b' cannot be a name": lambda g, x: g.mix(x, name="a/b"),
    "one gain for each of the 2 sources": lambda g, x: g.mix(x, x, gains_db=[0]),
    "Gain is a class": lambda g, x: g.add(pedalboard.Gain, x),
    "must be an input, a node or a port": lambda g, x: g.add(pedalboard.Gain(), noise()),
}


@pytest.mark.parametrize("message", MISTAKES)
def test_a_mistake_is_named_before_any_audio(message):
    heard = []

    def build(graph, source):
        return MISTAKES[message](graph, graph.add(heard.append, source))

    with pytest.raises((ValueError, TypeError), match=message):
        single(build)(noise(), RATE)
    assert not heard


def test_a_stateful_function_may_not_be_used_twice():
    late = Late(1)
    with pytest.raises(ValueError, match="'late' and 'late_2' hold the same Late"):
        pc.Chain([late, late]).check(RATE, 2)


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda x: x[:, 1:], r"'model' returned the shape \(2, 99\)"),
        (lambda x: x[:1], "output_channels"),
        (lambda x: None, "'model' must return an array of floats, not NoneType"),
        (lambda x: x * np.nan, "'model' .* NaN"),
    ],
)
def test_what_a_function_returns_is_checked(function, message):
    graph = single(lambda graph, source: graph.add(function, source, name="model"))
    with pytest.raises((ValueError, TypeError), match=message):
        graph(noise(samples=100), RATE)


def test_inputs_are_checked_by_name():
    graph = pc.Graph()
    song, voice = graph.input("song", channels=2), graph.input("voice")
    with pytest.raises(ValueError, match="has no output"):
        graph.check(RATE, {"voice": 2})
    graph.output("out", graph.mix(song, voice))
    for audio, message in [
        (noise(), "give a dict"),
        ({"song": noise()}, "nothing was given for the input 'voice'"),
        ({"song": noise(), "voise": noise()}, "did you mean 'voice'"),
        ({"song": noise(1), "voice": noise()}, "input 'song' takes 2 channels"),
        ({"song": noise(), "voice": noise() * np.inf}, "input 'voice' .* infinity"),
        ({"song": noise(), "voice": noise(65)}, "takes 1 to 64"),
    ]:
        with pytest.raises(ValueError, match=message):
            graph.process(audio, RATE)


def test_a_change_mid_stream_is_refused_and_the_stream_survives():
    board = pedalboard.Pedalboard()
    chain, audio = pc.Chain([board, pc.CenterExtractor()]), noise()
    first = chain(audio, RATE, reset=False)
    with pytest.raises(ValueError, match="runs at 48000 Hz but was given 44100"):
        chain(audio, 44_100, reset=False)
    with pytest.raises(ValueError, match="takes 2 channels"):
        chain(noise(1), RATE, reset=False)
    board.append(pedalboard.Gain())
    with pytest.raises(ValueError, match="changed mid-stream"):
        chain(audio, RATE, reset=False)
    assert first.shape[1] + chain.flush().shape[1] == audio.shape[1]


def test_size_and_nesting_have_limits():
    deep = wide = pc.Chain([np.tanh])
    for _ in range(15):
        deep, wide = pc.Chain([deep]), pc.Chain([wide] * 10)
    assert deep.check(RATE, 1) == {"output": 1}
    with pytest.raises(ValueError, match="nested more than 16 deep"):
        pc.Chain([deep]).check(RATE, 1)
    with pytest.raises(ValueError, match="may hold 1024 nodes"):
        wide.check(RATE, 1)
    with pytest.raises(ValueError, match="tail_seconds must be from 0 to 600"):
        pc.Chain(tail_seconds=1e9)
