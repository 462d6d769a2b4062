"""Imports point down the layers, never up, and never in a circle."""

import ast
import graphlib
import importlib
from pathlib import Path

import pytest

import plugincore
from plugincore._moved import MOVED

LAYERS = [
    *("cli", "batch", "graph.run", "graph.compile", "graph.storage", "graph.describe"),
    *("mastering", "offline", "effects", "models", "io", "_native", "_audio"),
]
PACKAGE = Path(plugincore.__file__).parent
MODULES = {
    ".".join(path.relative_to(PACKAGE).with_suffix("").parts).removesuffix(".__init__"): path
    for path in PACKAGE.glob("**/*.py")
    if path != PACKAGE / "__init__.py"
}


def imported_names(path):
    """Every import in the file, also those in functions and those for the type checker."""
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import | ast.ImportFrom):
            yield from (f"{getattr(node, 'module', '')}.{it.name}".strip(".") for it in node.names)


def imported_modules(path):
    for name in imported_names(path):
        package, _, name = name.partition(".")
        while name and name not in MODULES:
            name = name.rpartition(".")[0]
        if package == "plugincore" and name:
            yield name


IMPORTS = {name: set(imported_modules(path)) - {name} for name, path in MODULES.items()}


def depth(module):
    """`Graph`, `Chain` and their base stand just above the folders in `graph`."""
    found = [at for at, layer in enumerate(LAYERS) if f"{module}.".startswith(f"{layer}.")]
    return found[0] if found else LAYERS.index("graph.run") - 0.5 if "graph" in module else -1


def test_no_module_imports_from_a_layer_above_its_own():
    pairs = [(module, other) for module, others in IMPORTS.items() for other in others]
    assert len(pairs) > 100
    assert [pair for pair in pairs if depth(pair[1]) < depth(pair[0])] == []


def test_no_import_makes_a_cycle():
    assert len(list(graphlib.TopologicalSorter(IMPORTS).static_order())) == len(MODULES)


def test_no_private_name_is_imported_from_another_library():
    private = {
        (module, name)
        for module, path in MODULES.items()
        for name in imported_names(path)
        if "._" in name and not name.startswith("plugincore")
    }
    assert private == set()


@pytest.mark.parametrize(("old", "new"), MOVED.items())
def test_a_moved_module_answers_to_its_old_name(old, new):
    was, now = (importlib.import_module(f"plugincore.{name}") for name in (old, new))
    assert old not in MODULES
    assert all(getattr(was, name) is getattr(now, name) for name in dir(now) if name[0] != "_")


def test_every_public_name_loads_and_is_documented():
    assert all(getattr(plugincore, name).__doc__ for name in plugincore.__all__)
