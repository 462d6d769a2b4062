"""Graphs into graph files."""

import base64
import os
import re
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import pedalboard
import tomli_w

from plugincore.effects.effect import Effect
from plugincore.graph.describe import catalog
from plugincore.graph.describe.limits import LARGEST_FILE_BYTES
from plugincore.graph.describe.plan import Node, Plan, Planned
from plugincore.graph.describe.routes import Route
from plugincore.graph.describe.survey import blame, survey
from plugincore.graph.storage.reading import VERSION, Table
from plugincore.io.atomic import AnyPath, atomic_output


def write_plan(plan: Plan, path: AnyPath, overwrite: bool) -> None:
    survey(plan)
    table = {"version": VERSION, **_graph(plan, Path(path).absolute().parent)}
    data = _dumps(table).encode()
    if len(data) > LARGEST_FILE_BYTES:
        raise ValueError(f"a graph file holds at most {LARGEST_FILE_BYTES >> 20} MiB; use pickle")
    with atomic_output(path, overwrite=overwrite) as temporary:
        temporary.write_bytes(data)


def _dumps(table: Table) -> str:
    """TOML in the order in which audio flows, with a ``[[nodes]]`` header for every node."""
    head = {key: value for key, value in table.items() if key not in ("nodes", "outputs")}
    # tomli_w puts short tables inline, where they could not be edited by adding a line.
    nodes = [
        tomli_w.dumps({"nodes": node}).replace("[nodes]", "[[nodes]]", 1) for node in table["nodes"]
    ]
    text = "\n".join([tomli_w.dumps(head), *nodes, tomli_w.dumps({"outputs": table["outputs"]})])
    return re.sub(r"\[\n +(\S+),\n +(\S+),\n *\]", r"[\1, \2]", text)  # a pair on one line


def _graph(plan: Plan, folder: Path) -> Table:
    return _given(
        tail_seconds=plan.tail_seconds or None,
        inputs={name: _given(channels=each.channels) for name, each in plan.inputs.items()},
        nodes=[_node(node, folder) for node in plan.nodes],
        outputs={
            name: _given(
                input=str(each.source),
                loudness_lufs=each.loudness_lufs,
                true_peak_db=each.true_peak_db,
                dual_mono=each.dual_mono or None,
            )
            for name, each in plan.outputs.items()
        },
    )


def _node(node: Node, folder: Path) -> Table:
    with blame(node.name):
        own = _processor(node.processor, folder)
    sources = [str(port) for port in node.sources]
    common = _given(
        name=node.name,
        type=own["type"],
        input=sources if len(sources) > 1 else sources[0],
        channels=node.channels,
        bypass=bool(node.bypass) or None,
        sidechains={name: str(port) for name, port in node.sidechains.items()} or None,
        automation=node.automation or None,
    )
    return common | own


def _processor(processor: object, folder: Path) -> Table:
    kind = type(processor).__name__
    if isinstance(processor, Route):
        return {"type": kind.lower(), **asdict(processor)}
    if isinstance(processor, Planned):
        return {"type": "Graph", **_graph(processor._plan(), folder)}
    if isinstance(processor, pedalboard.PluginContainer):
        kind = "pedalboard.Mix" if isinstance(processor, pedalboard.Mix) else "Pedalboard"
        return {"type": kind, "plugins": [_processor(member, folder) for member in processor]}
    if isinstance(processor, pedalboard.ExternalPlugin) and not isinstance(processor, Effect):
        path, plugin_name, state = catalog.external_arguments(processor)
        return {
            "type": "ExternalPlugin",
            "path": _relative(path, folder),
            "plugin_name": plugin_name,
            "state": base64.b64encode(state).decode(),
        }
    if not isinstance(processor, pedalboard.Plugin) or kind not in {
        *catalog.EFFECTS,
        *catalog.BUILT_INS,
    }:
        raise ValueError("a graph file holds no Python code; pickle this graph instead")
    values = _given(**catalog.arguments(processor))
    return {"type": kind} | {key: _value(key, value, folder) for key, value in values.items()}


def _value(key: str, value: Any, folder: Path) -> object:
    if key not in catalog.PATH_KEYS:
        return value.tolist() if isinstance(value, np.ndarray) else value
    if not isinstance(value, str | os.PathLike):
        raise ValueError(f"its {key} is held in memory; save that to a file, and give the path")
    return _relative(Path(value), folder)


def _relative(path: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()
    except ValueError:  # another drive, on Windows
        return path.resolve().as_posix()


def _given(**values: object) -> Table:
    return {key: value for key, value in values.items() if value is not None}
