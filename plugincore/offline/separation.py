"""What the separating functions return, and the options that they share."""

import numbers
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from plugincore._audio import Audio


@dataclass(frozen=True, eq=False, repr=False)
class Separation:
    """The sources found in a recording. Every array has its length, and is aligned with it.

    Attributes:
        stems: Each source by name: ``source_1``, ``source_2``, ... from left to right;
            ``vocals`` and ``accompaniment``; or ``dialogue`` and ``background``.
        azimuths_degrees: Where each stem is, from -90 (left) to +90 (right), or from -180 to +180
            around an array that is no line. Empty for voices.
        residual: What belongs to no stem. With the stems, it adds up to the input (for a
            microphone array, to the reference microphone).
    """

    stems: dict[str, Audio]
    azimuths_degrees: tuple[float, ...]
    residual: Audio

    def __repr__(self) -> str:
        azimuths = tuple(round(azimuth, 1) for azimuth in self.azimuths_degrees)
        return f"Separation(stems={list(self.stems)}, azimuths_degrees={azimuths})"


def source_names(count: int) -> list[str]:
    return [f"source_{number}" for number in range(1, count + 1)]


def check_sources(
    count: int | None, azimuths: Sequence[float] | None, most: int, widest: int = 90
) -> None:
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
    if not (np.abs(given) <= widest).all():
        raise ValueError(
            f"azimuths run from -{widest} (left) to {widest} (right), not {given.tolist()}"
        )
    if (np.diff(np.sort(given), append=given.min() + 360.0) < 1).any():
        raise ValueError(f"azimuths must be at least 1 degree apart, not {given.tolist()}")
    if count not in (None, len(given)):
        raise ValueError(f"sources is {count} but {len(given)} azimuths are given; leave it out")
