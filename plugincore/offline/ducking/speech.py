"""Finding speech in a whole signal."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from plugincore import _audio, models
from plugincore._audio import AnyAudio
from plugincore._native.dsp import lpc, speech_detector
from plugincore._native.dsp.speech_features import speech_hop
from plugincore.effects.levels import whole_hops
from plugincore.io.adapting import adapt
from plugincore.io.source import ArraySource, Source
from plugincore.offline.ducking.programme import Programme

Intervals = list[tuple[float, float]]
Speech = NDArray[np.bool_]
"""Whether someone speaks, for each hop."""

_LAG_HOPS = 8
_PAPER_FRAME = 640  # 20 ms at 32 kHz
_PAPER_THRESHOLD = 0.25


def detect_speech(audio: AnyAudio, rate: float) -> Intervals:
    """Return the spans of mono or stereo `audio` in which someone speaks.

    They are ``(start_s, end_s)`` pairs, in order and apart, on a grid of 20 ms. Pauses under
    about 140 ms count as speech. The result depends on neither the level nor the sample rate, and
    most noise and instrumental music is not taken for speech.

    >>> for start_s, end_s in pc.detect_speech(voice, 48000):
    ...     print(f"{start_s:.2f} to {end_s:.2f}")
    """
    planar, _ = _audio.as_channels(audio, (1, 2), "detect_speech")
    source = ArraySource(planar, _audio.check_rate(rate))
    return to_intervals(find_speech(source), source)


def find_speech(voice: Source) -> Speech:
    """The streaming detector's evidence, decided by the best path through all of it."""
    if isinstance(voice, Programme):  # apart, so that one track's noise hides no other's talker
        found = [find_speech(track) for track in voice.tracks]
        hops = max(map(len, found))
        return np.logical_or.reduce([np.pad(each, (0, hops - len(each))) for each in found])
    detector = speech_detector.Detector(models.bundled()["speech"], voice.rate, _LAG_HOPS)
    heard = [detector.listen(block) for block in whole_hops(voice, speech_hop(voice.rate))]
    evidence = np.concatenate([*heard, detector.pending()])[_LAG_HOPS:]
    return speech_detector.decide(evidence) if len(evidence) else np.zeros(0, bool)


def find_predictable(voice: Source) -> Speech:
    """The paper's test for speech: order-16 prediction at 32 kHz leaves at most a quarter."""
    hop = speech_hop(voice.rate)
    mono = adapt(voice, voice.rate * _PAPER_FRAME / hop, channels=1)
    window = np.hamming(_PAPER_FRAME).astype(np.float32)
    shares = [
        lpc.analyse(block.reshape(-1, _PAPER_FRAME) * window)[1]
        for block in whole_hops(mono, _PAPER_FRAME)
    ]
    # Resampling may round a last hop of one or two samples away.
    return np.concatenate([*shares, [1]])[: -(-voice.frames // hop)] <= _PAPER_THRESHOLD


def to_intervals(speech: Speech, voice: Source) -> Intervals:
    edges = np.flatnonzero(np.diff(speech, prepend=False, append=False)) * speech_hop(voice.rate)
    seconds = np.minimum(edges, voice.frames) / voice.rate
    return [(start, end) for start, end in seconds.reshape(-1, 2).tolist()]


def from_intervals(intervals: Iterable[tuple[float, float]], voice: Source) -> Speech:
    """Mark each hop that an interval touches. They may overlap, and come in any order."""
    hop = speech_hop(voice.rate)
    speech = np.zeros(-(-voice.frames // hop), bool)
    frames = np.rint(np.clip(_checked(intervals), 0, voice.frames / voice.rate) * voice.rate)
    for start, end in frames.astype(int):
        speech[start // hop : -(-end // hop)] |= end > start
    return speech


def _checked(intervals: Iterable[tuple[float, float]]) -> NDArray[np.float64]:
    try:
        pairs = np.array([(start, end) for start, end in intervals], np.float64).reshape(-1, 2)
    except (TypeError, ValueError):
        raise TypeError("speech must be a list of (start_s, end_s) pairs of numbers") from None
    for start, end in pairs:
        if not start <= end:
            raise ValueError(f"a span of speech cannot start at {start:g} s and end at {end:g} s")
    return pairs
