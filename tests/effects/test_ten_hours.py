"""Ten hours at 48 kHz through each effect. `-s` shows the figures."""

import math
import resource
from pathlib import Path

import numpy as np
import pytest
from effect_cases import CASES
from signals import agreement_db

import plugincore as pc
from plugincore.cli.demo import scenes

RATE = 48000
# A whole number of every effect's hops, so that each pass should be the same.
PERIOD = 6 * math.lcm(960, 1280, 1440, 2048)
PASSES = 10 * 3600 * RATE // PERIOD + 1


def resident_megabytes():
    return int(Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize() / 1e6


def one_period(audio):
    return np.pad(audio, ((0, 0), (0, PERIOD - audio.shape[1])))


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in CASES if "-" not in name])
def test_ten_hours(name):
    effect, audio = CASES[name].make(), one_period(scenes.song(RATE).mix)
    if 8 in effect._widths:
        audio = one_period(scenes.room(RATE).mix)
    if name == "SpeechDucker":
        effect = pc.SpeechDucker()
        music, audio = audio, one_period(np.stack([scenes.talk(RATE).voice] * 2))
        stream, inputs = effect._open(RATE, 2, 2, ports=False), (audio, music)
    else:
        stream, inputs = effect._open(RATE, len(audio), ports=False), (audio,)

    for done in range(PASSES):
        last = stream.process(*inputs)
        assert np.isfinite(last).all()
        if done == 60:
            settled = last
        if done == 70:
            memory = resident_megabytes()
    growth, agreement = resident_megabytes() - memory, agreement_db(settled, last)
    print(f"{name}: last pass against minute ten {agreement:.0f} dB, memory {growth:+.1f} MB")
    assert agreement > 60 and growth < 5
