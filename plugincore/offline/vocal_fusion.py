"""The default vocal method: the streaming network, given all that hindsight adds.

Spectra are ``(2, frames, bins)``, the mid and the side, and masks have their shape.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d
from scipy.special import expit, logit

from plugincore._audio import Audio
from plugincore._native.dsp.stft import Transform
from plugincore._native.dsp.vocal_cues import CueMeter, band_edges, vocal_frame
from plugincore._native.dsp.vocal_network import (
    MASK_DELAY,
    PITCH_DELAY,
    VocalNetwork,
    pitch_bins,
)
from plugincore.offline.pitch_tracking import PitchTrack, follow_pitch

Spectra = NDArray[np.complex64]
Values = NDArray[np.float32]

EDGES = band_edges()
SECOND_HEARING = 0.5  # the share that is taken of the voice found in the first accompaniment
REPEATS = 6
REPEAT_GAP_FRAMES = 15  # nearer frames would be alike because they hold the same sung note
REPEAT_WEIGHT, USUAL_EXCESS = 1.2, 0.35
VOICE_IMAGE_BINS, BAND_IMAGE_BINS = 101, 3  # a voice stands in one place; a band does not


def fused(audio: Audio, rate: float) -> tuple[Audio, PitchTrack]:
    frame = vocal_frame(rate)
    transform = Transform(frame, frame // 3)
    spectra = transform.analyse(_sum_and_difference(audio[[0, -1]]) / 2)
    heard = spectra[..., : EDGES[-1]]
    forward, forward_pitch = _listen(heard)
    backward, backward_pitch = _listen(heard[:, ::-1].conj(), backward=True)
    mask = (forward + backward[:, ::-1]) / 2
    mask += SECOND_HEARING * (1 - mask) * _listen(heard * (1 - mask))[0]
    mask = _discount_repeats(np.abs(heard), mask)
    _keep_silent_channel(heard, mask)
    spectra[..., EDGES[-1] :] *= mask[..., -1:]
    masked = mask * heard
    heard[:] = (masked + _wiener_filter(heard, masked)) / 2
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
    frames, bins = spectra.shape[1:]
    cues = CueMeter().measure(np.pad(spectra, ((0, 0), (0, MASK_DELAY), (0, 0))))
    logits, pitch = VocalNetwork(backward=backward).run(cues)
    mask = np.repeat(expit(logits[:, MASK_DELAY:]), np.diff(EDGES), axis=-1)
    return np.pad(mask, ((0, 0), (0, 0), (EDGES[0], 0)))[..., :bins], pitch[PITCH_DELAY:][:frames]


def _discount_repeats(magnitudes: Values, mask: Values) -> Values:
    """Favour what exceeds the frames in which the accompaniment is most like this one's."""
    frames = mask.shape[1]
    if frames < 2 * REPEAT_GAP_FRAMES + REPEATS:
        return mask
    rest = 1 - np.minimum(mask, 1)
    timbre = np.hstack(list(np.sqrt(magnitudes[..., :400] * rest[..., :400])))
    timbre -= timbre.mean(axis=0)
    timbre /= np.linalg.norm(timbre, axis=1, keepdims=True) + 1e-9
    distance = -(timbre @ timbre.T)
    distance[np.abs(np.subtract.outer(range(frames), range(frames))) < REPEAT_GAP_FRAMES] = np.inf
    trust = rest * rest * rest + 1e-3
    trusted = trust * magnitudes
    total, weight = np.zeros_like(mask), np.zeros_like(mask)
    for repeat in np.argpartition(distance, REPEATS - 1, axis=1)[:, :REPEATS].T:
        total += trusted[:, repeat]
        weight += trust[:, repeat]
    excess = np.maximum(1 - total / (weight * magnitudes + 1e-12), 0)
    return expit(logit(1 - rest) + REPEAT_WEIGHT * (excess - USUAL_EXCESS))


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
