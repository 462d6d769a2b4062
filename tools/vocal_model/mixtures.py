"""Training examples: a vocal stem and an accompaniment in one key, mixed afresh each time."""

import numpy as np
import studio
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, signal
from studio import CLIP, KEYS, RATE

from plugincore._native.dsp.vocal_cues import CueMeter, band_edges

EDGES = band_edges()
BINS = EDGES[-1]
CROP_FRAMES, CROPS = 48, 4
# To the network, another frame size is the same song higher and faster, or lower and slower.
FRAME_SIZES = (1920, 2025, 2160, 2160, 2304, 2400)


def band_products(a, b):
    return np.add.reduceat(a.real * b.real + a.imag * b.imag, EDGES[:-1], axis=-1)


def energy(spectra):
    return np.vdot(spectra, spectra).real + 1e-9


class Mixer:
    """Clip `i` of `voices`, `pitches` and `bands` is in key `i % KEYS`. `film` is one long clip."""

    def __init__(self, rng, voices, pitches, bands, film):
        self.rng, self.film = rng, film
        self.voices, self.pitches, self.bands = voices, pitches, bands

    def examples(self):
        """Crops of one mixture: (cues, band energies, pitch in bins or 0, whether it is reversed).

        The energies of the mix, of mix times voice, and of the voice give any mask's error.
        """
        rng = self.rng
        self.frame, key = rng.choice(FRAME_SIZES), rng.integers(KEYS)
        voice, pitch = self.voice(key)
        band = self.band(key if rng.random() < 0.8 else rng.integers(KEYS))
        level_db = rng.normal(-0.5, 3.5) if rng.random() < 0.96 else rng.uniform(5, 30)
        presence = self.presence(len(pitch))
        voice *= presence[:, None] * studio.gain(level_db) * np.sqrt(energy(band) / energy(voice))
        pitch = pitch * (presence > 0.3)
        both = np.stack([voice + band, voice])
        if rng.random() < 0.12:  # mono
            both[:, 1] = 0
        if rng.random() < 0.06:  # a low sample rate
            both[..., rng.integers(330, 900) :] = 0
        backward = rng.random() < 0.3
        if backward:
            both, pitch = both[:, :, ::-1].conj(), pitch[::-1]
        mix, voice = both
        cues = CueMeter().measure(mix)
        pairs = ((mix, mix), (mix, voice), (voice, voice))
        energies = np.stack([band_products(*pair) for pair in pairs]).transpose(2, 3, 1, 0)
        energies = energies / np.float32(energy(mix) / len(cues))
        crops = [slice(i * CROP_FRAMES, (i + 1) * CROP_FRAMES) for i in range(CROPS)]
        return [(cues[crop], energies[crop], pitch[crop], np.float32(backward)) for crop in crops]

    def voice(self, key):
        rng = self.rng
        chosen, start = self.in_key(self.voices, key), rng.integers(CLIP)
        voice = self.spectra(self.voices[chosen], 2.5, start)
        if rng.random() < 0.2:  # off centre
            voice[1] += np.float32(np.clip(rng.normal(0, 0.25), -0.8, 0.8)) * voice[0]
        if rng.random() < 0.28:  # a second singer
            second = self.spectra(self.voices[self.in_key(self.voices, key)], 2.5)
            second[1] += rng.uniform(-0.8, 0.8) * second[0]
            voice += rng.uniform(0.2, 0.8) * second
        if rng.random() < 0.25:  # a stereo widener, or a pair of microphones
            real, imaginary = (studio.wander(rng, BINS, rng.uniform(3, 40)) for _ in range(2))
            voice[1] += np.complex64(rng.uniform(0.07, 0.56) * (real + 1j * imaginary)) * voice[0]
        centres = start + self.frame // 2 + self.frame // 3 * np.arange(voice.shape[1])
        pitch_hz = self.pitches[chosen][centres % CLIP * self.pitches.shape[1] // CLIP]
        return voice, np.float32(pitch_hz * self.frame / RATE)

    def band(self, key):
        rng, choice = self.rng, self.rng.random()
        clip = self.film if choice < 0.07 else self.bands[self.in_key(self.bands, key)]
        band = self.spectra(clip, 3)
        if choice > 0.77:
            band += rng.uniform(0.3, 1) * self.spectra(self.bands[self.in_key(self.bands, key)], 3)
        band[1] *= np.float32(studio.log_uniform(rng, 0.4, 1.4))
        return band

    def presence(self, frames):
        """Some mixtures have no voice, and in some it enters or leaves."""
        choice = self.rng.random()
        if 0.06 < choice < 0.2:
            ramp = (np.arange(frames) - self.rng.integers(frames)) * self.rng.choice([-0.3, 0.3])
            return np.float32(np.clip(ramp, 0, 1))
        return np.full(frames, choice > 0.06, np.float32)

    def in_key(self, clips, key):
        return self.rng.integers(len(clips) // KEYS) * KEYS + key

    def spectra(self, clip, equaliser_db, start=None):
        """The mid and side of a stretch of `clip`, through a random equaliser."""
        rng, frame, hop = self.rng, self.frame, self.frame // 3
        start = rng.integers(clip.shape[1]) if start is None else start
        samples = start + np.arange(frame + hop * (CROPS * CROP_FRAMES - 1))
        left, right = np.take(clip, samples, axis=1, mode="wrap").astype(np.float32)
        pair = np.stack([left + right, left - right if rng.random() < 0.5 else right - left])
        pair /= pair.std() + 1e-4
        window = signal.get_window("hann", frame).astype(np.float32)
        spectra = fft.rfft(sliding_window_view(pair, frame, axis=1)[:, ::hop] * window)[..., :BINS]
        spectra = np.pad(spectra, ((0, 0), (0, 0), (0, BINS - spectra.shape[-1])))
        return spectra * studio.random_curve(rng, np.arange(BINS) * 11.1, equaliser_db)
