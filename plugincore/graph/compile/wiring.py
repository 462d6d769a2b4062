"""From a plan to a stream: every check that can fail is made here, before any audio."""

from collections.abc import Mapping
from enum import Enum

import pedalboard

from plugincore._audio import check_width
from plugincore.effects.effect import Effect
from plugincore.graph.compile import routing
from plugincore.graph.compile.automation import Automated
from plugincore.graph.compile.engines import EffectStage, EngineStage
from plugincore.graph.compile.functions import FunctionStage
from plugincore.graph.compile.plugins import (
    UNSTREAMABLE,
    PluginStage,
    WholeSignalStage,
)
from plugincore.graph.compile.stream import Stage, Stream, Wire
from plugincore.graph.describe.plan import MAIN, Node, Plan, Planned, Port, Signal
from plugincore.graph.describe.routes import Channels, Mix, Route, Select
from plugincore.graph.describe.survey import blame, survey
from plugincore.io.layouts import LAYOUTS
from plugincore.mastering.limiter import TruePeakLimiter, limiter_engine

Wires = dict[str, Wire]

_WIDEST_ENGINE = 32


class Mode(Enum):
    WHOLE = "all the audio in one call, so that bypass is settled at the start"
    BLOCKS = "blocks of any size"
    LIVE = "fixed blocks, each due at once"
    REHEARSAL = "as LIVE, but Python functions are not called"


def compile_plan(plan: Plan, sample_rate: float, widths: Mapping[str, int], mode: Mode) -> Stream:
    """Prepare every node for inputs of these `widths`. Loudness targets are left to the caller."""
    survey(plan)
    stream = Stream(sample_rate, widths)
    wiring = _Wiring(stream, mode)
    try:
        outputs = wiring.plan(plan, stream.inputs, "")
    except BaseException:
        stream.close()
        raise
    stream.outputs = {name: wire.listen() for name, wire in outputs.items()}
    stream.speakers = {name: wire.speakers for name, wire in outputs.items()}
    stream.fuse()
    return stream


class _Wiring:
    """Lays nested graphs and boards out flat in one stream."""

    def __init__(self, stream: Stream, mode: Mode) -> None:
        self._stream = stream
        self._rate = stream.sample_rate
        self._mode = mode

    def plan(self, plan: Plan, inputs: Mapping[str, Wire], prefix: str) -> Wires:
        self._stream.tail = max(self._stream.tail, round(plan.tail_seconds * self._rate))
        made: dict[Signal, Wires] = {}

        def wire(port: Port) -> Wire:
            return made[port.signal][port.name]

        for name, signal in plan.inputs.items():
            if name not in inputs:
                raise ValueError(f"nothing feeds the input {prefix + name!r}")
            if signal.channels is not None:
                check_width(inputs[name].channels, [signal.channels], f"input {prefix + name!r}")
            made[signal] = {MAIN: inputs[name]}
        for node in plan.nodes:
            sidechains = {name: wire(port) for name, port in node.sidechains.items()}
            made[node] = self._node(
                node, prefix + node.name, [*map(wire, node.sources)], sidechains
            )
        outputs = {}
        for name, output in plan.outputs.items():
            outputs[name] = end = wire(output.source)
            if output.loudness_lufs is not None and prefix:
                raise ValueError(
                    f"output {prefix + name!r} has a loudness target, which a nested graph "
                    "cannot meet; set it on the outermost one"
                )
            if output.true_peak_db is not None and output.loudness_lufs is None:
                stage = self._limiter(output.true_peak_db, end.channels)
                outputs[name] = self._stream.add(stage, end)[MAIN]
        return outputs

    def _limiter(self, ceiling_db: float, channels: int) -> Stage:
        if channels <= _WIDEST_ENGINE:
            engine = limiter_engine(ceiling_db, self._rate, channels)
            return EngineStage(engine, (), self._mode is Mode.LIVE)
        limiter = TruePeakLimiter(ceiling_db, self._rate, channels)
        return routing.Simple(channels, limiter, limiter.latency)

    def _node(self, node: Node, name: str, sources: list[Wire], sidechains: Wires) -> Wires:
        dry = sources[0]
        if node.channels is None:
            wires = self._processor(node, name, sources, sidechains)
        else:
            wires = self._on_channels(node, name, node.channels, dry, sidechains)
        if self._mode is Mode.WHOLE and not node.bypass:
            return wires
        bypass = routing.Bypass(wires[MAIN].channels, self._rate, lambda: node.bypass)
        return wires | self._stream.add(bypass, wires[MAIN], dry)

    def _on_channels(
        self, node: Node, name: str, channels: Channels, whole: Wire, sidechains: Wires
    ) -> Wires:
        with blame(name):
            rows = routing.find_channels(channels, whole.channels)
            if len(set(rows)) < len(rows):
                raise ValueError("its channels list one twice")
        chosen = self._stream.add(routing.route_stage(Select(channels), [whole.channels]), whole)[
            MAIN
        ]
        wires = self._processor(node, name, [chosen], sidechains)
        if wires[MAIN].channels != len(rows):
            raise ValueError(
                f"node {name!r} turns its {len(rows)} chosen channels into "
                f"{wires[MAIN].channels}, which cannot be put back; use select and merge"
            )
        return wires | self._stream.add(routing.put_back(rows, whole.channels), whole, wires[MAIN])

    def _processor(self, node: Node, name: str, sources: list[Wire], sidechains: Wires) -> Wires:
        processor = node.processor
        if isinstance(processor, Planned):
            inner = processor._plan()
            inputs = {next(iter(inner.inputs)): sources[0], **sidechains}
            outputs = self.plan(inner, inputs, f"{name}/")
            return {MAIN: next(iter(outputs.values())), **outputs}
        if isinstance(processor, pedalboard.PluginContainer):
            return {MAIN: self._board_member(processor, name, sources[0])}
        wires = [*sources, *sidechains.values()]
        with blame(name):
            stage = self._stage(node, name, [wire.channels for wire in wires])
        made = self._stream.add(stage, *wires)
        # Eight channels might as well be microphones, so those that are made as 7.1 say so.
        if isinstance(processor, Effect) and sources[0].channels < made[MAIN].channels == 8:
            made[MAIN].speakers = LAYOUTS["7.1"]
        return made

    def _stage(self, node: Node, name: str, widths: list[int]) -> Stage:
        processor = node.processor
        stage: Stage
        if isinstance(processor, Route):
            return routing.route_stage(processor, widths)
        if isinstance(processor, Effect):
            if processor._sidechain and not node.sidechains:
                raise ValueError(f"nothing feeds its input {processor._sidechain!r}")
            stage = EffectStage(processor, self._mode is Mode.LIVE, self._rate, *widths)
        elif isinstance(processor, pedalboard.Plugin):
            stage = self._plugin_stage(processor, widths[0], node)
        else:
            assert callable(processor)
            stage = FunctionStage(
                name,
                processor,
                node.contract,
                self._rate,
                widths[0],
                list(node.sidechains),
                rehearsal=self._mode is Mode.REHEARSAL,
            )
        return Automated(stage, node.automation, self._rate) if node.automation else stage

    def _plugin_stage(self, plugin: pedalboard.Plugin, width: int, node: Node | None) -> Stage:
        if not isinstance(plugin, UNSTREAMABLE):
            return PluginStage(plugin, self._rate, width, node.automation if node else {})
        if self._mode in (Mode.LIVE, Mode.REHEARSAL):
            raise ValueError(f"Pedalboard's {type(plugin).__name__} cannot run block by block")
        return WholeSignalStage(plugin, self._stream, width)

    def _board_member(self, plugin: pedalboard.Plugin, name: str, source: Wire) -> Wire:
        """Boards are opened up, since `pedalboard.Mix` misaligns its branches when streamed."""
        if not isinstance(plugin, pedalboard.PluginContainer):
            with blame(name):
                stage = self._plugin_stage(plugin, source.channels, None)
            return self._stream.add(stage, source)[MAIN]
        members = [(member, f"{name}[{index}]") for index, member in enumerate(plugin)]
        if not isinstance(plugin, pedalboard.Mix):
            for member, place in members:
                source = self._board_member(member, place, source)
            return source
        if not members:
            raise ValueError(f"node {name!r} is a Mix of no plugins; add one or remove it")
        branches = [self._board_member(member, place, source) for member, place in members]
        mix = routing.route_stage(Mix((0.0,) * len(branches)), [source.channels])
        return self._stream.add(mix, *branches)[MAIN]
