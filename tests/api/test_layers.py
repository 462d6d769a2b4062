"""Imports point down the layers, never up."""

import ast
from pathlib import Path

import plugincore

LAYERS = ["cli", "batch", "graph", "mastering", "offline", "effects", "io", "_native", "_audio"]
PACKAGE = Path(plugincore.__file__).parent


def imported_layers(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import | ast.ImportFrom):
            for alias in node.names:
                package, _, rest = f"{getattr(node, 'module', '')}.{alias.name}".lstrip(
                    "."
                ).partition(".")
                if package == "plugincore" and rest.split(".")[0] in LAYERS:
                    yield rest.split(".")[0]


def test_no_module_imports_from_a_layer_above_its_own():
    imports = [
        (str(path.relative_to(PACKAGE)), LAYERS.index(other) - depth)
        for depth, layer in enumerate(LAYERS)
        for path in PACKAGE.glob(f"{layer}/**/*.py")
        for other in imported_layers(path)
    ]
    assert len(imports) > 100
    assert [module for module, steps_down in imports if steps_down < 0] == []


def test_every_public_name_loads_and_is_documented():
    assert all(getattr(plugincore, name).__doc__ for name in plugincore.__all__)
