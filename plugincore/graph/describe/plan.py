"""What a graph is made of, before any audio or sample rate is known."""

import re
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from os import PathLike
from typing import Any

import pedalboard

from plugincore._audio import hint
from plugincore.effects.effect import Effect
from plugincore.graph.describe import catalog
from plugincore.graph.describe.contract import Contract, Function, keywords
from plugincore.graph.describe.limits import (
    LONGEST_TAIL_SECONDS,
    Breakpoints,
    check_breakpoints,
    check_name,
    check_number,
)
from plugincore.graph.describe.routes import Route, check_channels

MAIN = ""
"""The name of a node's main output among its ports."""

# Changing one of these makes the plugin drop the audio that it holds.
_FIXED = {
    ("BrickwallLimiter", "lookahead_ms"),
    ("BrickwallLimiter", "true_peak"),
    ("MP3Compressor", "vbr_quality"),
    ("PitchShift", "semitones"),
    ("Resample", "quality"),
    ("Resample", "target_sample_rate"),
}


class Planned(ABC):
    """A graph or a chain, which may itself be a node of another."""

    def __init__(self, tail_seconds: float) -> None:
        self.tail_seconds = tail_seconds

    @property
    def tail_seconds(self) -> float:
        """How long the outputs go on after the inputs end, for reverbs and echoes to die away."""
        return self._tail_seconds

    @tail_seconds.setter
    def tail_seconds(self, seconds: float) -> None:
        self._tail_seconds = check_number("tail_seconds", seconds, 0, LONGEST_TAIL_SECONDS)

    @abstractmethod
    def _plan(self) -> "Plan": ...


Processor = pedalboard.Plugin | Planned | Function
Addable = Processor | str | PathLike[str]


@dataclass(eq=False, repr=False)
class Signal:
    """Something that makes audio in a graph: an input or a node."""

    name: str

    @property
    def ports(self) -> Sequence[str]:
        """The names of its outputs besides the main one."""
        return ()

    def __getitem__(self, port: str) -> "Port":
        if port not in self.ports:
            known = f"its ports are {', '.join(self.ports)}" if self.ports else "it has no ports"
            raise ValueError(
                f"node {self.name!r} has no port {port!r}: {known}{hint(port, self.ports)}"
            )
        return Port(self, port)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.name!r}>"


@dataclass(eq=False, repr=False)
class Input(Signal):
    channels: int | None = None


@dataclass(frozen=True)
class Port:
    """One output of an input or a node."""

    signal: Signal
    name: str = MAIN

    def __str__(self) -> str:
        return f"{self.signal.name}.{self.name}" if self.name else self.signal.name


Source = Signal | Port


class Node(Signal):
    """A processor's place in a graph or a chain.

    Attributes
    ----------
    processor
        The plugin, function or graph.
    bypass
        While true, the node's main output is its input, in time with the other branches.
        It may be switched at any moment and from any thread, and takes 10 ms to fade.
    """

    def __init__(
        self,
        processor: Addable | Route,
        name: str | None,
        taken: Collection[str],
        *,
        channels: Sequence[int | str] | None = None,
        bypass: bool = False,
        contract: Contract | None = None,
    ) -> None:
        if isinstance(processor, str | PathLike):
            processor = catalog.load_external(processor)
        _check_processor(processor)
        self.processor: Processor | Route = processor
        title = getattr(processor, "__name__", type(processor).__name__)
        self.name = first_free_name(title, taken) if name is None else name
        check_new_name(self.name, taken)
        self.channels = None if channels is None else check_channels(channels)
        if not isinstance(bypass, bool):
            raise TypeError(f"bypass must be true or false, not {bypass!r}")
        self.bypass = bypass
        self.contract = contract or Contract()
        if self.contract != Contract() and not self.is_function:
            raise ValueError(
                f"node {self.name!r} is no Python function, so block_size, overlap, "
                "latency_samples, output_channels and ports do not apply to it"
            )
        self.sources: tuple[Port, ...] = ()
        self.sidechains: dict[str, Port] = {}
        self.automation: dict[str, Breakpoints] = {}

    @property
    def is_function(self) -> bool:
        return not isinstance(self.processor, pedalboard.Plugin | Planned | Route)

    @property
    def ports(self) -> Sequence[str]:
        if isinstance(self.processor, Effect):
            return self.processor._ports
        if isinstance(self.processor, Planned):
            return list(self.processor._plan().outputs)
        return self.contract.ports

    def automate(self, parameter: str, breakpoints: Iterable[Sequence[float]]) -> None:
        """Make a numeric parameter follow ``(seconds, value)`` pairs from the start of the audio.

        It moves in straight lines between them and holds before the first and after the last.
        Two pairs at one time make a jump.
        """
        known = [name for name, value in self.parameters().items() if _is_number(value)]
        if parameter not in known:
            raise ValueError(
                f"node {self.name!r} has no numeric parameter {parameter!r}"
                + (hint(parameter, known) or f"; it has {', '.join(known) or 'none of its own'}")
            )
        if not self.can_change(parameter):
            raise ValueError(
                f"Pedalboard cannot change {parameter} of node {self.name!r} mid-stream"
            )
        points = check_breakpoints(parameter, breakpoints)
        if isinstance(self.processor, Effect):
            for _, value in points:
                self.processor._declared[parameter].encode(value)
        self.automation[parameter] = points

    def can_change(self, parameter: str) -> bool:
        """Whether `parameter` can move while audio runs, without a loss of audio or of timing."""
        return (type(self.processor).__name__, parameter) not in _FIXED

    def check_sidechain(self, name: str) -> None:
        """Refuse a second input called `name`, unless the processor has one."""
        processor = self.processor
        known: list[str] = []
        if isinstance(processor, Effect):
            known = [processor._sidechain] if processor._sidechain else []
        elif isinstance(processor, Planned):
            known = list(processor._plan().inputs)[1:]
        elif self.is_function and callable(processor):
            parameters = keywords(processor)
            if any(each.kind == each.VAR_KEYWORD for each in parameters.values()):
                return
            known = list(parameters)
        if name not in known:
            raise ValueError(
                f"node {self.name!r} has no input {name!r}"
                + (hint(name, known) or f"; its sidechains: {', '.join(known) or 'none'}")
            )

    def parameters(self) -> dict[str, Any]:
        """The processor's parameters. A function's are its keywords and its public attributes."""
        processor = self.processor
        if isinstance(processor, Planned | Route):
            return {}
        if isinstance(processor, pedalboard.Plugin):
            return catalog.parameters(processor)
        attributes = {**vars(type(processor)), **getattr(processor, "__dict__", {})}
        values = {name: value for name, value in attributes.items() if not name.startswith("_")}
        return values | {name: each.default for name, each in keywords(processor).items()}

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"processor": catalog.picklable(self.processor)}


@dataclass(frozen=True)
class Output:
    source: Port
    loudness_lufs: float | None = None
    true_peak_db: float | None = None
    dual_mono: bool = False

    def __post_init__(self) -> None:
        if not isinstance(self.dual_mono, bool):
            raise TypeError(f"dual_mono must be true or false, not {self.dual_mono!r}")
        for name in ("loudness_lufs", "true_peak_db"):
            if (level := getattr(self, name)) is not None:
                object.__setattr__(self, name, check_number(name, level, -60, 0))


@dataclass
class Plan:
    """Inputs, nodes in an order in which they can run, and outputs."""

    inputs: dict[str, Input] = field(default_factory=dict)
    nodes: list[Node] = field(default_factory=list)
    outputs: dict[str, Output] = field(default_factory=dict)
    tail_seconds: float = 0.0

    def find(self, key: object) -> Node:
        """The node that is `key`, is called `key` or holds `key`."""
        for node in self.nodes:
            if key is node or key is node.processor or (isinstance(key, str) and key == node.name):
                return node
        names = [node.name for node in self.nodes]
        raise ValueError(f"there is no node {key!r}{hint(key, names)}")


def check_new_name(name: str, taken: Collection[str]) -> None:
    if check_name(name) in taken:
        raise ValueError(f"the name {name!r} is taken; give each input and node its own")


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _check_processor(processor: object) -> None:
    if isinstance(processor, type):
        raise TypeError(f"{processor.__name__} is a class; add an instance: {processor.__name__}()")
    if not (callable(processor) or isinstance(processor, Route)):
        raise TypeError(f"a node needs a plugin, a function or a graph, not {processor!r}")
    if isinstance(processor, pedalboard.Plugin) and not processor.is_effect:
        raise TypeError(f"{processor!r} is an instrument, which takes no audio")


def first_free_name(title: str, taken: Collection[str]) -> str:
    """``VocalSeparator`` gives ``vocal_separator``, then ``vocal_separator_2``."""
    words = re.sub(r"(?<=[a-z0-9])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", "_", title)
    name = stem = re.sub(r"\W", "", words).lower()[:56] or "function"
    number = 1
    while name in taken:
        number += 1
        name = f"{stem}_{number}"
    return name
