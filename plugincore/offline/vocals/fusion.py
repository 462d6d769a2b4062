"""The default vocal method: the streaming network, given all that hindsight adds.

Spectra are ``(2, frames, bins)``, the mid and the side, and masks are ``(2, frames, bands)``.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

from plugincore import models
from plugincore._audio import Audio
from plugincore._native.dsp.stft import Transform
from plugincore._native.dsp.vocal_cues import CueMeter, band_edges, vocal_frame
from plugincore._native.dsp.vocal_network import (
    MASK_DELAY,
    PITCH_DELAY,
    VocalNetwork,
    pitch_bins,
)
from plugincore.offline.vocals.pitch_tracking import PitchTrack, follow_pitch

Spectra = NDArray[np.complex64]
Values = NDArray[np.float32]

EDGES = band_edges()
WIDTHS = np.diff(EDGES)
FINE_BANDS = np.count_nonzero(WIDTHS == 1)  # one bin each, up to 3.2 kHz
FINE_BINS = slice(EDGES[0], EDGES[FINE_BANDS])
SECOND_HEARING = 0.5  # the share that is taken of the voice found in the first accompaniment
REPEATS = 6
REPEAT_GAP_FRAMES = 15  # nearer frames would be alike because they hold the same sung note
REPEAT_WEIGHT, USUAL_EXCESS = 1.2, 0.35
VOICE_IMAGE_BINS, BAND_IMAGE_BINS = 101, 3  # a voice stands in one place; a band does not


def fused(audio: Audio, rate: float) -> tuple[Audio, PitchTrack]:
    frame = vocal_frame(rate)
    transform = Transform(frame, frame // 3)
    spectra = transform.analyse(_sum_and_difference(audio[[0, -1]] * np.float32(0.5)))
    heard = spectra[..., : EDGES[-1]]
    forward, forward_pitch = _listen(heard)
    backward, backward_pitch = _listen(heard[:, ::-1].conj(), backward=True)
    mask = (forward + backward[:, ::-1]) / 2
    mask += SECOND_HEARING * (1 - mask) * _listen(heard * _by_bin(1 - mask, heard))[0]
    fine = heard[..., FINE_BINS].copy()
    mask[..., :FINE_BANDS] = _discount_repeats(np.abs(fine), mask[..., :FINE_BANDS])
    mask = _by_bin(mask, heard)
    _keep_silent_channel(heard, mask)
    heard *= mask
    spectra[..., EDGES[-1] :] *= mask[:1, :, -1:]
    heard[..., FINE_BINS] = (
        heard[..., FINE_BINS] + _wiener_filter(fine, heard[..., FINE_BINS])
    ) / 2
    vocals = _sum_and_difference(transform.synthesise(spectra, audio.shape[1]))[: len(audio)]
    evidence = np.log((forward_pitch + backward_pitch[::-1]) / 2 + 1e-6)
    evidence[:, -1] -= np.log(4)  # a sung pitch shares its probability with its neighbours
    fundamentals = follow_pitch(evidence, pitch_bins())
    return vocals, PitchTrack.from_bins(fundamentals, frame, frame // 3, rate)


def _sum_and_difference(pair: Audio) -> Audio:
    return np.stack([pair[0] + pair[1], pair[0] - pair[1]])


def _power(spectra: Spectra) -> Values:
    return np.square(spectra.real) + np.square(spectra.imag)


def _listen(spectra: Spectra, *, backward: bool = False) -> tuple[Values, Values]:
    """The network's mask and pitch probabilities, aligned with the spectra."""
    cues = CueMeter().measure(np.pad(spectra, ((0, 0), (0, MASK_DELAY), (0, 0))))
    logits, pitch = VocalNetwork(models.bundled()["vocals"], backward=backward).run(cues)
    return _logistic(logits[:, MASK_DELAY:]), pitch[PITCH_DELAY:][: spectra.shape[1]]


def _logistic(logits: Values) -> Values:
    return (1 + np.tanh(logits / 2)) / 2


def _by_bin(mask: Values, spectra: Spectra) -> Values:
    padded = np.pad(mask, ((0, 0), (0, 0), (1, 0)))
    return padded.repeat([EDGES[0], *WIDTHS], axis=-1)[..., : spectra.shape[-1]]


def _discount_repeats(magnitudes: Values, mask: Values) -> Values:
    """Favour what exceeds the frames in which the accompaniment is most like this one's."""
    frames = mask.shape[1]
    if frames < 2 * REPEAT_GAP_FRAMES + REPEATS:
        return mask
    rest = 1 - np.minimum(mask, 1)
    timbre = np.hstack(list(np.sqrt(magnitudes * rest)))
    timbre -= timbre.mean(axis=0)
    timbre /= np.linalg.norm(timbre, axis=1, keepdims=True) + 1e-9
    distance = -(timbre @ timbre.T)
    distance[np.abs(np.subtract.outer(range(frames), range(frames))) < REPEAT_GAP_FRAMES] = np.inf
    trust = rest * rest * rest + 1e-3
    trusted = trust * magnitudes
    total, weight = np.zeros_like(rest), np.zeros_like(rest)
    for repeat in np.argpartition(distance, REPEATS - 1, axis=1)[:, :REPEATS].T:
        total += trusted[:, repeat]
        weight += trust[:, repeat]
    excess = np.maximum(1 - total / (weight * magnitudes + 1e-12), 0)
    favoured = mask * np.exp(REPEAT_WEIGHT * (excess - USUAL_EXCESS))
    return favoured / (favoured + rest)


def _keep_silent_channel(spectra: Spectra, mask: Values) -> None:
    """Unequal masks would spill a hard-panned partial into the other channel."""
    panning = 2 * (spectra[0] * spectra[1].conj()).real / (_power(spectra).sum(axis=0) + 1e-20)
    mask[1] += np.square(np.square(np.square(panning))) * (mask[0] - mask[1])


def _covariance(spectra: Spectra, image_bins: int) -> tuple[Values, Values, Spectra]:
    """Each bin's size times the source's lasting image: the mid, side and cross terms."""
    power = _power(spectra)
    terms = (power[0], power[1], spectra[0] * spectra[1].conj())
    mid, side, cross = (
        uniform_filter1d(term.sum(axis=0).astype(np.complex128), image_bins) for term in terms
    )
    total = np.abs(mid + side) + 1e-9
    size = np.sqrt(power.sum(axis=0)) + 1e-6
    mid, side = (np.float32(np.abs(term) / total + 0.003) * size for term in (mid, side))
    return mid, side, (cross / total).astype(np.complex64) * size


def _wiener_filter(spectra: Spectra, vocals: Spectra) -> Spectra:
    """Estimate the vocals again from both channels, knowing where they and the band stand."""
    voice = _covariance(vocals, VOICE_IMAGE_BINS)
    band = _covariance(spectra - vocals, BAND_IMAGE_BINS)
    mid, side, cross = (a + b for a, b in zip(voice, band, strict=True))
    inverse = 1 / (mid * side - _power(cross))
    first = (side * spectra[0] - cross * spectra[1]) * inverse
    second = (mid * spectra[1] - cross.conj() * spectra[0]) * inverse
    return np.stack(
        [voice[0] * first + voice[2] * second, voice[2].conj() * first + voice[1] * second]
    )
