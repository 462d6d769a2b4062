"""Stages that run our own engines."""

from collections.abc import Sequence

from plugincore._audio import Audio
from plugincore._native.engine import Engine
from plugincore.effects.effect import Effect
from plugincore.effects.parameters import Gain
from plugincore.graph.compile.buffers import Buffer
from plugincore.graph.compile.routing import Mixer
from plugincore.graph.compile.stream import Stage
from plugincore.graph.describe.plan import MAIN
from plugincore.io.layouts import LAYOUTS, fold_down_gains

# From a change of parameter to the middle of its glide, with the wait for the next hop.
_ENGINE_REACTION_SECONDS = 0.03
_SURROUND_SIDECHAINS = {len(each): each for each in LAYOUTS.values() if len(each) > 2}


class EngineStage(Stage):
    """Runs an engine. A `live` one keeps the GIL, which a busy thread would not soon give back."""

    def __init__(self, engine: Engine, ports: Sequence[str], live: bool) -> None:
        self.outputs = dict.fromkeys([MAIN, *ports], engine.out_channels)
        self.latency = engine.latency
        self._engine = engine
        self._live = live
        self._buffer = Buffer(len(self.outputs) * engine.out_channels)

    def __call__(self, *blocks: Audio) -> Sequence[Audio]:
        rows, width = self._buffer.room(blocks[0].shape[1]), self._engine.out_channels
        self._engine.process_into(rows, *blocks, keep_gil=self._live)
        return [rows[first : first + width] for first in range(0, len(rows), width)]

    def reserve(self, samples: int) -> None:
        self._buffer.room(samples)


class EffectStage(EngineStage):
    """An engine of its own for one of our effects, which leaves the effect's state alone."""

    def __init__(
        self, effect: Effect, live: bool, sample_rate: float, channels: int, sidechain: int = 0
    ) -> None:
        speakers = _SURROUND_SIDECHAINS.get(sidechain)
        self._fold = Mixer(fold_down_gains(speakers)) if speakers else None
        engine = effect._open(sample_rate, channels, 2 if speakers else sidechain)
        super().__init__(engine, effect._ports, live)
        self._declared = effect._declared

    def __call__(self, *blocks: Audio) -> Sequence[Audio]:
        if self._fold:
            blocks = blocks[0], *self._fold(blocks[1])
        return super().__call__(*blocks)

    def reserve(self, samples: int) -> None:
        super().reserve(samples)
        if self._fold:
            self._fold.reserve(samples)

    def set(self, parameter: str, value: float) -> None:
        self._engine.override(parameter, value)

    def lag(self, parameter: str) -> int:
        # Gains act on a sample as it leaves; the others act on the middle of the present frame.
        is_gain = isinstance(self._declared[parameter], Gain)
        wait = self.latency if is_gain else self.latency // 2
        return wait - round(_ENGINE_REACTION_SECONDS * self._engine.sample_rate)
