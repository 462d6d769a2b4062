"""Whole signals from stereo to surround, and back."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from plugincore._audio import AnyAudio, Audio, as_channels, check_rate, check_width
from plugincore._native.dsp.hmm import viterbi
from plugincore._native.dsp.upmix_analysis import Analyser
from plugincore._native.dsp.upmix_predictor import SidePredictor
from plugincore._native.engine import Engine
from plugincore.effects.surround_upmixer import (
    Layout,
    Method,
    SurroundUpmixer,
    choose_method,
    widths_for,
)
from plugincore.effects.upmix_model import UpmixModel
from plugincore.io.atomic import AnyPath
from plugincore.io.layouts import LAYOUTS, fold_down_gains
from plugincore.io.source import Source

HOPS_PER_BLOCK = 64


def upmix(
    audio: AnyAudio,
    rate: float,
    *,
    method: Method | None = None,
    model: UpmixModel | AnyPath | None = None,
    layout: Layout = "5.1",
    surround_db: float = SurroundUpmixer.surround_db.default,
    center_share: float = SurroundUpmixer.center_share.default,
    center_db: float = SurroundUpmixer.center_db.default,
    lfe_db: float = SurroundUpmixer.lfe_db.default,
    align: bool = SurroundUpmixer.align.default,
) -> Audio:
    """Turn stereo or mono at 16 to 192 kHz into 5.1, ``(6, samples)``: L R C LFE Ls Rs.

    ``layout="7.1"`` gives L R C LFE Lb Rb Ls Rs. The `method` is ``"ambience"``, or ``"hmm"`` if
    a `model` is given. The result is aligned with `audio`, and equals that of `SurroundUpmixer`,
    which describes the options. Unlike that class, this works on any thread.

    >>> surround = upmix(song, 48000, surround_db=3)
    """
    planar, restore = as_channels(audio, SurroundUpmixer._widths, "upmix")
    method, model = choose_method(method, model)
    engine = open_upmixer(
        rate,
        len(planar),
        model,
        layout,
        method=method,
        surround_db=surround_db,
        center_share=center_share,
        center_db=center_db,
        lfe_db=lfe_db,
        align=align,
    )
    return restore(engine.process_aligned(planar, last=True)[0])


def fold_down(audio: AnyAudio) -> Audio:
    """Mix 5.1 (L R C LFE Ls Rs) or 7.1 (L R C LFE Lb Rb Ls Rs) to stereo, as ITU-R BS.775 does.

    Each side gets its front, and the centre and its surrounds at -3 dB. The LFE is left out.

    >>> stereo = fold_down(upmix(song, 48000))
    """
    planar, restore = as_channels(audio, (6, 8), "fold_down")
    speakers = LAYOUTS["5.1" if len(planar) == 6 else "7.1"]
    return restore(np.array(fold_down_gains(speakers), np.float32) @ planar)


def open_upmixer(
    rate: float, channels: int, model: UpmixModel | None, layout: Layout, **values: object
) -> Engine:
    """A stream of the upmixer with no plugin around it."""
    rate = check_rate(rate, SurroundUpmixer._lowest_rate)
    check_width(channels, SurroundUpmixer._widths, "upmix")
    data = model._packed() if model else b""
    return Engine(SurroundUpmixer._configure(data, widths_for(layout), **values), rate, channels)


def whole_hops(source: Source, hop: int) -> Iterator[Audio]:
    """The blocks of `source`, less any part of a hop at its end."""
    for block in source.blocks(HOPS_PER_BLOCK * hop):
        if count := block.shape[1] // hop * hop:
            yield np.ascontiguousarray(block[:, :count])


def state_paths(source: Source, model: UpmixModel) -> tuple[NDArray[np.float64], NDArray[np.intc]]:
    """The times of the frames of stereo audio that have flanks, and each side's Viterbi path."""
    analyser = Analyser(source.rate)
    predictors = [SidePredictor(model._packed(), side, analyser.bands) for side in range(2)]
    heard, likelihoods = [np.empty(0, bool)], [np.empty((2, 0, model.states), np.float32)]
    for block in whole_hops(source, analyser.hop):
        audible, cues, levels, _ = analyser.analyse(block)
        observed = levels if model.method == "paper" else cues
        pairs = zip(predictors, observed, strict=True)
        heard.append(audible)
        likelihoods.append(np.stack([each.predict(side[audible])[1] for each, side in pairs]))
    start, transitions = (np.log(np.maximum(p, 1e-30)) for p in (model.start, model.transitions))
    paths = [
        viterbi(start[side % len(start)], transitions[side % len(start)], frames)
        for side, frames in enumerate(np.concatenate(likelihoods, axis=1))
    ]
    return np.flatnonzero(np.concatenate(heard)) * analyser.hop / source.rate, np.stack(paths)
