"""What a graph knows about a Python function."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from plugincore.graph.describe.limits import (
    LARGEST_BLOCK,
    LARGEST_OVERLAP,
    MOST_CHANNELS,
    check_count,
    check_name,
    check_number,
)

Function = Callable[..., Any]


@dataclass(frozen=True)
class Contract:
    """What the host must be told about a function, since it cannot ask."""

    block_size: int | None = None
    latency_samples: int = 0
    output_channels: int | None = None
    ports: Sequence[str] = ()
    overlap: float = 0.0

    def __post_init__(self) -> None:
        if self.block_size is not None:
            check_count("block_size", self.block_size, 1, LARGEST_BLOCK)
        check_count("latency_samples", self.latency_samples, 0, LARGEST_BLOCK)
        if self.output_channels is not None:
            check_count("output_channels", self.output_channels, 1, MOST_CHANNELS)
        if isinstance(self.ports, str) or len(set(map(check_name, self.ports))) < len(self.ports):
            raise ValueError(f"ports must be a list of different names, not {self.ports!r}")
        if check_number("overlap, a share of block_size,", self.overlap, 0, LARGEST_OVERLAP):
            if self.block_size is None:
                raise ValueError("overlap is a share of a block, so give a block_size too")
            if self.latency_samples:
                raise ValueError(
                    "with overlap each block stands alone, so none can be answered late; "
                    "align the output within the function, and leave latency_samples out"
                )

    @property
    def shared_samples(self) -> int:
        """How many samples each block has in common with the next."""
        size = self.block_size or 1
        return min(round(self.overlap * size), size - 1)


def keywords(function: Function) -> Mapping[str, inspect.Parameter]:
    """The parameters of `function` after its audio."""
    try:
        _, *rest = inspect.signature(function).parameters.values()
    except ValueError:  # many functions written in C have no signature
        return {}
    return {each.name: each for each in rest if each.kind != each.VAR_POSITIONAL}
