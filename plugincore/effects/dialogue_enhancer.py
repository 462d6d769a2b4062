"""The dialogue of a finished mix, brought clear of its music and noise."""

from plugincore.effects.declaration import Declaration
from plugincore.effects.effect import Effect


class DialogueEnhancer(Effect):
    """Turn down the background of a finished mix while someone speaks.

    A small built-in network separates the speech from music and noise. The rest then goes down
    only as far as it takes to put the speech `margin_db` over it in loudness, and never by more
    than `background_db`. Music alone, and dialogue that is clear already, pass untouched.
    ``background_db=float("-inf")`` asks for the speech alone, at all times. The latency is under
    70 ms. For a whole file, `separate_dialogue` is cleaner.

    Mono, stereo or 5.1 (L, R, C, LFE, Ls, Rs), the same out. In 5.1 it finds the speech in the
    three front channels. Graph ports: ``dialogue`` and ``background``, which add up to the input.

    >>> clear = DialogueEnhancer()(film, 48000)
    >>> clearer = DialogueEnhancer(margin_db=20, background_db=-24)(film, 48000)
    """

    _declaration = Declaration("DialogueEnhancer")

    margin_db = _declaration.number("margin_db")
    background_db = _declaration.number("background_db")

    def __init__(
        self,
        *,
        margin_db: float = margin_db.default,
        background_db: float = background_db.default,
    ) -> None:
        super().__init__(margin_db=margin_db, background_db=background_db)
