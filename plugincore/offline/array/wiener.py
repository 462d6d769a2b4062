"""The default method: spatial mixture models, and the Wiener filters that their masks train.

In each bin, a frame's vector of microphone values is drawn from one complex angular central
Gaussian for each source (Ito, Araki and Nakatani, 2016). The models start as the sources' direct
paths and go on to learn their echoes. A prior shared between bins keeps them from changing places.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from plugincore._audio import Audio
from plugincore._native.dsp.spatial_mixture import log_likelihood, scatter, share_out
from plugincore.offline.array.scene import Scene, diffuse_coherence, steering
from plugincore.offline.array.spectra import Analysis, Spectra, hermitian, power, whitening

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

_MOST_COMPONENTS = 8  # more microphones are reduced to this many principal components
_DIFFUSE = 0.3  # beside a direct path of 1, before anything is learnt
_SENSOR_NOISE = 0.01
_FIRST_SHARPNESS = 0.25
_DIRECTION_WEIGHT = 0.1
_EARLIER_WEIGHT = 0.5
_BAND_HZ = 1000  # the reach, to each side, of a source's activity
_NEAR_BINS = 3  # and of a partial


def separate(audio: Audio, scene: Scene) -> Audio:
    """Each wanted source as the reference microphone hears it."""
    coarse = _run(_COARSE, audio, scene, None)
    return _run(_FINE, audio, scene, coarse)[: len(scene.wanted)]


def _run(stage: Stage, audio: Audio, scene: Scene, earlier: Audio | None) -> Audio:
    analysis = Analysis(scene.rate, stage.frame_ms, 4, stage.top_hz)
    reference = analysis.transform.analyse(audio[scene.reference][np.newaxis])[0].T[:, np.newaxis]
    spectra = analysis.analyse(audio)
    whiten = whitening(spectra, _MOST_COMPONENTS)
    spectra = whiten @ spectra

    evidence = log_likelihood(spectra, _expected_shapes(scene, analysis, whiten))[0]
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
