"""Parameter declarations.

An effect declares each parameter once, as a class attribute. Its property, validation, repr,
pickle, graph-file key and VST3 parameter all follow from that. The unit is the end of the name.
"""

import math
import numbers
from typing import Any, Generic, Protocol, TypeVar, overload

import numpy as np

Value = TypeVar("Value")
Declaration = TypeVar("Declaration", bound="Parameter[Any]")

OFF = -math.inf
"""The gain that silences."""


class HasParameters(Protocol):
    def _get(self, name: str) -> float: ...
    def _set(self, name: str, number: float) -> None: ...


class Parameter(Generic[Value]):
    """A value that the engine stores as a number from `minimum` to `maximum`."""

    kind: str
    name: str

    def __init__(self, default: Value, minimum: float, maximum: float, doc: str) -> None:
        self.default, self.minimum, self.maximum, self.__doc__ = default, minimum, maximum, doc

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    @overload
    def __get__(self: Declaration, effect: None, owner: type) -> Declaration: ...
    @overload
    def __get__(self, effect: HasParameters, owner: type) -> Value: ...
    def __get__(self, effect: HasParameters | None, owner: type) -> object:
        return self if effect is None else self.decode(effect._get(self.name))

    def __set__(self, effect: HasParameters, value: Value) -> None:
        effect._set(self.name, self.encode(value))

    def encode(self, value: object) -> float:
        """Check a user's value, and return the number that the engine stores for it."""
        raise NotImplementedError

    def decode(self, number: float) -> Value:
        raise NotImplementedError


class Number(Parameter[float]):
    """A quantity that glides to each new value."""

    kind = "number"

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

    kind = "gain"

    def __init__(self, default: float, doc: str) -> None:
        # A span of 100 dB puts Pedalboard's 1,000 steps on tenths of a decibel.
        super().__init__(default, -80.0, 20.0, doc)

    def decode(self, number: float) -> float:
        return number if number > self.minimum else OFF

    def admits(self, number: float) -> bool:
        return number <= self.maximum

    def range_in_words(self) -> str:
        return f"at most {self.maximum:g} (-inf for off)"


class Switch(Parameter[bool]):
    """On or off, from the next hop."""

    kind = "switch"

    def __init__(self, default: bool, doc: str) -> None:
        super().__init__(default, 0.0, 1.0, doc)

    def encode(self, value: object) -> float:
        if not isinstance(value, bool | np.bool_):
            raise TypeError(f"{self.name} must be True or False, not {value!r}")
        return float(value)

    def decode(self, number: float) -> bool:
        return bool(number)
