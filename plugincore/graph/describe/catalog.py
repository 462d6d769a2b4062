"""Plugins as a type name and plain values, and back: what graph files and pickles store."""

import inspect
import math
from collections.abc import Callable, Mapping
from os import PathLike
from pathlib import Path
from typing import Any, cast

import numpy as np
import pedalboard

import plugincore
from plugincore._audio import check_choice, hint
from plugincore.effects.effect import Effect
from plugincore.graph.describe.limits import check_number

_NOT_EFFECTS = {"Plugin", "IIRFilter"}
BUILT_INS: dict[str, type[pedalboard.Plugin]] = {
    name: kind
    for name, kind in vars(pedalboard).items()
    if isinstance(kind, type)
    and issubclass(kind, pedalboard.Plugin)
    and not issubclass(kind, pedalboard.PluginContainer | pedalboard.ExternalPlugin)
    and name not in _NOT_EFFECTS
}
EFFECTS = [
    name
    for name, home in plugincore._HOMES.items()
    if home.startswith("effects.") and name not in ("Effect", "UpmixModel")
]
PATH_KEYS = ("background", "impulse_response_filename", "model")

# Pedalboard sizes buffers by these without a check of its own.
_RANGES = {"target_sample_rate": (100, 768_000), "centre_delay_ms": (0, 100)}
_PATH = "_plugincore_path"


def parameters(plugin: pedalboard.Plugin) -> dict[str, Any]:
    """The values that can be set on `plugin`, by name."""
    if isinstance(plugin, Effect):
        names = list(plugin._declared)
    elif isinstance(plugin, pedalboard.ExternalPlugin):
        names = list(cast(Any, plugin).parameters)
    else:
        names = _properties(type(plugin))
    return {name: _plain(getattr(plugin, name)) for name in names}


def arguments(plugin: pedalboard.Plugin) -> dict[str, Any]:
    """The keyword arguments that make a plugin equal to one of ours or of Pedalboard's own."""
    if isinstance(plugin, Effect):
        return plugin._arguments()
    values = parameters(plugin)
    if isinstance(plugin, pedalboard.Convolution):
        if not plugin.impulse_response_filename:
            raise ValueError(
                "a Convolution made from an array does not tell its sample rate, so it cannot be "
                "stored; make it from a file"
            )
        values["impulse_response_filename"] = str(Path(plugin.impulse_response_filename).absolute())
    return values


def files_of(plugin: pedalboard.Plugin) -> list[Path]:
    """The audio files and models that `plugin` was made from."""
    if isinstance(plugin, Effect):
        values = [plugin._arguments().get(key) for key in PATH_KEYS]
    else:
        values = [getattr(plugin, "impulse_response_filename", None)]
    return [Path(value) for value in values if isinstance(value, str | PathLike)]


def argument_names(kind: str) -> dict[str, bool]:
    """The arguments of the plugin type called `kind`, and whether each is required."""
    if kind in EFFECTS:
        signature = inspect.signature(getattr(plugincore, kind).__init__)
        _, *declared = signature.parameters.values()
        return {each.name: each.default is each.empty for each in declared}
    names = dict.fromkeys(_properties(BUILT_INS[kind]), False)
    return names | {"impulse_response_filename": True} if kind == "Convolution" else names


def build(kind: str, values: Mapping[str, Any]) -> pedalboard.Plugin:
    """The inverse of `arguments`. Stored pickles name this function."""
    if kind in EFFECTS:
        return getattr(plugincore, kind)(**values)
    values = dict(values)
    required = [values.pop(name) for name, needed in argument_names(kind).items() if needed]
    make: Callable[..., pedalboard.Plugin] = BUILT_INS[kind]
    plugin = make(*map(str, required))
    for name, value in values.items():
        checked = _like(getattr(plugin, name), name, value)
        try:
            setattr(plugin, name, checked)
        except (ValueError, RuntimeError) as error:
            raise ValueError(f"{name}: {error}") from error
    return plugin


def load_external(
    path: str | PathLike[str],
    plugin_name: str | None = None,
    state: bytes | None = None,
    values: Mapping[str, Any] | None = None,
) -> pedalboard.Plugin:
    """Load a third-party plugin and note its path, which Pedalboard does not tell.

    Stored pickles name this function.
    """
    path = Path(path).absolute()
    if not path.exists():
        raise FileNotFoundError(f"there is no plugin at {path}")
    try:
        plugin: Any = pedalboard.load_plugin(str(path), plugin_name=plugin_name)
    except ImportError as error:
        raise ValueError(
            f"Pedalboard cannot load {path}: {' '.join(str(error).split())}"
        ) from error
    if state is not None:
        plugin.raw_state = state
    for name, value in (values or {}).items():
        if name not in plugin.parameters:
            raise ValueError(
                f"{plugin.name} has no parameter {name!r}{hint(name, plugin.parameters)}"
            )
        setattr(plugin, name, value)
    setattr(plugin, _PATH, path)
    return plugin


def external_arguments(plugin: Any) -> tuple[Path, str, bytes]:
    """The path, name and state from which `load_external` makes an equal plugin."""
    if _PATH not in vars(plugin):
        raise ValueError(
            f"Pedalboard does not tell where {plugin.name} came from, so it cannot be stored; "
            "add it to the graph by its path, or, if it is plugincore's, outside a Pedalboard"
        )
    return vars(plugin)[_PATH], plugin.name, plugin.raw_state


def picklable(processor: object) -> object:
    """Something that unpickles as `processor`. Pedalboard's plugins do not pickle themselves."""
    if isinstance(processor, Effect):
        return processor
    if isinstance(processor, pedalboard.PluginContainer):
        return _Call(type(processor), [picklable(member) for member in processor])
    if isinstance(processor, pedalboard.ExternalPlugin):
        return _Call(load_external, *external_arguments(processor))
    if isinstance(processor, pedalboard.Plugin) and type(processor) in BUILT_INS.values():
        return _Call(build, type(processor).__name__, arguments(processor))
    return processor


class _Call:
    """Unpickles as the result of a call."""

    def __init__(self, function: Callable[..., object], *values: object) -> None:
        self._call = function, values

    def __reduce__(self) -> tuple[Any, ...]:
        return self._call


def _properties(kind: type) -> list[str]:
    members = inspect.getmembers(kind, lambda member: isinstance(member, property))
    return [name for name, member in members if member.fset]


def _plain(value: Any) -> Any:
    """An enum's name, or the shortest number that gives the same float32."""
    if hasattr(value, "__members__"):
        return value.name
    if isinstance(value, float):
        single = np.float32(value)
        return float(str(single) if float(single) == value else value)
    return value


def _like(default: Any, name: str, value: object) -> object:
    """The inverse of `_plain`, for a parameter whose default shows its type."""
    if hasattr(default, "__members__"):
        check_choice(name, value, default.__members__)
        return default.__members__[value]
    if isinstance(default, bool):
        if not isinstance(value, bool):
            raise TypeError(f"{name} must be true or false, not {value!r}")
        return value
    lowest = -math.inf if name == "gain_db" else -1e9
    return check_number(name, value, *_RANGES.get(name, (lowest, 1e9)))
