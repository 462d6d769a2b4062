"""Parameters as Python sees them: attributes that check their values.

An effect's property, validation, repr, pickle and graph-file key all follow from the parameter's
declaration in csrc/effects.c. The unit is the end of the name.
"""

import math
import numbers
from typing import Any, Generic, Protocol, TypeVar, overload

import numpy as np

from plugincore._audio import check_choice

Value = TypeVar("Value")
Kind = TypeVar("Kind", bound="Parameter[Any]")

OFF = -math.inf
"""The gain that silences."""


class HasParameters(Protocol):
    def _get(self, name: str) -> float: ...
    def _set(self, name: str, number: float) -> None: ...


class Parameter(Generic[Value]):
    """A value that the engine stores as a number from `minimum` to `maximum`."""

    def __init__(
        self,
        name: str,
        initial: float,
        minimum: float,
        maximum: float,
        doc: str = "",
        choices: tuple[str, ...] = (),
        is_option: bool = False,
    ) -> None:
        """An option is fixed at construction."""
        self.name, self.minimum, self.maximum, self.__doc__ = name, minimum, maximum, doc
        self.choices, self.is_option = choices, is_option
        self.default = self.decode(initial)

    @overload
    def __get__(self: Kind, effect: None, owner: type) -> Kind: ...
    @overload
    def __get__(self, effect: HasParameters, owner: type) -> Value: ...
    def __get__(self, effect: HasParameters | None, owner: type) -> object:
        return self if effect is None else self.decode(effect._get(self.name))

    def __set__(self, effect: HasParameters, value: Value) -> None:
        if self.is_option:
            raise AttributeError(f"{self.name} is fixed at construction; make another effect")
        effect._set(self.name, self.encode(value))

    def encode(self, value: object) -> float:
        """Check a user's value, and return the number that the engine stores for it."""
        raise NotImplementedError

    def decode(self, number: float) -> Value:
        raise NotImplementedError


class Number(Parameter[float]):
    """A quantity that glides to each new value."""

    def encode(self, value: object) -> float:
        if isinstance(value, bool) or not isinstance(value, numbers.Real):
            raise TypeError(f"{self.name} must be a number, not {value!r}")
        if not self.admits(float(value)):
            raise ValueError(f"{self.name} must be {self.range_in_words()}, not {value}")
        return max(float(value), self.minimum)

    def decode(self, number: float) -> float:
        return number

    def admits(self, number: float) -> bool:
        return self.minimum <= number <= self.maximum

    def range_in_words(self) -> str:
        return f"from {self.minimum:g} to {self.maximum:g}"


class Gain(Number):
    """A level in decibels. At -80 and below it is off, and reads back as ``-inf``."""

    def decode(self, number: float) -> float:
        return number if number > self.minimum else OFF

    def admits(self, number: float) -> bool:
        return number <= self.maximum

    def range_in_words(self) -> str:
        return f"at most {self.maximum:g} (-inf for off)"


class Switch(Parameter[bool]):
    """On or off, from the next hop."""

    def encode(self, value: object) -> float:
        if not isinstance(value, bool | np.bool_):
            raise TypeError(f"{self.name} must be True or False, not {value!r}")
        return float(value)

    def decode(self, number: float) -> bool:
        return bool(number)


class Choice(Parameter[str]):
    """One of a few names."""

    def encode(self, value: object) -> float:
        check_choice(self.name, value, self.choices)
        return float(self.choices.index(str(value)))

    def decode(self, number: float) -> str:
        return self.choices[int(number)]


def duration_ms(name: str, value: object, longest: float) -> float:
    """Check a duration that is fixed beforehand, and so is not a parameter."""
    return Number(name, 0, 0, longest).encode(value)
