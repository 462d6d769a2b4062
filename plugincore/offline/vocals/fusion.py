"""The default vocal method: four networks, refined by what the whole passage shows.

Spectra are ``(2, frames, bins)``, the mid and the side, and masks are ``(2, frames, bands)``.
"""

import numpy as np
from scipy.ndimage import uniform_filter1d

from plugincore._audio import Audio
from plugincore._native.dsp.voice import pitch_bins, voice_frame
from plugincore.offline.vocals.listening import EDGES, Hearing, Spectra, Values, masks, power, runs
from plugincore.offline.vocals.pitch_tracking import PitchTrack, follow_pitch

Covariance = tuple[Values, Values, Spectra]  # the mid, side and cross terms

# The networks miss a note more often than they invent one, so their mean leans to the boldest.
# In the treble that would take the cymbals.
MEAN_EXPONENTS = np.interp(EDGES[:-1], [200, 350], [3, 1]).astype(np.float32)
WARINESS = 2.0  # taken from the logits where no voice is expected
IMAGED_BINS = slice(EDGES[0], 1100)  # up to 12 kHz
RANGE_WEIGHT, USUAL_SHARE = 0.3, 0.3
PROMINENCE_WEIGHT, USUAL_PROMINENCE = 0.13, 3
REPEATS = 6
REPEAT_GAP_FRAMES = 15  # nearer frames would be alike because they hold the same sung note
REPEAT_WEIGHT, USUAL_EXCESS = 1.2, 0.35
VOICE_IMAGE_BINS, BAND_IMAGE_BINS = 101, 3  # a voice stands in one place; a band does not


def fused(audio: Audio, rate: float) -> tuple[Audio, PitchTrack]:
    hearing = Hearing(audio, "vocals", voice_frame(rate))
    expected = hearing.expectation()
    logits, pitch = hearing.listen(expected)
    opinions = masks(logits - WARINESS * (1 - expected[:, None])) + 1e-6
    mask = np.minimum(np.mean(opinions**MEAN_EXPONENTS, axis=0) ** (1 / MEAN_EXPONENTS), 1)
    powers = _band_powers(hearing.spectra)
    mask = _with_odds(mask, _lasting_odds(powers, mask) ** expected[:, None])
    vocals = hearing.masked(_discount_repeats(np.sqrt(powers), mask))
    _blend_in_wiener_filter(hearing.spectra[..., IMAGED_BINS], vocals[..., IMAGED_BINS])
    evidence = np.log(pitch + 1e-6)
    evidence[:, -1] -= np.log(4)  # a sung pitch shares its probability with its neighbours
    fundamentals = follow_pitch(evidence, pitch_bins())
    track = PitchTrack.from_bins(fundamentals, hearing.frame, hearing.hop, rate)
    return hearing.audio(vocals), track


def _band_powers(spectra: Spectra) -> Values:
    powers = power(spectra[..., : EDGES[-1]])
    padded = np.pad(powers, ((0, 0), (0, 0), (0, EDGES[-1] - powers.shape[-1])))
    return np.add.reduceat(padded, EDGES[:-1], axis=-1)


def _with_odds(mask: Values, odds: Values) -> Values:
    favoured = mask * odds
    return favoured / (favoured + (1 - mask))


def _lasting_odds(powers: Values, mask: Values) -> Values:
    """Favour the bands that this singer fills, and what stands over the accompaniment's mean."""
    mix, voice, rest = (
        np.mean(np.square(part) * powers, axis=1, keepdims=True) + 1e-9
        for part in (np.float32(1), mask, 1 - mask)
    )
    share = (voice / mix + 1e-3) / USUAL_SHARE
    prominence = np.clip(powers / rest, 0.01, 100) / USUAL_PROMINENCE
    return share**RANGE_WEIGHT * prominence**PROMINENCE_WEIGHT


def _discount_repeats(magnitudes: Values, mask: Values) -> Values:
    """Favour what exceeds the frames in which the accompaniment is most like this one's."""
    frames = mask.shape[1]
    if frames < 2 * REPEAT_GAP_FRAMES + REPEATS:
        return mask
    rest = 1 - mask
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
    return _with_odds(mask, np.exp(REPEAT_WEIGHT * (excess - USUAL_EXCESS)))


def _image(spectra: Spectra, image_bins: int) -> Covariance:
    """Where a source stands in each bin, over the whole passage. Its power is 1."""
    sums = np.zeros((3, spectra.shape[-1]), np.complex128)
    for run in runs(spectra.shape[1]):
        pair = spectra[:, run]
        sums += np.sum([*power(pair), pair[0] * pair[1].conj()], axis=1)
    mid, side, cross = uniform_filter1d(sums, image_bins)
    total = np.abs(mid + side) + 1e-9
    mid, side = (np.abs([mid, side]) / total + 0.003).astype(np.float32)
    return mid, side, (cross / total).astype(np.complex64)


def _covariance(spectra: Spectra, image: Covariance) -> Covariance:
    size = np.sqrt(power(spectra).sum(axis=0)) + 1e-6
    return image[0] * size, image[1] * size, image[2] * size


def _blend_in_wiener_filter(spectra: Spectra, vocals: Spectra) -> None:
    """Estimate `vocals` again from both channels, knowing where they and the band stand."""
    voice_image = _image(vocals, VOICE_IMAGE_BINS)
    band_image = _image(spectra - vocals, BAND_IMAGE_BINS)
    for run in runs(spectra.shape[1]):
        mix, guess = spectra[:, run], vocals[:, run]
        voice, band = _covariance(guess, voice_image), _covariance(mix - guess, band_image)
        mid, side, cross = (a + b for a, b in zip(voice, band, strict=True))
        inverse = 1 / (mid * side - power(cross))
        first = (side * mix[0] - cross * mix[1]) * inverse
        second = (mid * mix[1] - cross.conj() * mix[0]) * inverse
        guess += voice[0] * first + voice[2] * second, voice[2].conj() * first + voice[1] * second
        guess /= 2
