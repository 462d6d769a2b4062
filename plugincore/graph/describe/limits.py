"""How large a graph may be, and the checks on the numbers and names that describe one."""

import numbers
import re

MOST_NODES = 1_024
DEEPEST_NESTING = 16
MOST_CHANNELS = 64
MOST_BREAKPOINTS = 100_000
LARGEST_BLOCK = 1 << 22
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
