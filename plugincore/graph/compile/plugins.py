"""Stages that run Pedalboard's plugins."""

import itertools
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pedalboard

from plugincore._audio import Audio
from plugincore.graph.compile.buffers import Queue, copied
from plugincore.graph.compile.routing import Bypass
from plugincore.graph.compile.stream import Stage, Stream, silence
from plugincore.graph.describe.limits import Breakpoints
from plugincore.graph.describe.plan import MAIN

_BUFFER_SIZE = 8_192
_SHORTEST_FIRST_BLOCK = 32
# Past two channels, Reverb does nothing and Convolution copies the first, both without a word.
_STEREO_AT_MOST = (pedalboard.Reverb, pedalboard.Convolution, pedalboard.MP3Compressor)

UNSTREAMABLE = (pedalboard.PitchShift, pedalboard.GSMFullRateCompressor)
"""Plugins that drop their buffered audio at every call, and so give silence with reset=False."""


class Attributes:
    """Sets attributes of a user's object, and can put back what they were."""

    def __init__(self, owner: object) -> None:
        self._owner = owner
        self._originals: dict[str, float] = {}

    def set(self, name: str, value: float) -> None:
        if name not in self._originals:
            original = getattr(self._owner, name)
            # An external plugin's numbers are live views of the parameter.
            self._originals[name] = float(original) if isinstance(original, float) else original
        setattr(self._owner, name, value)

    def restore(self) -> None:
        while self._originals:
            setattr(self._owner, *self._originals.popitem())


class _Part(NamedTuple):
    """One plugin of a fused board, or a run of them that one node's bypass goes around."""

    plugins: list[pedalboard.Plugin]
    inner: Sequence["_Part"] = ()
    bypass: Bypass | None = None

    def is_bypassed(self) -> bool:
        """Whether any of it is."""
        heard = self.bypass is not None and self.bypass.is_heard()
        return heard or any(part.is_bypassed() for part in self.inner)


class PluginStage(Stage):
    """A Pedalboard plugin, shielded from the block sizes that would upset it."""

    takes_any_length = True

    def __init__(
        self,
        plugin: pedalboard.Plugin,
        sample_rate: float,
        channels: int,
        automation: Mapping[str, Breakpoints],
    ) -> None:
        if channels > 2 and isinstance(plugin, _STEREO_AT_MOST):
            raise ValueError(
                f"{type(plugin).__name__} handles 1 or 2 channels, but it is fed {channels}; "
                "choose two with channels=['L', 'R'], or remix first"
            )
        self.outputs = {MAIN: channels}
        # Pedalboard takes the shorter axis of a block for its channels.
        self.least = channels + 1 if channels > 1 else 1
        self._board = pedalboard.Chain([plugin])
        self._parts = [_Part([plugin])]
        self._bypasses: list[Bypass] = []
        self._sample_rate = sample_rate
        self._attributes = Attributes(plugin)
        try:
            has_latency = self._prepare(channels, automation)
        except BaseException:
            self.close()
            raise
        # A plugin clears its state when it meets a larger block than it was prepared for. Most
        # stay prepared through a reset; the others are never shown more than their first block.
        self._buffer_size: int | None = _BUFFER_SIZE
        if has_latency or isinstance(plugin, pedalboard.ExternalPlugin):
            self._buffer_size = None
            self.least = max(self.least, _SHORTEST_FIRST_BLOCK)

    def _prepare(self, channels: int, automation: Mapping[str, Breakpoints]) -> bool:
        """Meet any refusal now, on a block of silence. Returns whether some of it was withheld."""
        for name, points in automation.items():
            values = [value for _, value in points]
            for value in (min(values), max(values), values[0]):
                self.set(name, value)
        block = silence(channels, _BUFFER_SIZE)
        self._board.reset()
        returned = self._board.process(block, self._sample_rate, _BUFFER_SIZE, False)
        self._board.reset()
        return returned.size < block.size

    def __call__(self, *blocks: Audio) -> Sequence[Audio]:
        (block,) = blocks
        self._buffer_size = self._buffer_size or min(block.shape[1], _BUFFER_SIZE)
        if sum(bypass.is_heard() for bypass in self._bypasses):  # each notes where it starts
            return [self._play_around_bypasses(self._parts, block)]
        return [self._play(self._board, block)]

    def _play(self, board: pedalboard.Chain, block: Audio) -> Audio:
        # Pedalboard would have NumPy copy it, which lets go of the GIL once more.
        block = block if block.flags.c_contiguous else copied(block)
        return board.process(block, self._sample_rate, self._buffer_size or _BUFFER_SIZE, False)

    def _play_around_bypasses(self, parts: Sequence[_Part], block: Audio) -> Audio:
        for bypassed, neighbours in itertools.groupby(parts, _Part.is_bypassed):
            if not bypassed:
                plugins = [plugin for part in neighbours for plugin in part.plugins]
                block = self._play(pedalboard.Chain(plugins), block)
                continue
            for part in neighbours:
                assert part.bypass
                (block,) = part.bypass(self._play_around_bypasses(part.inner, block), block)
        return block

    def absorb(self, follower: Stage) -> bool:
        # One board copies the audio once and lets go of the GIL once, not once for each plugin.
        if not self._buffer_size:
            return False
        if isinstance(follower, Bypass):
            self._parts = [_Part(list(self._board), self._parts, follower)]
            self._bypasses.append(follower)
            self.takes_any_length = False
        elif isinstance(follower, PluginStage) and follower._buffer_size:
            for plugin in follower._board:
                self._board.append(plugin)
            self._parts += follower._parts
            self._bypasses += follower._bypasses
            self.takes_any_length &= follower.takes_any_length
        else:
            return False
        return True

    def reserve(self, samples: int) -> None:
        for bypass in self._bypasses:
            bypass.reserve(samples)

    def set(self, parameter: str, value: float) -> None:
        self._attributes.set(parameter, value)

    def close(self) -> None:
        self._attributes.restore()


class WholeSignalStage(Stage):
    """One of the `UNSTREAMABLE` plugins: holds everything, and runs once when the stream ends."""

    def __init__(self, plugin: pedalboard.Plugin, stream: Stream, channels: int) -> None:
        self.outputs = {MAIN: channels}
        self._plugin = plugin
        self._stream = stream
        self._held: Queue | None = Queue(channels)

    def __call__(self, *blocks: Audio) -> Sequence[Audio]:
        (block,) = blocks
        if self._held is None:
            return [np.zeros_like(block)]
        self._held.put(block)
        self._held.keep()
        if self._stream.end is None or self._held.samples < self._stream.end:
            return [block[:, :0]]
        audio, self._held = self._held.take(self._stream.end), None
        too_short = max(len(audio) + 1 - audio.shape[1], 0)
        return [self._plugin(np.pad(audio, ((0, 0), (0, too_short))), self._stream.sample_rate)]
