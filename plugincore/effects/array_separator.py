"""One direction of a microphone array, by its azimuth-frequency plane."""

from plugincore.effects.array_effect import ArrayEffect
from plugincore.effects.array_geometry import Places
from plugincore.effects.declaration import Declaration


class ArraySeparator(ArrayEffect):
    """Keep the sound that reaches a microphone array from a window of directions.

    Each partial is given the azimuth at which the microphones add up best (Chun and Kim, 2016).
    Those that begin inside the window train a multichannel Wiener filter, which does the
    separating, so there is little of a mask's warble. Over a few seconds it learns how the source
    echoes in the room. It can be steered while it runs.

    `mic_positions_m` holds each channel's position in metres: ``(x, y)``, ``(x, y, z)``, or for a
    line just x. The result is mono.

    >>> violin = ArraySeparator([-0.2, -0.05, 0.05, 0.2], azimuth_degrees=30)(take, 48000)
    """

    _declaration = Declaration("ArraySeparator")

    azimuth_degrees = _declaration.number("azimuth_degrees")
    adaptation_ms = _declaration.number("adaptation_ms")
    width_degrees = _declaration.number("width_degrees")

    def __init__(
        self,
        mic_positions_m: Places,
        *,
        azimuth_degrees: float = azimuth_degrees.default,
        width_degrees: float = width_degrees.default,
        adaptation_ms: float = adaptation_ms.default,
    ) -> None:
        super().__init__(
            mic_positions_m,
            azimuth_degrees=azimuth_degrees,
            width_degrees=width_degrees,
            adaptation_ms=adaptation_ms,
        )
