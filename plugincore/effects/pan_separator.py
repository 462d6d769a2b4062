"""One position in a stereo image, and the rest."""

from plugincore._native.engines import pan_separator
from plugincore.effects.effect import Effect
from plugincore.effects.parameters import OFF, Gain, Number


class PanSeparator(Effect):
    """Isolate, remove or rebalance whatever is panned to one position.

    It suits sources placed with a pan pot; spaced microphones and stereo reverb have no single
    position. By default only the source is heard, where it was in the image. `separate_panned`
    finds the positions in a mix, and separates better when the whole signal is at hand.

    Stereo in, stereo out. Graph ports: ``source`` and ``rest``, which add up to the input.

    >>> guitar = PanSeparator(azimuth_degrees=-30)(song, 44100)
    >>> no_guitar = PanSeparator(azimuth_degrees=-30, source_db=-80, rest_db=0)(song, 44100)
    """

    _algorithm = pan_separator.ALGORITHM
    _widths = {2: 2}
    _ports = ("source", "rest")

    azimuth_degrees = Number(0.0, -90.0, 90.0, "The position, from hard left to hard right.")
    width_degrees = Number(20.0, 1.0, 180.0, "The span at whose edges a source is half kept.")
    source_db = Gain(0.0, "The gain of what lies there.")
    rest_db = Gain(OFF, "The gain of everything else.")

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
