"""One position in a stereo image, and the rest."""

from plugincore.effects.declaration import Declaration
from plugincore.effects.effect import Effect


class PanSeparator(Effect):
    """Isolate, remove or rebalance whatever is panned to one position.

    It suits sources placed with a pan pot; spaced microphones and stereo reverb have no single
    position. By default only the source is heard, where it was in the image. `separate_panned`
    finds the positions in a mix, and separates better when the whole signal is at hand.

    Stereo in, stereo out. Graph ports: ``source`` and ``rest``, which add up to the input.

    >>> guitar = PanSeparator(azimuth_degrees=-30)(song, 44100)
    >>> no_guitar = PanSeparator(azimuth_degrees=-30, source_db=-80, rest_db=0)(song, 44100)
    """

    _declaration = Declaration("PanSeparator")

    azimuth_degrees = _declaration.number("azimuth_degrees")
    width_degrees = _declaration.number("width_degrees")
    source_db = _declaration.number("source_db")
    rest_db = _declaration.number("rest_db")

    def __init__(
        self,
        *,
        azimuth_degrees: float = azimuth_degrees.default,
        width_degrees: float = width_degrees.default,
        source_db: float = source_db.default,
        rest_db: float = rest_db.default,
    ) -> None:
        super().__init__(
            azimuth_degrees=azimuth_degrees,
            width_degrees=width_degrees,
            source_db=source_db,
            rest_db=rest_db,
        )
