"""Stereo to 5.1 or 7.1."""

import os
from pathlib import Path
from typing import Any, Literal

from plugincore._audio import check_choice
from plugincore.effects.declaration import Declaration
from plugincore.effects.effect import Effect
from plugincore.effects.upmix_model import UpmixModel
from plugincore.io.atomic import AnyPath
from plugincore.io.layouts import LAYOUTS

Method = Literal["ambience", "hmm", "passive"]
Layout = Literal["5.1", "7.1"]


def choose_method(
    method: Method | None, model: UpmixModel | AnyPath | None
) -> tuple[Method, UpmixModel | None]:
    """The method that is meant, and the model that it runs: the one given, or the bundled one."""
    if method is None:
        method = "ambience" if model is None else "hmm"
    check_choice("method", method, SurroundUpmixer.method.choices)
    if method != "hmm":
        if model is not None:
            raise ValueError(f"the {method} method uses no model; leave it out, or use 'hmm'")
        return method, None
    if isinstance(model, UpmixModel):
        return method, model
    if model is not None and not isinstance(model, str | os.PathLike):
        raise TypeError(f"model must be an UpmixModel or a path, not {type(model).__name__}")
    return method, UpmixModel.load(model)


def widths_for(layout: Layout) -> dict[int, int]:
    """The output's channel count, for mono and for stereo."""
    check_choice("layout", layout, ("5.1", "7.1"))
    return dict.fromkeys((1, 2), len(LAYOUTS[layout]))


class SurroundUpmixer(Effect):
    """Spread stereo over 5.1 loudspeakers (L R C LFE Ls Rs) or 7.1 (L R C LFE Lb Rb Ls Rs).

    The default method, ``"ambience"``, puts the voice in the centre, leaves the band in front at
    its place in the image, and sends reverberation and applause behind. `surround_db` says how
    much of that goes behind, and `center_share` how much of the band the centre takes. With
    `align`, it first repairs an old transfer that has one channel late or inverted.

    With ``"hmm"``, all that both channels share goes to the centre, and a hidden Markov model
    decides how much of the rest each band sends to the surrounds (Jeong, Chun and Kim). Giving a
    `model`, an `UpmixModel` or its file, selects this method. ``"passive"`` sends a fixed share
    of L - R instead. The method, the layout and `align` are chosen at construction.

    The centre and the surrounds are taken out of the fronts, so `fold_down` returns the input.

    Stereo or mono in, at 16 kHz and up. In a ``pedalboard.Pedalboard``, pad stereo with silent
    channels to the layout's width.

    >>> surround = SurroundUpmixer(surround_db=3, center_share=0)(song, 48000)
    """

    _declaration = Declaration("SurroundUpmixer")

    method = _declaration.choice("method")
    align = _declaration.switch("align")
    surround_db = _declaration.number("surround_db")
    center_db = _declaration.number("center_db")
    lfe_db = _declaration.number("lfe_db")
    center_share = _declaration.number("center_share")

    def __init__(
        self,
        *,
        method: Method | None = None,
        model: UpmixModel | AnyPath | None = None,
        layout: Layout = "5.1",
        surround_db: float = surround_db.default,
        center_share: float = center_share.default,
        center_db: float = center_db.default,
        lfe_db: float = lfe_db.default,
        align: bool = align.default,
    ) -> None:
        method, self._model = choose_method(method, model)
        self._given = Path(model).absolute() if isinstance(model, str | os.PathLike) else model
        self._widths = widths_for(layout)
        super().__init__(
            data=self._model._packed() if self._model else b"",
            method=method,
            align=align,
            surround_db=surround_db,
            center_share=center_share,
            center_db=center_db,
            lfe_db=lfe_db,
        )

    @property
    def model(self) -> UpmixModel | None:
        """The model in use. Only the method ``"hmm"`` has one."""
        return self._model

    @property
    def layout(self) -> Layout:
        """The loudspeakers that it feeds."""
        return "7.1" if self._widths[2] == 8 else "5.1"

    def _arguments(self) -> dict[str, Any]:
        given = str(self._given) if isinstance(self._given, Path) else self._given
        return {
            "method": self.method,
            **({"model": given} if given else {}),
            "layout": self.layout,
            **super()._arguments(),
            "align": self.align,
        }

    def __reduce__(self) -> tuple[Any, ...]:
        # A pickle carries the model itself, since its file may not be there when it is opened.
        restore, (*header, arguments) = super().__reduce__()
        return restore, (*header, arguments | ({"model": self._model} if self._given else {}))
