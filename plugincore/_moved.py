"""Pickles name the module of each class and function, so those that have moved keep their names."""

import sys
from functools import partial
from importlib import import_module
from types import ModuleType

MOVED = {
    "host": "graph",
    "host.catalog": "graph.describe.catalog",
    "host.chain": "graph.chain",
    "host.functions": "graph.describe.contract",
    "host.graph": "graph.graph",
    "host.plan": "graph.describe.plan",
    "host.routing": "graph.describe.routes",
    "offline.speech": "offline.ducking.speech",
    "offline.upmix_training": "offline.upmix.training",
}


def keep_old_names() -> None:
    """Make each old module importable. It loads nothing until a name is asked of it."""
    for old, new in MOVED.items():
        module = sys.modules[f"plugincore.{old}"] = ModuleType(f"plugincore.{old}")
        vars(module)["__getattr__"] = partial(_look_up, new)


def _look_up(home: str, name: str) -> object:
    if name.startswith("__"):  # tools that go through sys.modules ask for these
        raise AttributeError(name)
    return getattr(import_module(f"plugincore.{home}"), name)
