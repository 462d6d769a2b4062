"""Whole signals from stereo to 5.1, and back."""

from collections.abc import Iterator, Mapping

import numpy as np
from numpy.typing import NDArray

from plugincore._audio import AnyAudio, Audio, as_channels, check_rate, check_width
from plugincore._native.dsp.hmm import viterbi
from plugincore._native.dsp.upmix_analysis import Analyser
from plugincore._native.dsp.upmix_predictor import SidePredictor
from plugincore._native.engine import Engine
from plugincore.effects.surround_upmixer import Method, SurroundUpmixer, choose_model
from plugincore.effects.upmix_model import UpmixModel
from plugincore.io.atomic import AnyPath
from plugincore.io.layouts import SURROUND_5_1, fold_down_gains
from plugincore.io.source import Source

HOPS_PER_BLOCK = 64


def upmix(
    audio: AnyAudio,
    rate: float,
    *,
    method: Method = "hmm",
    model: UpmixModel | AnyPath | None = None,
    surround_db: float = SurroundUpmixer.surround_db.default,
    center_db: float = SurroundUpmixer.center_db.default,
    lfe_db: float = SurroundUpmixer.lfe_db.default,
) -> Audio:
    """Turn stereo or mono at 16 to 192 kHz into 5.1, ``(6, samples)``: L, R, C, LFE, Ls, Rs.

    The result is aligned with `audio`, and equals that of `SurroundUpmixer`, which describes the
    options. Unlike that class, this works on any thread.

    >>> surround = upmix(song, 48000, surround_db=3)
    """
    planar, restore = as_channels(audio, SurroundUpmixer._widths, "upmix")
    gains = {"surround_db": surround_db, "center_db": center_db, "lfe_db": lfe_db}
    engine = open_upmixer(rate, len(planar), choose_model(method, model), gains)
    return restore(engine.process_aligned(planar, last=True)[0])


def fold_down(audio: AnyAudio) -> Audio:
    """Mix 5.1 (L, R, C, LFE, Ls, Rs) to stereo, as ITU-R BS.775 does.

    Each side gets its front, and the centre and its surround at -3 dB. The LFE is left out.

    >>> stereo = fold_down(upmix(song, 48000))
    """
    planar, restore = as_channels(audio, (6,), "fold_down")
    return restore(np.array(fold_down_gains(SURROUND_5_1), np.float32) @ planar)


def open_upmixer(
    rate: float, channels: int, model: UpmixModel | None, gains_db: Mapping[str, float]
) -> Engine:
    """A stream of the upmixer, passive if it has no `model`."""
    rate = check_rate(rate, SurroundUpmixer._lowest_rate)
    check_width(channels, SurroundUpmixer._widths, "upmix")
    data, method = (model._packed(), "hmm") if model else (b"", "passive")
    return Engine(SurroundUpmixer._configure(data, method=method, **gains_db), rate, channels)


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
