"""What the separating functions return."""

from dataclasses import dataclass

from plugincore._audio import Audio


@dataclass(frozen=True, eq=False, repr=False)
class Separation:
    """The sources found in a recording. Every array has its length, and is aligned with it.

    Attributes:
        stems: Each source by name: ``source_1``, ``source_2``, ... from left to right, or
            ``vocals`` and ``accompaniment``.
        azimuths_degrees: Where each stem is, from -90 (left) to +90 (right). Empty for vocals.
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
