"""Stages that run our engines and Pedalboard's plugins."""

from collections.abc import Mapping, Sequence

import numpy as np
import pedalboard

from plugincore._audio import Audio
from plugincore.effects.effect import Effect
from plugincore.effects.parameters import Gain
from plugincore.graph.compile.stream import Queue, Stage, Stream, silence
from plugincore.graph.describe.limits import Breakpoints
from plugincore.graph.describe.plan import MAIN
from plugincore.io.layouts import LAYOUTS, fold_down_gains

_BUFFER_SIZE = 8_192
_SHORTEST_FIRST_BLOCK = 32
# From a change of parameter to the middle of its glide, with the wait for the next hop.
_ENGINE_REACTION_SECONDS = 0.03
# Past two channels, Reverb does nothing and Convolution copies the first, both without a word.
_STEREO_AT_MOST = (pedalboard.Reverb, pedalboard.Convolution, pedalboard.MP3Compressor)
_SURROUND_SIDECHAINS = {len(each): each for each in LAYOUTS.values() if len(each) > 2}

UNSTREAMABLE = (pedalboard.PitchShift, pedalboard.GSMFullRateCompressor)
"""Plugins that drop their buffered audio at every call, and so give silence with reset=False."""


class EngineStage(Stage):
    """An engine of its own for one of our effects, which leaves the effect's state alone."""

    def __init__(
        self, effect: Effect, sample_rate: float, channels: int, sidechain_channels: int = 0
    ) -> None:
        speakers = _SURROUND_SIDECHAINS.get(sidechain_channels)
        self._fold = np.array(fold_down_gains(speakers), np.float32) if speakers else None
        self._engine = effect._open(sample_rate, channels, 2 if speakers else sidechain_channels)
        self.outputs = dict.fromkeys([MAIN, *effect._ports], effect._widths[channels])
        self.latency = self._engine.latency
        self._declared = effect._declared

    def __call__(self, *blocks: Audio) -> Sequence[Audio]:
        if self._fold is not None:
            blocks = blocks[0], self._fold @ blocks[1]
        return list(self._engine.process(*map(np.ascontiguousarray, blocks)))

    def set(self, parameter: str, value: float) -> None:
        self._engine.override(parameter, value)

    def lag(self, parameter: str) -> int:
        # Gains act on a sample as it leaves; the others act on the middle of the present frame.
        is_gain = isinstance(self._declared[parameter], Gain)
        wait = self.latency if is_gain else self.latency // 2
        return wait - round(_ENGINE_REACTION_SECONDS * self._engine.sample_rate)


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
        return [self._board.process(block, self._sample_rate, self._buffer_size, False)]

    def absorb(self, follower: Stage) -> bool:
        # One board copies the audio once, not once for each plugin.
        if not (isinstance(follower, PluginStage) and self._buffer_size and follower._buffer_size):
            return False
        self._board.append(follower._board[0])
        return True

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
        if self._stream.end is None or self._held.samples < self._stream.end:
            return [block[:, :0]]
        audio, self._held = self._held.take(self._stream.end), None
        too_short = max(len(audio) + 1 - audio.shape[1], 0)
        return [self._plugin(np.pad(audio, ((0, 0), (0, too_short))), self._stream.sample_rate)]
