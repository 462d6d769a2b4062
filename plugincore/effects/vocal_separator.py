"""The voice in a song, and its accompaniment."""

from plugincore.effects.declaration import Declaration
from plugincore.effects.effect import Effect


class VocalSeparator(Effect):
    """Split a song into its vocals and its accompaniment as it plays, and rebalance the two.

    Two small built-in networks follow the sung pitch, and weigh each partial by its harmonic fit,
    its place in the stereo image and the way it moves. By default only the vocals are heard; with
    both gains at 0 dB the output is the input. The latency is about 180 ms, or at most 45 with
    `low_latency`, which is less clean. For a whole file, `separate_vocals` is the cleanest.

    Mono or stereo. Graph ports: ``vocals`` and ``accompaniment``, which add up to the input.

    >>> a_cappella = VocalSeparator()(song, 44100)
    >>> vocal_up = VocalSeparator(vocals_db=2, accompaniment_db=0)(song, 44100)
    """

    _declaration = Declaration("VocalSeparator")

    vocals_db = _declaration.number("vocals_db")
    accompaniment_db = _declaration.number("accompaniment_db")
    low_latency = _declaration.switch("low_latency")

    def __init__(
        self,
        *,
        vocals_db: float = vocals_db.default,
        accompaniment_db: float = accompaniment_db.default,
        low_latency: bool = low_latency.default,
    ) -> None:
        super().__init__(
            vocals_db=vocals_db, accompaniment_db=accompaniment_db, low_latency=low_latency
        )
