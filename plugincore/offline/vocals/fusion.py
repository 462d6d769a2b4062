"""The default vocal method: three networks, refined by repetition and by the image.

Spectra are ``(2, frames, bins)``, the mid and the side, and masks are ``(2, frames, bands)``.
"""

import numpy as np
from scipy.ndimage import uniform_filter1d

from plugincore._audio import Audio
from plugincore._native.dsp.voice import pitch_bins, voice_frame
from plugincore.offline.vocals.listening import EDGES, Hearing, Spectra, Values, mean_mask, power
from plugincore.offline.vocals.pitch_tracking import PitchTrack, follow_pitch

# A ghost of the voice spoils a karaoke more than a little of the band spoils the vocals. In the
# treble, boldness would take the cymbals.
BOLDNESS = np.interp(EDGES[:-1], [200, 350], [0.5, 0]).astype(np.float32)
WARINESS = 1.0  # taken from the logits where no voice is expected
IMAGED_BINS = slice(EDGES[0], 1100)  # up to 12 kHz
REPEATS = 6
REPEAT_GAP_FRAMES = 15  # nearer frames would be alike because they hold the same sung note
REPEAT_WEIGHT, USUAL_EXCESS = 1.2, 0.35
VOICE_IMAGE_BINS, BAND_IMAGE_BINS = 101, 3  # a voice stands in one place; a band does not


def fused(audio: Audio, rate: float) -> tuple[Audio, PitchTrack]:
    hearing = Hearing(audio, "vocals", voice_frame(rate))
    expected = hearing.expectation()
    logits, pitch = hearing.listen(expected)
    mask = mean_mask(logits + expected[:, None] * (BOLDNESS + WARINESS) - WARINESS)
    vocals = hearing.masked(_discount_repeats(_band_magnitudes(hearing.spectra), mask))
    imaged = vocals[..., IMAGED_BINS]
    imaged += (_wiener_filter(hearing.spectra[..., IMAGED_BINS], imaged) - imaged) / 2
    evidence = np.log(pitch + 1e-6)
    evidence[:, -1] -= np.log(4)  # a sung pitch shares its probability with its neighbours
    fundamentals = follow_pitch(evidence, pitch_bins())
    track = PitchTrack.from_bins(fundamentals, hearing.frame, hearing.hop, rate)
    return hearing.audio(vocals), track


def _band_magnitudes(spectra: Spectra) -> Values:
    powers = power(spectra[..., : EDGES[-1]])
    padded = np.pad(powers, ((0, 0), (0, 0), (0, EDGES[-1] - powers.shape[-1])))
    return np.sqrt(np.add.reduceat(padded, EDGES[:-1], axis=-1))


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


def _covariance(spectra: Spectra, image_bins: int) -> tuple[Values, Values, Spectra]:
    """Each bin's size times the source's lasting image: the mid, side and cross terms."""
    powers = power(spectra)
    terms = (powers[0], powers[1], spectra[0] * spectra[1].conj())
    mid, side, cross = (
        uniform_filter1d(term.sum(axis=0).astype(np.complex128), image_bins) for term in terms
    )
    total = np.abs(mid + side) + 1e-9
    size = np.sqrt(powers.sum(axis=0)) + 1e-6
    mid, side = (np.float32(np.abs(term) / total + 0.003) * size for term in (mid, side))
    return mid, side, (cross / total).astype(np.complex64) * size


def _wiener_filter(spectra: Spectra, vocals: Spectra) -> Spectra:
    """Estimate the vocals again from both channels, knowing where they and the band stand."""
    voice = _covariance(vocals, VOICE_IMAGE_BINS)
    band = _covariance(spectra - vocals, BAND_IMAGE_BINS)
    mid, side, cross = (a + b for a, b in zip(voice, band, strict=True))
    inverse = 1 / (mid * side - power(cross))
    first = (side * spectra[0] - cross * spectra[1]) * inverse
    second = (mid * spectra[1] - cross.conj() * spectra[0]) * inverse
    return np.stack(
        [voice[0] * first + voice[2] * second, voice[2].conj() * first + voice[1] * second]
    )
