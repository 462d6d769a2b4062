"""The checks on a whole plan that need no sample rate: cycles, size and shared plugins."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import pedalboard

from plugincore.graph.describe.limits import DEEPEST_NESTING, MOST_NODES
from plugincore.graph.describe.plan import Plan, Planned


def survey(plan: Plan) -> list[object]:
    """Check the structure at every depth. The parts returned are equal until it changes."""
    parts: list[object] = []
    places: dict[int, str] = {}
    count = 0

    def visit_plan(plan: Plan, prefix: str, around: Sequence[object]) -> None:
        if not plan.outputs:
            owner = f"the graph in node {prefix[:-1]!r}" if prefix else "the graph"
            raise ValueError(f"{owner} has no output; name one with output(name, source)")
        parts.extend([*plan.inputs.values(), *plan.outputs.items()])
        for node in plan.nodes:
            parts.extend([node, *node.automation.items()])
            visit(node.processor, prefix + node.name, around)

    def visit(processor: object, name: str, around: Sequence[object]) -> None:
        nonlocal count
        count += 1
        if count > MOST_NODES:
            raise ValueError(f"a graph may hold {MOST_NODES} nodes, nested ones included")
        if any(processor is outer for outer in around):
            raise ValueError(f"node {name!r} holds itself, which makes a cycle")
        if len(around) >= DEEPEST_NESTING:
            raise ValueError(f"node {name!r} is nested more than {DEEPEST_NESTING} deep")
        parts.append(processor)
        if isinstance(processor, Planned):
            visit_plan(processor._plan(), f"{name}/", [*around, processor])
        elif isinstance(processor, pedalboard.PluginContainer):
            for index, member in enumerate(processor):
                visit(member, f"{name}[{index}]", [*around, processor])
        elif hasattr(processor, "reset") and places.setdefault(id(processor), name) != name:
            raise ValueError(
                f"nodes {places[id(processor)]!r} and {name!r} hold the same "
                f"{type(processor).__name__}, which has only one state; give each its own"
            )

    visit_plan(plan, "", [])
    return parts


@contextmanager
def blame(name: str) -> Iterator[None]:
    """Start any complaint with the name of the node."""
    try:
        yield
    except (ValueError, RuntimeError) as error:  # Pedalboard raises both for what it refuses
        raise ValueError(f"node {name!r}: {error}") from error
