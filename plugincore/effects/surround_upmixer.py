"""Stereo to 5.1."""

import os
from pathlib import Path
from typing import Any, Literal

from plugincore._audio import check_choice
from plugincore.effects.declaration import Declaration
from plugincore.effects.effect import Effect
from plugincore.effects.upmix_model import UpmixModel
from plugincore.io.atomic import AnyPath

Method = Literal["hmm", "passive"]


def choose_model(method: str, model: UpmixModel | AnyPath | None) -> UpmixModel | None:
    """The model that `method` runs: the one given, else the bundled one, or none for passive."""
    check_choice("method", method, SurroundUpmixer.method.choices)
    if method == "passive":
        if model is not None:
            raise ValueError("the passive method uses no model; leave it out, or use 'hmm'")
        return None
    if isinstance(model, UpmixModel):
        return model
    if model is not None and not isinstance(model, str | os.PathLike):
        raise TypeError(f"model must be an UpmixModel or a path, not {type(model).__name__}")
    return UpmixModel.load(model)


class SurroundUpmixer(Effect):
    """Spread stereo over 5.1 loudspeakers: L, R, C, LFE, Ls, Rs.

    What both channels share goes to the centre. Of the rest, a hidden Markov model decides how
    much each band sends to the surrounds (Jeong, Chun and Kim). `model` is an `UpmixModel`
    or its file; the default is the bundled one. ``method="passive"`` sends a fixed share of
    L - R instead. Both are chosen at construction.

    The centre and the surrounds are taken out of the fronts, so `fold_down` returns the input.

    Stereo or mono in, six channels out, at 16 kHz and up. In a ``pedalboard.Pedalboard``, pad
    stereo with four silent channels.

    >>> surround = SurroundUpmixer(surround_db=3, center_db=-6)(song, 48000)
    """

    _declaration = Declaration("SurroundUpmixer")

    method = _declaration.choice("method")
    surround_db = _declaration.number("surround_db")
    center_db = _declaration.number("center_db")
    lfe_db = _declaration.number("lfe_db")

    def __init__(
        self,
        *,
        method: Method = "hmm",
        model: UpmixModel | AnyPath | None = None,
        surround_db: float = surround_db.default,
        center_db: float = center_db.default,
        lfe_db: float = lfe_db.default,
    ) -> None:
        self._model = choose_model(method, model)
        self._given = Path(model).absolute() if isinstance(model, str | os.PathLike) else model
        super().__init__(
            data=self._model._packed() if self._model else b"",
            method=method,
            surround_db=surround_db,
            center_db=center_db,
            lfe_db=lfe_db,
        )

    @property
    def model(self) -> UpmixModel | None:
        """The model in use. The passive method has none."""
        return self._model

    def _arguments(self) -> dict[str, Any]:
        given = str(self._given) if isinstance(self._given, Path) else self._given
        return {
            "method": self.method,
            **({"model": given} if given else {}),
            **super()._arguments(),
        }

    def __reduce__(self) -> tuple[Any, ...]:
        # A pickle carries the model itself, since its file may not be there when it is opened.
        restore, (*header, arguments) = super().__reduce__()
        return restore, (*header, arguments | ({"model": self._model} if self._given else {}))
