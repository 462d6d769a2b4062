"""The methods by which a user describes a graph."""

import numbers
from collections.abc import Sequence

from plugincore.graph.describe import routes
from plugincore.graph.describe.contract import Contract
from plugincore.graph.describe.limits import MOST_CHANNELS, MOST_NODES, check_count, check_name
from plugincore.graph.describe.plan import (
    Addable,
    Input,
    Node,
    Output,
    Plan,
    Planned,
    Port,
    Signal,
    Source,
    check_new_name,
)


class Builder(Planned):
    """A plan that grows by one input, node or output at a time."""

    def __init__(self, *, tail_seconds: float = 0.0) -> None:
        super().__init__(tail_seconds)
        self._inputs: dict[str, Input] = {}
        self._nodes: list[Node] = []
        self._outputs: dict[str, Output] = {}

    def input(self, name: str, *, channels: int | None = None) -> Input:
        """Add an input. With `channels` it takes that width alone."""
        check_new_name(name, self._signals())
        if channels is not None:
            channels = check_count("channels", channels, 1, MOST_CHANNELS)
        self._check_room(len(self._inputs), "inputs")
        self._inputs[name] = Input(name, channels)
        return self._inputs[name]

    def add(
        self,
        processor: Addable,
        source: Source,
        *,
        name: str | None = None,
        channels: Sequence[int | str] | None = None,
        bypass: bool = False,
        block_size: int | None = None,
        overlap: float = 0.0,
        latency_samples: int = 0,
        output_channels: int | None = None,
        ports: Sequence[str] = (),
        **sidechains: Source,
    ) -> Node:
        """Add a node that processes `source`.

        Parameters
        ----------
        processor
            An effect, a Pedalboard plugin or board, the path of a third-party plugin, another
            graph or chain, or a function ``f(audio)`` or ``f(audio, sample_rate)`` that returns
            as many samples as it is given.
        name
            For errors, diagrams and `node`. By default it follows the processor's type.
        channels
            Process only these, by index or as in ``["Ls", "Rs"]``; the others pass unchanged.
        bypass
            Whether the node starts out bypassed.
        block_size, latency_samples, output_channels, ports
            For a function: the one block length that it takes, how late its output is, how wide
            that is if not as its input, and the keys of the dict of stems that it returns.
        overlap
            The share of `block_size` by which a function's blocks overlap. Its answers are
            crossfaded, and their edges are not heard. 0.25 suits most networks.
        sidechains
            Sources for the processor's other inputs, such as ``background=music``.
        """
        if isinstance(overlap, Signal | Port):  # a function's own sidechain of that name
            sidechains, overlap = {**sidechains, "overlap": overlap}, 0.0
        contract = Contract(block_size, latency_samples, output_channels, ports, overlap)
        node = Node(
            processor, name, self._signals(), channels=channels, bypass=bypass, contract=contract
        )
        for sidechain, feed in sidechains.items():
            self._feed(node, sidechain, feed)
        return self._attach(node, [source])

    def mix(
        self, *sources: Source, gains_db: Sequence[float] | None = None, name: str | None = None
    ) -> Node:
        """Add up sources of one width, each with its gain."""
        return self._route(routes.Mix(routes.check_gains(gains_db, len(sources))), sources, name)

    def select(
        self, source: Source, channels: Sequence[int | str], *, name: str | None = None
    ) -> Node:
        """Pick, reorder or repeat channels, by index or as in ``["Ls", "Rs"]``."""
        return self._route(routes.Select(routes.check_channels(channels)), [source], name)

    def merge(self, *sources: Source, name: str | None = None) -> Node:
        """Stack the channels of the sources, in order."""
        return self._route(routes.Merge(), sources, name)

    def remix(
        self, source: Source, to: int | Sequence[Sequence[float]], *, name: str | None = None
    ) -> Node:
        """Convert to or from mono or stereo, or apply a matrix with a row for each output."""
        if isinstance(to, int | numbers.Number):
            route = routes.Remix(check_count("to", to, 1, MOST_CHANNELS))
        else:
            route = routes.Remix(routes.check_matrix(to))
        return self._route(route, [source], name)

    def output(
        self,
        name: str,
        source: Source,
        *,
        loudness_lufs: float | None = None,
        true_peak_db: float | None = None,
        dual_mono: bool = False,
    ) -> None:
        """Add an output, brought to an integrated loudness and limited to a ceiling if given.

        With `dual_mono`, a mono output is measured as it plays on two speakers: 3 dB louder.
        """
        if check_name(name, dots=True) in self._outputs:
            raise ValueError(f"there is already an output {name!r}")
        self._check_room(len(self._outputs), "outputs")
        self._outputs[name] = Output(
            self._port(source, name), loudness_lufs, true_peak_db, dual_mono
        )

    def _route(self, route: routes.Route, sources: Sequence[Source], name: str | None) -> Node:
        node = Node(route, name, self._signals())
        if not 1 <= len(sources) <= MOST_CHANNELS:
            raise ValueError(f"node {node.name!r} needs 1 to {MOST_CHANNELS} sources")
        return self._attach(node, sources)

    def _feed(self, node: Node, sidechain: str, source: Source) -> None:
        node.check_sidechain(sidechain)
        node.sidechains[sidechain] = self._port(source, node.name)

    def _attach(self, node: Node, sources: Sequence[Source]) -> Node:
        self._check_room(len(self._nodes), "nodes")
        node.sources = tuple(self._port(source, node.name) for source in sources)
        self._nodes.append(node)
        return node

    def _port(self, source: Source, listener: str) -> Port:
        port = Port(source) if isinstance(source, Signal) else source
        if not isinstance(port, Port):
            raise TypeError(
                f"the source of {listener!r} must be an input, a node or a port, not {source!r:.60}"
            )
        if port.signal not in self._nodes and port.signal not in self._inputs.values():
            raise ValueError(f"the source of {listener!r}, '{port}', belongs to another graph")
        return port

    def _signals(self) -> set[str]:
        return {*self._inputs, *(node.name for node in self._nodes)}

    @staticmethod
    def _check_room(count: int, noun: str) -> None:
        if count >= MOST_NODES:
            raise ValueError(f"a graph may hold {MOST_NODES} {noun}")

    def _plan(self) -> Plan:
        return Plan(self._inputs, self._nodes, self._outputs, self.tail_seconds)
