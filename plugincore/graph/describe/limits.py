"""How large a graph may be, and the checks on the numbers and names that describe one."""

import math
import numbers
import re
from collections.abc import Iterable, Sequence
from itertools import islice

Breakpoints = tuple[tuple[float, float], ...]

MOST_NODES = 1_024
DEEPEST_NESTING = 16
MOST_CHANNELS = 64
MOST_BREAKPOINTS = 100_000
LARGEST_BLOCK = 1 << 22
LARGEST_OVERLAP = 0.95
LONGEST_TAIL_SECONDS = 600
LARGEST_FILE_BYTES = 8 << 20

_NAME = re.compile(r"\w[\w .-]{0,63}")


def check_number(name: str, value: object, lowest: float, highest: float) -> float:
    """Return `value` as a float, if it is a number from `lowest` to `highest`."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number, not {value!r}")
    if value < lowest or not value <= highest:
        raise ValueError(f"{name} must be from {lowest:g} to {highest:g}, not {value}")
    return float(value)


def check_count(name: str, value: object, lowest: int, highest: int) -> int:
    """Return `value` as an int, if it is a whole number from `lowest` to `highest`."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise TypeError(f"{name} must be a whole number, not {value!r}")
    if not lowest <= int(value) <= highest:
        raise ValueError(f"{name} must be from {lowest} to {highest}, not {value}")
    return int(value)


def check_name(name: object, *, dots: bool = False) -> str:
    """Return `name`, if it is safe in a file name. A dot is kept for ``node.port``."""
    if not isinstance(name, str) or not _NAME.fullmatch(name) or ("." in name and not dots):
        marks = "'_', '-' and '.'" if dots else "'_' and '-'"
        raise ValueError(
            f"{name!r} cannot be a name: use up to 64 letters, digits, spaces, {marks}"
        )
    return name


def check_breakpoints(parameter: str, points: Iterable[Sequence[float]]) -> Breakpoints:
    """Return `points` as pairs of floats, if they are ``(seconds, value)`` in order of time."""
    try:
        pairs = [(seconds, value) for seconds, value in islice(points, MOST_BREAKPOINTS + 1)]
    except (TypeError, ValueError):
        raise TypeError(f"the breakpoints of {parameter} must be (seconds, value) pairs") from None
    if not 1 <= len(pairs) <= MOST_BREAKPOINTS:
        raise ValueError(f"{parameter} needs 1 to {MOST_BREAKPOINTS} breakpoints")
    lowest = -math.inf if parameter.endswith("_db") else -1e30
    checked: list[tuple[float, float]] = []
    for seconds, value in pairs:
        seconds = check_number(f"the time of a breakpoint of {parameter}", seconds, 0, 1e9)
        if checked and seconds < checked[-1][0]:
            raise ValueError(
                f"the breakpoints of {parameter} must be in order of time, "
                f"but {seconds:g} s follows {checked[-1][0]:g} s"
            )
        checked.append((seconds, check_number(parameter, value, lowest, 1e30)))
    return tuple(checked)
