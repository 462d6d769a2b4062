"""Plugins in a straight line."""

from collections.abc import Iterable, MutableSequence, Sequence
from dataclasses import replace
from typing import Any, overload

from plugincore._audio import Audio
from plugincore.graph.compile.stream import silence
from plugincore.graph.describe.contract import Contract
from plugincore.graph.describe.plan import Addable, Input, Node, Output, Plan, Port, Signal
from plugincore.graph.graph import Graph
from plugincore.graph.run.host import Host
from plugincore.io.atomic import AnyPath


class Chain(Host, MutableSequence[Any]):
    """A list of processors, used like a ``Pedalboard``, whose width may change along the way.

    It takes whatever a `Graph` takes as a node. `loudness_lufs` and `true_peak_db` are a target
    and a ceiling for its output. With `dual_mono`, mono is measured as it plays on two speakers.

    >>> master = Chain([VocalRemover(), SurroundUpmixer()], loudness_lufs=-23, true_peak_db=-1)
    >>> master.add(pedalboard.Reverb(), channels=["Ls", "Rs"])
    >>> surround = master(song, 48000)
    """

    def __init__(
        self,
        plugins: Iterable[Addable] = (),
        *,
        tail_seconds: float = 0.0,
        loudness_lufs: float | None = None,
        true_peak_db: float | None = None,
        dual_mono: bool = False,
    ) -> None:
        super().__init__(tail_seconds)
        self._input = Input("input")
        self._nodes: list[Node] = []
        self._output_name = "output"
        self._output = Output(Port(self._input), loudness_lufs, true_peak_db, dual_mono)
        self.extend(plugins)

    @staticmethod
    def load(path: AnyPath, *, allow_plugins: bool = False) -> "Chain":
        """Read a graph file that has no branches. `allow_plugins` is as in ``Graph.load``."""
        plan = Graph.load(path, allow_plugins=allow_plugins)._plan()
        chain = Chain(tail_seconds=plan.tail_seconds)
        chain._input, chain._nodes = next(iter(plan.inputs.values())), plan.nodes
        chain._output_name, chain._output = next(iter(plan.outputs.items()))
        wiring = [(node.sources, node.sidechains) for node in plan.nodes]
        if chain._plan() != plan or wiring != [(node.sources, {}) for node in plan.nodes]:
            raise ValueError(f"{path} is no straight line; read it with Graph.load")
        return chain

    def add(
        self,
        processor: Addable,
        *,
        name: str | None = None,
        channels: Sequence[int | str] | None = None,
        bypass: bool = False,
        block_size: int | None = None,
        overlap: float = 0.0,
        latency_samples: int = 0,
        output_channels: int | None = None,
        ports: Sequence[str] = (),
    ) -> Node:
        """Append a processor with the options of ``Graph.add``, and return its node."""
        contract = Contract(block_size, latency_samples, output_channels, ports, overlap)
        node = Node(
            processor, name, self._names(), channels=channels, bypass=bypass, contract=contract
        )
        self._nodes.append(node)
        return node

    def node(self, key: object) -> Node:
        """The node at the index `key`, called `key`, or holding the plugin or function `key`."""
        return self._nodes[key] if isinstance(key, int) else super().node(key)

    def insert(self, index: int, value: Addable) -> None:
        self._nodes.insert(index, Node(value, None, self._names()))

    def reverse(self) -> None:
        self._nodes.reverse()

    def __len__(self) -> int:
        return len(self._nodes)

    @overload
    def __getitem__(self, index: int) -> Any: ...
    @overload
    def __getitem__(self, index: slice) -> list[Any]: ...
    def __getitem__(self, index: int | slice) -> Any:
        if isinstance(index, slice):
            return [node.processor for node in self._nodes[index]]
        return self._nodes[index].processor

    def __setitem__(self, index: int | slice, value: Any) -> None:
        """Replace whole nodes: their options and automation go with them."""
        nodes: list[Node] = []
        for processor in value if isinstance(index, slice) else [value]:
            nodes.append(Node(processor, None, self._names() | {node.name for node in nodes}))
        if isinstance(index, slice):
            self._nodes[index] = nodes
        else:
            self._nodes[index] = nodes[0]

    def __delitem__(self, index: int | slice) -> None:
        del self._nodes[index]

    def _nothing(self) -> Audio:
        return silence(0, 0)

    def _names(self) -> set[str]:
        return {self._input.name, *(node.name for node in self._nodes)}

    def _plan(self) -> Plan:
        last: Signal = self._input
        for node in self._nodes:
            node.sources, last = (Port(last),), node
        outputs = {self._output_name: replace(self._output, source=Port(last))}
        return Plan({self._input.name: self._input}, list(self._nodes), outputs, self.tail_seconds)
