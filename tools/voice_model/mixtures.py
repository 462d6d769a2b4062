"""Training examples: a voice and a background from the clips, mixed afresh each time."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from plugincore._native.dsp.voice import band_edges, measure_cues
from plugincore.offline.vocals.listening import OPINION_RANGE, as_cues
from tools.training import studio
from tools.training.studio import CLIP, RATE, Rng, gain
from tools.training.voices import STEP

EDGES = band_edges()
BINS = EDGES[-1] + 1
BIN_HZ = np.arange(BINS) * 11.2
FRAMES = 192
EXPECTED = {True: 0.85, False: 0.06}  # how often a voice is expected, by whether there is one
# To the network, another frame size is the same sound higher and faster, or lower and slower.
FRAME_SIZES = (3456, 3600, 3840, 3840, 3888, 3888, 4032, 4200, 4320)
# The rough spectrum of a rock or pop band, in dB by octave.
OCTAVE_HZ = 62.5 * 2 ** np.arange(9)
BAND_DB = np.array([-5, -6, -8, -10, -12, -14, -16, -19, -27])

# A raised voice gains in its middle more than in its fundamental. Most training voices are soft.
EFFORT = np.interp(np.log2(BIN_HZ + 1), np.log2([280, 900, 2200, 5000]), [0, 0.9, 1, 0.5])


@dataclass(frozen=True)
class Framing:
    hops: int  # in a frame
    look_ahead: int  # frames

    def window(self, frame: int) -> np.ndarray:
        """Hann for three hops. For four, skewed towards the newest, as SKEWED in stft.pxd."""
        if self.hops == 3:
            return np.float32(np.sin(np.pi * np.arange(frame) / frame) ** 2)
        hop = frame // self.hops
        rise = np.sin(np.pi / 2 * np.arange(frame - hop) / (frame - hop)) ** 2
        return np.float32(np.hstack([rise, np.cos(np.pi / 2 * np.arange(hop) / hop)]))


class Example(NamedTuple):
    cues: np.ndarray  # (frames, bands, slots)
    energies: np.ndarray  # (3, frames, bands, 2): mix, mix by voice, voice. They score any mask.
    pitch: np.ndarray  # (frames,), in bins; 0 for none
    expected: np.float32 = np.float32(1)  # whether the network is told that there is a voice about

    def crop(self, start: int, frames: int) -> "Example":
        span = slice(start, start + frames)
        return Example(self.cues[span], self.energies[:, span], self.pitch[span], self.expected)


def mid_and_side(stereo: np.ndarray, window: np.ndarray, hop: int) -> np.ndarray:
    """Spectra, (2, frames, BINS)."""
    left, right = stereo.astype("float32")
    frames = sliding_window_view(np.stack([left + right, left - right]), len(window), axis=1)
    spectra = fft.rfft(frames[:, ::hop] * window)[..., :BINS]
    missing = BINS - spectra.shape[-1]
    return np.pad(spectra, ((0, 0), (0, 0), (0, missing))) if missing else spectra


def band_products(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Re(a b*) summed over each band."""
    products = a.view("float32") * b.view("float32")
    return np.add.reduceat(products, 2 * EDGES, axis=-1)[..., :-1]


def example(mix: np.ndarray, voice: np.ndarray, pitch: np.ndarray, hops: int) -> Example:
    pairs = ((mix, mix), (mix, voice), (voice, voice))
    energies = np.stack([band_products(*pair) for pair in pairs]).transpose(0, 2, 3, 1)
    scale = np.float32(mix.shape[1] / (energies[0].sum() + 1e-20))
    return Example(measure_cues(mix, hops), energies * scale, pitch)


def energy(spectra: np.ndarray) -> float:
    flat = spectra.view("float32").ravel()
    return float(flat @ flat) + 1e-9


def load_clips(folder: Path, kind: str) -> list[np.void]:
    paths = sorted(folder.glob(f"{kind}-*.npy"))
    if not paths:
        raise FileNotFoundError(f"{folder} has no {kind}: run make_clips first")
    return [clip for path in paths for clip in np.load(path, mmap_mode="r")]


class Mixer:
    """What all mixtures share. A subclass chooses and balances their two parts."""

    def __init__(self, rng: Rng, framing: Framing) -> None:
        self.rng, self.framing = rng, framing
        self.backward = False
        self.wary = True  # whether it is also taught what to do when no voice is expected
        # For a model with hindsight: what turns cues into the first model's logits and pitch.
        self.first_pass: Callable[..., tuple[np.ndarray, ...]] | None = None

    def parts(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The spectra of a voice and of its background, and its pitch in bins."""
        raise NotImplementedError

    def mixture(self) -> Example:
        rng = self.rng
        self.frame = rng.choice(FRAME_SIZES)
        self.hop, self.window = self.frame // self.framing.hops, self.framing.window(self.frame)
        self.length = self.frame + self.hop * (FRAMES - 1)
        voice, mix, pitch = self.parts()
        mix += voice
        if rng.random() < 0.14:  # mono
            mix[1] = voice[1] = 0
        if rng.random() < 0.3:  # a lossy codec, or a low sample rate
            top = rng.integers(330, 1000) if rng.random() < 0.25 else rng.integers(1300, BINS)
            mix[..., top:] = voice[..., top:] = 0
        hops, expected = self.framing.hops, np.float32(rng.random() < EXPECTED[bool(voice.any())])
        if not self.wary:
            expected = np.float32(1)
        forward_mix = mix
        if self.backward or self.first_pass:
            mix, voice, pitch = mix[:, ::-1].conj(), voice[:, ::-1].conj(), pitch[::-1]
        made = example(mix, voice, pitch, hops)._replace(expected=expected)
        if self.first_pass:
            padded = np.pad(forward_mix, ((0, 0), (0, self.framing.look_ahead), (0, 0)))
            opinion = np.moveaxis(self.first_pass(measure_cues(padded, hops), expected)[0], 0, -1)
            made.cues[..., -2:] = as_cues(np.clip(opinion[::-1], *OPINION_RANGE))
        return made

    def pick(self, clips: list[np.void], chances: np.ndarray | None = None) -> np.void:
        return clips[self.rng.choice(len(clips), p=chances)]

    def spectra(self, clip: np.void, start: int | None = None) -> np.ndarray:
        start = self.rng.integers(CLIP - self.length) if start is None else start
        audio = np.roll(clip["audio"], -start, axis=1)[:: self.rng.choice([-1, 1]), : self.length]
        return mid_and_side(audio, self.window, self.hop)

    def voiced(self, clip: np.void) -> tuple[np.ndarray, np.ndarray]:
        """A voice's spectra and pitch, from anywhere in its clip."""
        start = self.rng.integers(CLIP)
        centre = self.window**2 @ np.arange(self.frame) / np.sum(self.window**2)
        centres = start + int(centre) + self.hop * np.arange(FRAMES)
        pitch = clip["pitch_hz"][centres % CLIP // STEP] * np.float32(self.frame / RATE)
        return self.spectra(clip, start), pitch

    def colour(self, depth_db: float) -> np.ndarray:
        return studio.random_curve(self.rng, BIN_HZ, depth_db)

    def presence(self, absent: float) -> np.ndarray:
        """Some mixtures have no voice, and in some it enters or leaves."""
        choice = self.rng.random()
        if absent < choice < absent + 0.12:
            ramp = (np.arange(FRAMES) - self.rng.integers(FRAMES)) * self.rng.choice([-0.3, 0.3])
            return np.float32(np.clip(ramp, 0, 1))
        return np.full(FRAMES, choice > absent, "float32")


class SongMixer(Mixer):
    def __init__(self, rng: Rng, framing: Framing, clips: Path) -> None:
        super().__init__(rng, framing)
        self.vocals = [c for k in ("vocals", "tunes", "ballads") for c in load_clips(clips, k)]
        self.records, self.bands = load_clips(clips, "records"), load_clips(clips, "bands")
        self.chromas = np.array([clip["chroma"] for clip in self.vocals])
        # Much game music is dull and ambient. Treble is a sign of drums and guitars.
        chances = np.clip([clip["treble"] for clip in self.records], 2e-4, 0.02) ** 0.4
        self.record_chances = chances / chances.sum()

    def parts(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        rng = self.rng
        real = rng.random() < 0.7
        clip = self.pick(self.records, self.record_chances) if real else self.pick(self.bands)
        band = self.band(clip)
        presence = self.presence(0.22 if self.wary else 0.08)
        if not presence.any():
            return np.zeros_like(band), band, presence
        voice, pitch = self.voice(clip["chroma"])
        level_db = rng.normal(-2, 3.5) if rng.random() < 0.97 else rng.uniform(5, 30)
        level = gain(level_db) * np.float32(np.sqrt(energy(band) / energy(voice)))
        voice *= (level * presence)[:, None]
        return voice, band, pitch * (presence > 0.3)

    def in_key(self, chroma: np.ndarray) -> np.void:
        """A singer's partials fall on the band's, which is what makes the job hard."""
        some = self.rng.integers(len(self.vocals), size=self.rng.choice([1, 4, 8]))
        return self.vocals[some[np.argmax(self.chromas[some] @ chroma)]]

    def voice(self, chroma: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        rng = self.rng
        voice, pitch = self.voiced(self.in_key(chroma))
        voice[1] *= np.float32(studio.log_uniform(rng, 0.7, 1.6))
        if rng.random() < 0.15:  # off centre
            voice[1] += np.float32(np.clip(rng.normal(0, 0.25), -0.8, 0.8)) * voice[0]
        if rng.random() < 0.27:  # a second singer
            second = self.spectra(self.in_key(chroma), rng.integers(CLIP))
            second[1] += np.float32(rng.uniform(-0.9, 0.9)) * second[0]
            voice += second * float(rng.uniform(0.2, 0.8) * np.sqrt(energy(voice) / energy(second)))
        if rng.random() < 0.22:  # a stereo widener, or a pair of microphones
            real, imaginary = (studio.wander(rng, BINS, rng.uniform(3, 40)) for _ in range(2))
            voice[1] += np.complex64(rng.uniform(0.07, 0.56) * (real + 1j * imaginary)) * voice[0]
        effort = gain(rng.triangular(-4, 6, 16) * EFFORT)
        return voice * (effort * self.colour(2.5)), pitch

    def band(self, clip: np.void) -> np.ndarray:
        rng, band = self.rng, self.spectra(clip)
        if rng.random() < 0.25:
            other = self.spectra(self.pick(self.records if rng.random() < 0.4 else self.bands))
            band += other * float(rng.uniform(0.3, 1) * np.sqrt(energy(band) / energy(other)))
        power = np.square(np.abs(band[:, ::4])).sum(axis=(0, 1)) + 1e-9
        octaves = np.add.reduceat(power, np.searchsorted(BIN_HZ, OCTAVE_HZ / 2**0.5))
        change_db = np.clip(BAND_DB - 10 * np.log10(octaves / octaves.sum()), -12, 18)
        curve_db = np.interp(np.log2(BIN_HZ + 1), np.log2(OCTAVE_HZ), change_db)
        # Much game music is narrower than a record.
        width_db = 10 * np.log10(energy(band[1, :, 20:].copy()) / energy(band[0, :, 20:].copy()))
        widening_db = np.clip(rng.triangular(-20, -4, -1) - width_db, -6, 14) * rng.uniform(0.5, 1)
        width = np.float32([1, gain(widening_db)])[:, None, None]
        return band * (width * gain(rng.uniform(0, 1) * curve_db) * self.colour(2.5))
