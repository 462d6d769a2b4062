"""The centre of a stereo image, and its sides."""

from plugincore.effects.declaration import Declaration
from plugincore.effects.effect import Effect


class CenterExtractor(Effect):
    """Split stereo audio into what both channels share and all the rest, and rebalance the two.

    A partial belongs to the centre when its level and its phase are nearly the same on the left
    and on the right (Kim, Jang and Kang, 2010). Unlike the mid of a mid-side pair, the centre
    holds nothing that is panned away from it. By default only the centre is heard.

    Stereo in, stereo out. Graph ports: ``center`` and ``sides``, which add up to the input.

    >>> clearer_dialogue = CenterExtractor(center_db=4, sides_db=0)(film, 48000)
    """

    _declaration = Declaration("CenterExtractor")

    level_threshold_db = _declaration.number("level_threshold_db")
    phase_threshold_degrees = _declaration.number("phase_threshold_degrees")
    center_db = _declaration.number("center_db")
    sides_db = _declaration.number("sides_db")

    def __init__(
        self,
        *,
        level_threshold_db: float = level_threshold_db.default,
        phase_threshold_degrees: float = phase_threshold_degrees.default,
        center_db: float = center_db.default,
        sides_db: float = sides_db.default,
    ) -> None:
        super().__init__(
            level_threshold_db=level_threshold_db,
            phase_threshold_degrees=phase_threshold_degrees,
            center_db=center_db,
            sides_db=sides_db,
        )
