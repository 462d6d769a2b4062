"""The paper's method, and the two baselines of its tables."""

import numpy as np

from plugincore._audio import Audio
from plugincore._native.dsp.af_plane import AfPlane
from plugincore._native.dsp.spatial_mixture import scatter
from plugincore._native.engine import Engine
from plugincore.effects.array_geometry import engine_data, hears_all_round
from plugincore.effects.mvdr_beamformer import MVDRBeamformer
from plugincore.offline.array.directions import Direction, degrees_from, steering
from plugincore.offline.array.scene import Scene
from plugincore.offline.array.spectra import Analysis, Spectra, hermitian, power, whitening

FRAME_MS = 85  # 4096 points at 48 kHz
WIDTH_DEGREES = 30
_ICA_STEPS = 20


def af(audio: Audio, scene: Scene) -> Audio:
    """The AF plane's maxima within 15 degrees of a source, at its nearest microphone's phase."""
    analysis = Analysis(scene.rate, FRAME_MS, 2)
    spectra = analysis.analyse(audio)
    azimuths, heights = AfPlane(scene.positions, analysis.bins, analysis.spacing_hz).peaks(spectra)
    sources = np.empty((analysis.bins, len(scene.wanted), spectra.shape[2]), np.complex64)
    paths = steering(scene.positions, analysis.hz, scene.wanted).astype(np.complex64)
    for index, direction in enumerate(scene.wanted):
        inside = degrees_from(azimuths, direction.azimuth_degrees) <= WIDTH_DEGREES / 2
        microphone = _nearest_microphone(scene, direction)
        # Its direct sound is moved in time to the reference's, so that the stems line up.
        delay = paths[:, index, scene.reference] / paths[:, index, microphone]
        nearest = spectra[:, microphone] * delay[:, np.newaxis]
        sources[:, index] = nearest * (inside * heights / (np.abs(nearest) + np.float32(1e-20)))
    return analysis.synthesise(sources, audio.shape[1])


def _nearest_microphone(scene: Scene, direction: Direction) -> int:
    """The one that lies as far toward an edge of the array as the source does."""
    angle = np.radians(direction.azimuth_degrees)
    toward = np.array([np.sin(angle), np.cos(angle) * hears_all_round(scene.positions), 0])
    edge = np.linalg.norm(scene.positions[:, :2], axis=1).max() * toward
    return int(np.linalg.norm(scene.positions - edge, axis=1).round(6).argmin())


def mvdr(audio: Audio, scene: Scene) -> Audio:
    """The streaming beamformer, aimed at each source in turn."""
    count = len(audio)
    settings = MVDRBeamformer._configure(engine_data(scene.positions), {count: 1})
    engine = Engine(settings, scene.rate, count, ports=False)
    beams = []
    for direction in scene.wanted:
        engine.override("azimuth_degrees", direction.azimuth_degrees)
        beams.append(engine.process_aligned(audio, last=True)[0])
    return np.concatenate(beams)


def ica(audio: Audio, scene: Scene) -> Audio:
    """Independent vector analysis (Ono, 2011) of the principal components.

    A source's bins share one envelope, which settles their permutation. Starting from beams at
    the sources settles their order, and projecting back to the reference microphone their scale.
    """
    directions = [*scene.wanted, *scene.others]
    analysis = Analysis(scene.rate, FRAME_MS, 4)
    spectra = analysis.analyse(audio)
    whiten = whitening(spectra, len(directions))
    white = whiten @ spectra
    paths = whiten @ steering(scene.positions, analysis.hz, directions).swapaxes(1, 2)
    demix = _independent(white, _nearest_unitary(hermitian(paths)))
    sources = demix[:, : len(scene.wanted)] @ white
    reference = spectra[:, scene.reference, :, np.newaxis]
    energies = power(sources).sum(axis=2, keepdims=True) + np.float32(1e-12)
    return analysis.synthesise(sources * ((sources.conj() @ reference) / energies), audio.shape[1])


def _nearest_unitary(matrices: Spectra) -> Spectra:
    left, _, right = np.linalg.svd(matrices)
    return (left @ right).astype(np.complex64)


def _independent(white: Spectra, demix: Spectra) -> Spectra:
    """Improve `demix` by iterative projection, for sources with Laplacian envelopes."""
    bins, count, _ = white.shape
    identity = np.eye(count)
    for _ in range(_ICA_STEPS):
        envelopes = np.sqrt(power(demix @ white).mean(axis=0)) + np.float32(1e-3)
        weights = np.tile(1 / (envelopes * np.float32(white.shape[2])), (bins, 1, 1))
        covariances = scatter(white, weights) + 1e-5 * identity
        for source in range(count):
            covariance = covariances[:, source]
            row = np.linalg.solve(demix @ covariance, identity[np.newaxis, :, source, np.newaxis])
            row /= np.sqrt(np.abs(hermitian(row) @ covariance @ row))
            demix[:, source] = row[..., 0].conj()
    return demix
