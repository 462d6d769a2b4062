"""Graph files into graphs. Only the types listed here are ever constructed."""

import base64
import difflib
import graphlib
import heapq
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Generic, TypeVar

import pedalboard

from plugincore._audio import hint
from plugincore.graph.describe import catalog
from plugincore.graph.describe.builder import Builder
from plugincore.graph.describe.limits import DEEPEST_NESTING, MOST_NODES
from plugincore.graph.describe.plan import (
    Node,
    Processor,
    Signal,
    Source,
    check_new_name,
    first_free_name,
)
from plugincore.graph.storage.toml_text import read_toml
from plugincore.io.atomic import AnyPath

Table = dict[str, Any]
Value = TypeVar("Value")
Built = TypeVar("Built", bound=Builder)

VERSION = 2
_DEFAULTS_OF_VERSION_1 = {"SurroundUpmixer": {"method": "hmm"}}
BOARDS = {"Pedalboard": pedalboard.Pedalboard, "pedalboard.Mix": pedalboard.Mix}

_GRAPH_KEYS = ("tail_seconds", "inputs", "nodes", "outputs")
_NODE_KEYS = ("type", "name", "input", "bypass")
_PROCESSOR_KEYS = (*_NODE_KEYS, "channels", "sidechains", "automation")
_ROUTE_KEYS = {"mix": ["gains_db"], "merge": [], "select": ["channels"], "remix": ["to"]}
_PLUGIN_TYPES = [*catalog.EFFECTS, *catalog.BUILT_INS, *BOARDS, "ExternalPlugin"]
_WORDS = {str: "a string", list: "an array", dict: "a table", bool: "true or false"}


def read_graph(kind: type[Built], path: AnyPath, allow_plugins: bool) -> Built:
    path = Path(path)
    try:
        table = read_toml(path)
        _check_version(table)
        _check_keys(table, ["version", "description", *_GRAPH_KEYS])
        _get(table, "description", str, "")
        reader = _Reader(kind, path.absolute().parent, table["version"], allow_plugins)
        return reader.graph(table, depth=0)
    except (ValueError, TypeError) as error:
        raise ValueError(f"{path}: {error}") from None


class _Reader(Generic[Built]):
    def __init__(self, kind: type[Built], folder: Path, version: int, allow_plugins: bool) -> None:
        self._kind = kind
        self._folder = folder
        self._old_defaults = _DEFAULTS_OF_VERSION_1 if version == 1 else {}
        self._allow_plugins = allow_plugins
        self._nodes = 0

    def graph(self, table: Table, depth: int) -> Built:
        graph = self._kind(tail_seconds=table.get("tail_seconds", 0))
        signals: dict[str, Signal] = {}
        for name, options in _named_tables(table, "inputs", "input").items():
            with _inside(f"inputs.{name}"):
                _check_keys(options, ["channels"])
                signals[name] = graph.input(name, **options)

        nodes, last = _name_and_link(self._members(table, "nodes", depth), list(signals))
        for name in _running_order(nodes):
            with _inside(f"node {name!r}"):
                signals[name] = self._add(graph, name, nodes[name], signals, depth)

        for name, options in _named_tables(table, "outputs", "output").items():
            with _inside(f"outputs.{name}"):
                _check_keys(options, ["input", "loudness_lufs", "true_peak_db", "dual_mono"])
                source = _source(_get(options, "input", str, last), signals)
                levels = {key: value for key, value in options.items() if key != "input"}
                graph.output(name, source, **levels)
        return graph

    def _members(self, table: Table, key: str, depth: int) -> list[Table]:
        members = table.get(key, [])
        if not isinstance(members, list) or not all(isinstance(each, dict) for each in members):
            raise ValueError(f"{key} must be an array of tables, each headed [[{key}]]")
        self._nodes += len(members)
        if self._nodes > MOST_NODES:
            raise ValueError(f"a graph may hold {MOST_NODES} nodes, nested ones included")
        if members and depth >= DEEPEST_NESTING:
            raise ValueError(f"{key} are nested more than {DEEPEST_NESTING} deep")
        return members

    def _add(
        self, graph: Builder, name: str, table: Table, signals: Mapping[str, Signal], depth: int
    ) -> Node:
        kind = table["type"]
        sources = [_source(reference, signals) for reference in table["input"]]
        if len(sources) != 1 and kind not in ("mix", "merge"):
            raise ValueError("input must name one source; only mix and merge take several")
        if kind in _ROUTE_KEYS:
            _check_keys(table, [*_NODE_KEYS, *_ROUTE_KEYS[kind]])
            if kind in ("select", "remix"):
                _require(table, _ROUTE_KEYS[kind][0])
            options = {key: table[key] for key in _ROUTE_KEYS[kind] if key in table}
            node: Node = getattr(graph, kind)(*sources, name=name, **options)
        else:
            if kind == "Graph":
                _check_keys(table, [*_PROCESSOR_KEYS, *_GRAPH_KEYS])
                processor: Processor = self.graph(table, depth + 1)
            else:
                processor = self._plugin(table, _PROCESSOR_KEYS, depth)
            node = graph.add(processor, sources[0], name=name, channels=table.get("channels"))
            for sidechain, reference in table.get("sidechains", {}).items():
                graph._feed(node, sidechain, _source(reference, signals))
            for parameter, points in _get(table, "automation", dict, {}).items():
                node.automate(parameter, points)
        node.bypass = _get(table, "bypass", bool, False)
        return node

    def _plugin(self, table: Table, common: Collection[str], depth: int) -> pedalboard.Plugin:
        kind = table["type"]
        if kind in BOARDS:
            _check_keys(table, [*common, "plugins"])
            plugins = []
            for number, member in enumerate(self._members(table, "plugins", depth + 1), 1):
                with _inside(f"plugin {number}"):
                    _type_of(member, _PLUGIN_TYPES)
                    plugins.append(self._plugin(member, ["type"], depth + 1))
            return BOARDS[kind](plugins)
        if kind == "ExternalPlugin":
            _check_keys(table, [*common, "path", "plugin_name", "state", "parameters"])
            return self._external(table)
        names = catalog.argument_names(kind)
        _check_keys(table, [*common, *names])
        for key in filter(names.get, names):
            _require(table, key)
        values = {key: table[key] for key in names if key in table}
        paths = {key: self._path(table, key) for key in catalog.PATH_KEYS if key in values}
        return catalog.build(kind, self._old_defaults.get(kind, {}) | values | paths)

    def _external(self, table: Table) -> pedalboard.Plugin:
        _require(table, "path")
        if not self._allow_plugins:
            raise ValueError(
                f"loading {table['path']!r} would run its code; if you trust it, "
                "pass --allow-plugins (allow_plugins=True in Python)"
            )
        with _inside("state"):
            state = base64.b64decode(_get(table, "state", str, ""), validate=True)
        return catalog.load_external(
            self._path(table, "path"),
            _get(table, "plugin_name", str, "") or None,
            state or None,
            _get(table, "parameters", dict, {}),
        )

    def _path(self, table: Table, key: str) -> Path:
        written = _get(table, key, str, "")
        for spelling in (written, written.replace("\\", "/")):
            if spelling and (self._folder / spelling).exists():
                return self._folder / spelling
        raise ValueError(f"{key}: there is no {written!r} in {self._folder}")


def _name_and_link(tables: list[Table], inputs: list[str]) -> tuple[dict[str, Table], str]:
    """The nodes by name, each with a list of sources, and the name of the last signal."""
    given = {table["name"] for table in tables if isinstance(table.get("name"), str)}
    nodes: dict[str, Table] = {}
    previous = inputs[0]
    for number, table in enumerate(tables, 1):
        with _inside(f"node {number}"):
            kind = _type_of(table, [*_PLUGIN_TYPES, *_ROUTE_KEYS, "Graph"])
            name = table.get("name", first_free_name(kind, {*inputs, *nodes, *given}))
            check_new_name(name, {*inputs, *nodes})
            sources = table.get("input", previous)
            sources = sources if isinstance(sources, list) else [sources]
            sidechains = _get(table, "sidechains", dict, {}).values()
            if not all(isinstance(reference, str) for reference in [*sources, *sidechains]):
                raise ValueError('input and sidechains must name sources, as "node" or "node.port"')
        nodes[name], previous = table | {"input": sources}, name
    for name, table in nodes.items():
        if unknown := _feeders(table).difference(inputs, nodes):
            raise ValueError(f"node {name!r}: {_no_source(min(unknown), [*inputs, *nodes])}")
    return nodes, previous


def _feeders(table: Table) -> set[str]:
    references = [*table["input"], *table.get("sidechains", {}).values()]
    return {reference.partition(".")[0] for reference in references}


def _running_order(nodes: Mapping[str, Table]) -> list[str]:
    """Sources before their listeners, and otherwise as in the file."""
    sorter = graphlib.TopologicalSorter({k: _feeders(v) & nodes.keys() for k, v in nodes.items()})
    try:
        sorter.prepare()
    except graphlib.CycleError as error:
        raise ValueError(f"these nodes make a cycle: {' -> '.join(error.args[1])}") from None
    places = {name: place for place, name in enumerate(nodes)}
    ready: list[tuple[int, str]] = []
    order: list[str] = []
    while sorter.is_active():
        for name in sorter.get_ready():
            heapq.heappush(ready, (places[name], name))
        order.append(heapq.heappop(ready)[1])
        sorter.done(order[-1])
    return order


def _source(reference: str, signals: Mapping[str, Signal]) -> Source:
    name, dot, port = reference.partition(".")
    if name not in signals:
        raise ValueError(_no_source(name, signals))
    return signals[name][port] if dot else signals[name]


def _no_source(name: str, known: Collection[str]) -> str:
    return f"there is no input or node {name!r}{hint(name, known)}"


def _type_of(table: Table, known: Collection[str]) -> str:
    _require(table, "type")
    kind = _get(table, "type", str, "")
    if kind not in known:
        raise ValueError(f"unknown type {kind!r}{_nearest(kind, known)}")
    return kind


def _named_tables(table: Table, key: str, default: str) -> dict[str, Table]:
    tables = table.get(key, {})
    if not isinstance(tables, dict) or not all(isinstance(each, dict) for each in tables.values()):
        raise ValueError(f"{key} must hold one table for each name, such as [{key}.{default}]")
    return tables or {default: {}}


def _check_version(table: Table) -> None:
    if "version" not in table:
        raise ValueError(f"the key 'version' is missing; start the file with version = {VERSION}")
    version = table["version"]
    if type(version) is not int or version < 1:
        raise ValueError(f"version must be a whole number such as {VERSION}, not {version!r}")
    if version > VERSION:
        raise ValueError(f"version {version} is newer than this plugincore reads; upgrade it")


def _check_keys(table: Table, known: Collection[str]) -> None:
    for key in table:
        if key not in known:
            choices = _nearest(key, known) or f"; the keys here are {', '.join(known)}"
            raise ValueError(f"unknown key {key!r}{choices}")


def _nearest(word: str, known: Collection[str]) -> str:
    """A hint that prefers the same word in another case, or the same without its unit."""
    alike = [each for each in known if each.lower() == word.lower()]
    alike += [each for each in known if each.startswith(f"{word.lower()}_")]
    return hint(alike[0] if alike else word, known)


def _require(table: Table, key: str) -> None:
    if key not in table:
        if misspelt := difflib.get_close_matches(key, table, n=1, cutoff=0.7):
            raise ValueError(f"unknown key {misspelt[0]!r}; did you mean {key!r}?")
        raise ValueError(f"the key {key!r} is missing")


def _get(table: Table, key: str, kind: type[Value], default: Value) -> Value:
    value = table.get(key, default)
    if not isinstance(value, kind):
        raise ValueError(f"{key} must be {_WORDS[kind]}, not {value!r:.60}")
    return value


@contextmanager
def _inside(place: str) -> Iterator[None]:
    """Start any complaint with `place`, unless it names that place already."""
    try:
        yield
    except (ValueError, TypeError, OverflowError, RuntimeError, OSError) as error:
        raise ValueError(str(error) if place in str(error) else f"{place}: {error}") from None
