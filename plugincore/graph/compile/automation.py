"""Parameters that follow breakpoints, whatever blocks the audio arrives in."""

import bisect
import math
from collections.abc import Mapping, Sequence

from plugincore._audio import Audio
from plugincore.graph.compile.buffers import Queue
from plugincore.graph.compile.stream import Stage
from plugincore.graph.describe.limits import Breakpoints

CONTROL_PERIOD = 64
"""A ramp moves once in this many samples."""

# A ramp to or from -inf dB has no slope, so it runs to this level instead.
_INAUDIBLE_DB = -120.0


class _Curve:
    """Breakpoints as a staircase over sample positions, with steps on multiples of `grain`."""

    def __init__(self, points: Breakpoints, sample_rate: float, grain: int, lag: int) -> None:
        self._positions = [round((t * sample_rate + lag) / grain) * grain for t, _ in points]
        self._values = [value for _, value in points]
        self._period = math.ceil(CONTROL_PERIOD / grain) * grain

    def stair(self, position: int) -> tuple[float, float]:
        """The value at `position`, and the position up to which it holds."""
        index = bisect.bisect_right(self._positions, position)
        if index == len(self._positions):
            return self._values[-1], math.inf
        right, last = self._positions[index], self._values[index]
        if index == 0 or self._values[index - 1] == last:
            return last, right
        left, first = self._positions[index - 1], self._values[index - 1]
        first, last = (_INAUDIBLE_DB if value == -math.inf else value for value in (first, last))
        tick = position - position % self._period
        start, stop = max(tick, left), min(tick + self._period, right)
        return first + (last - first) * ((start + stop) / 2 - left) / (right - left), stop


class Automated(Stage):
    """Cuts a stage's blocks wherever a parameter moves, counting from the start of the stream."""

    def __init__(
        self, stage: Stage, automation: Mapping[str, Breakpoints], sample_rate: float
    ) -> None:
        self.outputs = stage.outputs
        self.latency = stage.latency
        # Every piece between two cuts must still be long enough for the stage.
        self.grain = max(stage.grain, 1 << (stage.least - 1).bit_length())
        self._stage = stage
        self._curves = {
            name: _Curve(points, sample_rate, self.grain, stage.lag(name))
            for name, points in automation.items()
        }
        self._values: dict[str, float] = {}
        self._position = 0
        self._pieces = [Queue(channels) for channels in self.outputs.values()]

    def __call__(self, *blocks: Audio) -> Sequence[Audio]:
        start, samples = 0, blocks[0].shape[1]
        while start < samples:
            stop = start + int(min(self._follow() - self._position, samples - start))
            results = self._stage(*[block[:, start:stop] for block in blocks])
            self._position += stop - start
            start = stop
            for queue, result in zip(self._pieces, results, strict=True):
                queue.put(result)
                if stop < samples:
                    queue.keep()
        return [queue.take(queue.samples) for queue in self._pieces]

    def reserve(self, samples: int) -> None:
        self._stage.reserve(samples)
        for queue in self._pieces:
            queue.reserve(samples)

    def _follow(self) -> float:
        """Bring the parameters up to date, and return the position of their next move."""
        next_move = math.inf
        for name, curve in self._curves.items():
            value, until = curve.stair(self._position)
            next_move = min(next_move, until)
            if value != self._values.get(name):
                self._stage.set(name, value)
                self._values[name] = value
        return next_move

    def close(self) -> None:
        self._stage.close()
