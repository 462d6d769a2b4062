"""Graphs as text: the repr and Mermaid flowcharts."""

from dataclasses import asdict
from typing import Any, cast

import pedalboard

from plugincore.effects.effect import Effect
from plugincore.graph.describe import catalog
from plugincore.graph.describe.plan import Node, Output, Plan, Planned, Port, Signal
from plugincore.graph.describe.routes import Route


def listing(title: str, plan: Plan) -> str:
    """One line for each input, node and output, in the order in which they run."""
    lines = [
        f"input {name}" + (f" ({each.channels} channels)" if each.channels else "")
        for name, each in plan.inputs.items()
    ]
    for node in plan.nodes:
        feeds = [*map(str, node.sources), *(f"{k}={port}" for k, port in node.sidechains.items())]
        call = _call(node.processor)
        lines.append(f"{node.name} = {call} <- {', '.join(feeds)}{_bracket(_node_notes(node))}")
    for name, output in plan.outputs.items():
        lines.append(f"output {name} <- {output.source}{_bracket(_output_notes(output))}")
    tail = f" with a tail of {plan.tail_seconds:g} s" if plan.tail_seconds else ""
    return f"<{title}{tail}" + "".join(f"\n  {line}" for line in lines) + ">"


def mermaid(plan: Plan) -> str:
    signals: list[Signal] = [*plan.inputs.values(), *plan.nodes]
    ids = {signal: f"n{index}" for index, signal in enumerate(signals)}

    def edge(port: Port, target: str, sidechain: str = "") -> str:
        text = " to ".join(filter(None, [port.name, sidechain]))
        arrow = ("-.->" if sidechain else "-->") + (f"|{_label(text)}|" if text else "")
        return f"{ids[port.signal]} {arrow} {target}"

    lines = [f"{ids[each]}([{_label(name)}])" for name, each in plan.inputs.items()]
    for node in plan.nodes:
        lines.append(
            f"{ids[node]}[{_label(node.name, _title(node.processor), *_node_notes(node))}]"
        )
        lines += [edge(port, ids[node]) for port in node.sources]
        lines += [edge(port, ids[node], name) for name, port in node.sidechains.items()]
    for index, (name, output) in enumerate(plan.outputs.items()):
        lines.append(f"out{index}([{_label(name, *_output_notes(output))}])")
        lines.append(edge(output.source, f"out{index}"))
    return "flowchart LR\n" + "".join(f"    {line}\n" for line in lines)


def _title(processor: object) -> str:
    if isinstance(processor, pedalboard.ExternalPlugin) and not isinstance(processor, Effect):
        return cast(Any, processor).name
    return getattr(processor, "__name__", type(processor).__name__)


def _call(processor: object) -> str:
    if isinstance(processor, Effect):
        return repr(processor)
    if isinstance(processor, Planned):
        listed = [node.name for node in processor._plan().nodes]
    elif isinstance(processor, pedalboard.PluginContainer):
        listed = [_title(member) for member in processor]
    elif isinstance(processor, Route):
        listed = [f"{name}={value}" for name, value in asdict(processor).items()]
    elif isinstance(processor, pedalboard.ExternalPlugin):
        listed = []
    elif isinstance(processor, pedalboard.Plugin):
        listed = [f"{name}={value!r}" for name, value in catalog.parameters(processor).items()]
    else:
        listed = []
    return f"{_title(processor)}({', '.join(listed)})"


def _node_notes(node: Node) -> list[str]:
    notes = [f"channels {' '.join(map(str, node.channels))}"] if node.channels else []
    notes += [f"{parameter} automated" for parameter in node.automation]
    return [*notes, "bypassed"] if node.bypass else notes


def _output_notes(output: Output) -> list[str]:
    figures = {"LUFS": output.loudness_lufs, "dBTP": output.true_peak_db}
    return [f"{value:g} {unit}" for unit, value in figures.items() if value is not None]


def _bracket(notes: list[str]) -> str:
    return f" [{', '.join(notes)}]" if notes else ""


def _label(*lines: str) -> str:
    """Quoted lines, with what Mermaid or HTML would read as markup written as entities."""
    entities = {ord(mark): f"#{ord(mark)};" for mark in '#"<>&`'}
    return '"' + "<br>".join(line.translate(entities) for line in lines) + '"'
