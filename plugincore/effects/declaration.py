"""An effect as csrc/effects.c declares it, for its Python class."""

from typing import Any, cast

from plugincore import _audio, models
from plugincore._native import engine
from plugincore.effects.parameters import Choice, Gain, Number, Parameter, Switch

_KINDS = (Number, Gain, Switch, Choice)  # in the order of pc_parameter_kind

engine.bundle(models.bundled())


class Declaration:
    """The widths, ports, parameters and options of the effect called `name`."""

    def __init__(self, name: str) -> None:
        widths, self.ports, self.sidechain, lowest_rate, parameters = engine.declaration(name)
        self.name = name
        self.lowest_rate = max(lowest_rate, _audio.LOWEST_RATE)
        self.widths: dict[int, int] = {}
        for inputs, outputs in widths:
            self.widths.setdefault(inputs, outputs)
        self.parameters: dict[str, Parameter[Any]] = {
            each[0]: _KINDS[each[1]](each[0], *each[2:]) for each in parameters
        }

    def number(self, name: str) -> Number:
        """A number or a gain."""
        return cast(Number, self.parameters[name])

    def switch(self, name: str) -> Switch:
        return cast(Switch, self.parameters[name])

    def choice(self, name: str) -> Choice:
        return cast(Choice, self.parameters[name])
