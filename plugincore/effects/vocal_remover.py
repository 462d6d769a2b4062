"""A song without its voice."""

from plugincore.effects.declaration import Declaration
from plugincore.effects.vocal_separator import VocalSeparator


class VocalRemover(VocalSeparator):
    """Take the vocals out of a song as it plays: `VocalSeparator` with the opposite defaults.

    Unlike subtracting one channel from the other, this keeps the bass, the kick drum and the
    stereo image, and works on mono.

    >>> karaoke = VocalRemover()(song, 44100)
    >>> with_a_guide = VocalRemover(vocals_db=-12)(song, 44100)
    >>> to_sing_along_live = VocalRemover(low_latency=True)
    """

    _declaration = Declaration("VocalRemover")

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
