"""A stream as its user sees it: arrays in any layout, bare or by name."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from typing import TypeVar

import numpy as np

from plugincore._audio import (
    LOUDEST_SAMPLE,
    AnyAudio,
    Audio,
    Layout,
    as_channels,
    channels_first,
    check_samples,
    hint,
)
from plugincore._native.dsp import mixing
from plugincore.graph.compile.buffers import copied
from plugincore.graph.compile.stream import Blocks, Stream
from plugincore.graph.describe.limits import MOST_CHANNELS
from plugincore.graph.describe.plan import Plan

Value = TypeVar("Value")

# Up to this many rows are channels even in a block that has fewer columns.
_SURELY_CHANNELS = 8


class Session:
    """Checks blocks on their way into `stream`, and arranges its results like them."""

    def __init__(self, stream: Stream) -> None:
        self.stream = stream
        self._layouts: dict[str, Layout] = {}
        self._bare = False

    def accept(
        self, audio: AnyAudio | Mapping[str, AnyAudio], into: Blocks | None = None
    ) -> Blocks:
        """`audio` as blocks by name. Copying them `into` blocks of their size keeps the GIL."""
        blocks = {}
        for name, array in by_name(audio, self.stream.inputs, "input").items():
            given = array, [self.stream.inputs[name].channels], f"input {name!r}"
            if into is None:
                blocks[name], layout = as_channels(*given, self._layouts.get(name))
            else:
                planar, layout = channels_first(*given, self._layouts.get(name))
                blocks[name] = _fill(into[name], planar, f"input {name!r}")
            self._layouts[name] = layout
        self._bare = not isinstance(audio, Mapping) and len(self.stream.outputs) == 1
        return blocks

    def present(self, results: Blocks, *, copy: bool = False) -> Audio | Blocks:
        """`results` in the layout of the first input. Making a `copy` keeps the GIL."""
        layout = next(iter(self._layouts.values()))
        arranged = {
            name: layout(_copy_for(layout, result) if copy else result)
            for name, result in results.items()
        }
        return next(iter(arranged.values())) if self._bare else arranged

    @contextmanager
    def closing_on_error(self) -> Iterator[None]:
        """After a failure half-way, some nodes have heard a block that others have not."""
        try:
            yield
        except BaseException:
            self.stream.close()
            raise


def _fill(block: Audio, audio: AnyAudio, user: str) -> Audio:
    if audio.shape != block.shape:
        raise ValueError(f"{user} has {audio.shape[1]} samples, but block_size is {block.shape[1]}")
    mixing.copy(audio, block)
    if not mixing.energy(block) <= LOUDEST_SAMPLE**2:
        check_samples(block, user)
    return block


def _copy_for(layout: Layout, block: Audio) -> Audio:
    """A copy that lies in memory as the user's audio does, and so needs no other."""
    return copied(block.T).T if layout.interleaved else copied(block)


def by_name(
    given: Value | Mapping[str, Value], names: Collection[str], noun: str, *, every: bool = True
) -> dict[str, Value]:
    """A value for each of `names`, or for some of them. One name needs no mapping."""
    listed = ", ".join(map(repr, names))
    if not isinstance(given, Mapping):
        if len(names) != 1:
            raise ValueError(f"the graph has the {noun}s {listed}; give a dict with those keys")
        return dict.fromkeys(names, given)
    for name in given:
        if name not in names:
            raise ValueError(
                f"the graph has no {noun} {name!r}{hint(name, names) or f'; it has {listed}'}"
            )
    missing = [name for name in names if name not in given]
    if missing and (every or not given):
        raise ValueError(f"nothing was given for the {noun} {missing[0]!r}")
    return {name: given[name] for name in names if name in given}


def widths_of(plan: Plan, audio: AnyAudio | Mapping[str, AnyAudio]) -> dict[str, int]:
    """Each input's channel count: as declared, or else as its first block suggests."""
    return {
        name: plan.inputs[name].channels or _guess_width(name, array)
        for name, array in by_name(audio, plan.inputs, "input").items()
    }


def refuse_loudness(plan: Plan) -> None:
    for name, output in plan.outputs.items():
        if output.loudness_lufs is not None:
            raise ValueError(
                f"output {name!r} has a loudness target, which needs the whole signal; "
                "use render(), or process() with reset=True"
            )


def _guess_width(name: str, array: AnyAudio) -> int:
    if not isinstance(array, np.ndarray) or array.ndim != 2:
        return 1
    rows, columns = array.shape
    width = rows if 0 < rows <= _SURELY_CHANNELS else min(rows, columns) or max(rows, columns)
    if not 1 <= width <= MOST_CHANNELS:
        raise ValueError(f"input {name!r} has {width} channels; a graph takes 1 to {MOST_CHANNELS}")
    return width
