"""The minimum-variance distortionless beam of a microphone array."""

from plugincore.effects.array_effect import ArrayEffect
from plugincore.effects.array_geometry import Places
from plugincore.effects.declaration import Declaration


class MVDRBeamformer(ArrayEffect):
    """Pass a distant source in one direction unchanged, and turn nulls toward all others.

    It suits dry rooms and steady noise. Where there is reverberation, `ArraySeparator` separates
    better. It can be steered while it runs.

    `mic_positions_m` holds each channel's position in metres: ``(x, y)``, ``(x, y, z)``, or for a
    line just x. The result is mono.

    >>> talker = MVDRBeamformer([-0.06, -0.02, 0.02, 0.06], azimuth_degrees=-20)(take, 48000)
    """

    _declaration = Declaration("MVDRBeamformer")

    azimuth_degrees = _declaration.number("azimuth_degrees")
    adaptation_ms = _declaration.number("adaptation_ms")
    loading_db = _declaration.number("loading_db")

    def __init__(
        self,
        mic_positions_m: Places,
        *,
        azimuth_degrees: float = azimuth_degrees.default,
        loading_db: float = loading_db.default,
        adaptation_ms: float = adaptation_ms.default,
    ) -> None:
        super().__init__(
            mic_positions_m,
            azimuth_degrees=azimuth_degrees,
            loading_db=loading_db,
            adaptation_ms=adaptation_ms,
        )
