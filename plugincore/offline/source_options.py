"""The options by which a user says how many sources there are, or where."""

import numbers
from collections.abc import Sequence

import numpy as np


def check_sources(count: int | None, azimuths: Sequence[float] | None, most: int) -> None:
    """Refuse a count or azimuths that are out of range, or that disagree."""
    if count is not None:
        if isinstance(count, bool) or not isinstance(count, numbers.Integral):
            raise TypeError(f"sources must be a whole number, not {count!r}")
        if not 1 <= count <= most:
            raise ValueError(f"sources must be from 1 to {most}, not {count}")
    if azimuths is None:
        return
    given = np.asarray(azimuths)
    if given.ndim != 1 or given.dtype.kind not in "iuf":
        raise TypeError(f"azimuths_degrees must be a list of numbers, not {azimuths!r}")
    if not 1 <= len(given) <= most:
        raise ValueError(f"give 1 to {most} azimuths, not {len(given)}")
    if not (np.abs(given) <= 90).all():
        raise ValueError(f"azimuths run from -90 (left) to 90 (right), not {given.tolist()}")
    if (np.diff(np.sort(given)) < 1).any():
        raise ValueError(f"azimuths must be at least 1 degree apart, not {given.tolist()}")
    if count not in (None, len(given)):
        raise ValueError(f"sources is {count} but {len(given)} azimuths are given; leave it out")
