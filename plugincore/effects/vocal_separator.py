"""The voice in a song, and its accompaniment."""

from plugincore._native.engines import vocal_separator
from plugincore.effects.effect import Effect
from plugincore.effects.parameters import OFF, Gain


class VocalSeparator(Effect):
    """Split a song into its vocals and its accompaniment as it plays, and rebalance the two.

    A small built-in network follows the sung pitch, and weighs each partial by its harmonic fit,
    its place in the stereo image and the way it moves. By default only the vocals are heard; with
    both gains at 0 dB the output is the input. The latency is about 180 ms. For a whole file,
    `separate_vocals` is cleaner.

    Mono or stereo. Graph ports: ``vocals`` and ``accompaniment``, which add up to the input.

    >>> a_cappella = VocalSeparator()(song, 44100)
    >>> vocal_up = VocalSeparator(vocals_db=2, accompaniment_db=0)(song, 44100)
    """

    _algorithm = vocal_separator.ALGORITHM
    _widths = {1: 1, 2: 2}
    _ports = ("vocals", "accompaniment")

    vocals_db = Gain(0.0, "The gain of the vocals.")
    accompaniment_db = Gain(OFF, "The gain of everything else.")

    def __init__(
        self,
        *,
        vocals_db: float = vocals_db.default,
        accompaniment_db: float = accompaniment_db.default,
    ) -> None:
        super().__init__(vocals_db=vocals_db, accompaniment_db=accompaniment_db)
