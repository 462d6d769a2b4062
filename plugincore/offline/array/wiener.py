"""The default method: spatial mixture models, and the Wiener filters that their masks train.

In each bin, a frame's vector of microphone values is drawn from one complex angular central
Gaussian for each source (Ito, Araki and Nakatani, 2016). The models start as the sources' direct
paths and go on to learn their echoes. A prior shared between bins keeps them from changing places.
The low band, where most of the sound and the longest echoes are, is dried first. Its sources are
then separated once more by filters that span several frames, and get their echoes back.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from plugincore._audio import Audio
from plugincore._native.dsp.spatial_mixture import log_likelihood, scatter, share_out
from plugincore.offline.array.directions import diffuse_coherence, steering
from plugincore.offline.array.echoes import late_echoes, sharpened, with_echoes
from plugincore.offline.array.scene import Scene
from plugincore.offline.array.spectra import (
    MOST_COMPONENTS,
    Analysis,
    Spectra,
    hermitian,
    power,
    whitened,
    whitening,
)

Shares = NDArray[np.float32]
"""``(bins, sources, frames)``, adding up to 1 over the sources."""


class Stage(NamedTuple):
    frame_ms: float
    top_hz: float
    sharpness: tuple[float, ...]  # the weight of the learnt likelihood at each EM step


# Short frames are many, and settle who is who. Long frames hold more of each echo, and so give the
# better filter. Sharpening by degrees keeps the early steps from fixing their mistakes.
_COARSE = Stage(128, 8000, (0.25, 0.31, 0.38, 0.44, 0.51, 0.57, 0.64, 0.7))
_FINE = Stage(256, 20000, (0.6, 0.6, 0.6, 0.6))

_DRY_HZ = 4000
_DRYING_FRAME_MS, _DRYING_TAPS, _DRYING_STEPS = 64, 48, 2
_BEAM_FRAME_MS, _BEAM_STEPS = 128, 2
_SKIRT_HZ = 60  # how far the drying spills over its band
_LOWEST_HZ = 20  # what is lower has no direction, and is left to the residual

_DIFFUSE = 0.5  # beside a direct path of 1, before anything is learnt
_SENSOR_NOISE = 0.01
_FIRST_SHARPNESS = 0.25
_DIRECTION_WEIGHT = 0.06
_EARLIER_WEIGHT = 0.5
_BAND_HZ = 1000  # the reach, to each side, of a source's activity
_NEAR_BINS = 3  # and of a partial


def separate(audio: Audio, scene: Scene) -> Audio:
    """Each wanted source as the reference microphone hears it."""
    dry = _dried(audio, scene.rate)
    sources = _run(_FINE, dry, scene, _run(_COARSE, dry, scene, None))
    count = len(scene.wanted) + len(scene.others)
    return _restored(sources[:count], audio, scene)[: len(scene.wanted)]


def _dried(audio: Audio, rate: float) -> Audio:
    analysis = Analysis(rate, _DRYING_FRAME_MS, 4, _DRY_HZ)
    echoes = late_echoes(analysis.analyse(audio), _DRYING_TAPS, _DRYING_STEPS)
    return audio - analysis.synthesise(echoes, audio.shape[1])


def _restored(sources: Audio, audio: Audio, scene: Scene) -> Audio:
    analysis = Analysis(scene.rate, _BEAM_FRAME_MS, 4, _DRY_HZ + _SKIRT_HZ)
    spectra = analysis.analyse(audio)
    white = whitened(spectra)
    better = first = analysis.analyse(sources)
    for _ in range(_BEAM_STEPS):
        better = sharpened(white, better)
    heard = with_echoes(better, spectra[:, [scene.reference]])
    heard[analysis.hz < _LOWEST_HZ] = 0
    return sources + analysis.synthesise(heard - first, audio.shape[1])


def _run(stage: Stage, audio: Audio, scene: Scene, earlier: Audio | None) -> Audio:
    analysis = Analysis(scene.rate, stage.frame_ms, 4, stage.top_hz)
    reference = analysis.transform.analyse(audio[scene.reference][np.newaxis])[0].T[:, np.newaxis]
    spectra = analysis.analyse(audio)
    whiten = whitening(spectra, MOST_COMPONENTS)
    shapes = _expected_shapes(scene, analysis, whiten * _gains(spectra, analysis))
    spectra = whiten @ spectra

    evidence = log_likelihood(spectra, shapes)[0]
    if earlier is None:
        shares = np.exp(_FIRST_SHARPNESS * (evidence - evidence.max(axis=1, keepdims=True)))
    else:
        shares = power(analysis.analyse(earlier)) + np.float32(1e-20)
    shares /= shares.sum(axis=1, keepdims=True)
    evidence *= _DIRECTION_WEIGHT
    if earlier is not None:
        evidence += _EARLIER_WEIGHT * np.log(shares + np.float32(0.03))

    closeness = 1 / (power(spectra).sum(axis=1, keepdims=True) + np.float32(1e-12))
    for sharpness in stage.sharpness:
        scores, closeness = log_likelihood(spectra, scatter(spectra, shares * closeness))
        scores *= sharpness
        scores += evidence
        share_out(scores, shares, round(_BAND_HZ / analysis.spacing_hz), _NEAR_BINS)
        shares = scores
    return analysis.synthesise(_filtered(spectra, reference, shares), audio.shape[1])


def _gains(spectra: Spectra, analysis: Analysis) -> NDArray[np.float32]:
    """Each microphone's sensitivity beside the rest, since all hear about the same spectrum."""
    levels = power(spectra[analysis.hz < _DRY_HZ]).mean(axis=2) + np.float32(1e-20)
    return np.sqrt(np.median(levels / levels.mean(axis=1, keepdims=True), axis=0))


def _expected_shapes(scene: Scene, analysis: Analysis, whiten: Spectra) -> Spectra:
    """Each source's whitened covariance, as far as its direction tells."""
    paths = steering(scene.positions, analysis.hz, [*scene.wanted, *scene.others])
    room = _DIFFUSE * diffuse_coherence(scene.positions, analysis.hz)
    room += _SENSOR_NOISE * np.eye(len(scene.positions))
    paths = paths @ whiten.swapaxes(1, 2)
    if paths.shape[1] == 1:  # a lone source competes with the room
        paths = np.pad(paths, ((0, 0), (0, 1), (0, 0)))
    direct = paths[..., np.newaxis] * paths[..., np.newaxis, :].conj()
    return (direct + (whiten @ room @ hermitian(whiten))[:, np.newaxis]).astype(np.complex64)


def _filtered(white: Spectra, reference: Spectra, shares: Shares) -> Spectra:
    """The fixed filters of the whitened spectra that come closest to the masked reference.

    The reference has every bin. Those above the models are masked as the models' top octave is.
    """
    bins, _, frames = white.shape
    sources = np.empty((len(reference), shares.shape[1], frames), np.complex64)
    filters = (white @ (shares * reference[:bins].conj()).swapaxes(1, 2)) / np.float32(frames)
    np.matmul(hermitian(filters), white, out=sources[:bins])
    np.multiply(shares[bins // 2 :].mean(axis=0), reference[bins:], out=sources[bins:])
    return sources
