"""The three methods of Kim, Jang and Kang (2010): the centre, the pitch, and both in turn."""

import warnings

import numpy as np
from numpy.typing import NDArray

from plugincore._audio import Audio
from plugincore._native.dsp.nmf import factorise
from plugincore._native.dsp.pitch import salience
from plugincore._native.dsp.stft import Transform, frame_length
from plugincore._native.engine import Engine
from plugincore.effects.center_extractor import CenterExtractor
from plugincore.offline.vocals.pitch_tracking import PitchTrack, follow_pitch

FRAME_MS = 85
HOPS_PER_FRAME = 4
PITCHES_HZ = 100 * 2 ** (np.arange(181) / 60)  # fifths of a semitone, up to 800 Hz
HARMONICS_BELOW_HZ = 7000
HARMONIC_HALF_WIDTH_HZ = 25
BASS_HZ = 180  # salience fades out below this, or the bass line would lead
UNVOICED_SALIENCE = 2.6  # times the mean over all pitches
NATS_PER_SALIENCE = 2.0
RANK, STEPS = 20, 30


def center(audio: Audio, rate: float) -> tuple[Audio, PitchTrack]:
    """What differs between the channels by less than 1 dB and 5 degrees."""
    if _is_mono(audio):
        warnings.warn(
            "mono audio is all centre, so method 'center' takes all of it for vocals; use 'fused'",
            stacklevel=2,
        )
        return audio.copy(), PitchTrack.empty()
    return _extract_center(audio, rate, 1.0, 5.0), PitchTrack.empty()


def pitch(audio: Audio, rate: float) -> tuple[Audio, PitchTrack]:
    """The harmonics of the leading pitch (Virtanen, Mesaros and Ryynänen, 2008)."""
    return _extract_harmonics(audio, audio, rate)


def unified(audio: Audio, rate: float) -> tuple[Audio, PitchTrack]:
    """A narrow centre, plus the harmonics of its pitch in what remains of each channel."""
    if _is_mono(audio):
        return pitch(audio, rate)
    narrow = _extract_center(audio, rate, 0.5, 1.5)
    recovered, track = _extract_harmonics(audio - narrow, narrow, rate)
    return narrow + recovered, track


def _is_mono(audio: Audio) -> bool:
    return bool(np.square(audio[0] - audio[-1]).sum() <= 1e-5 * np.square(audio[0]).sum())


def _extract_center(audio: Audio, rate: float, level_db: float, phase_degrees: float) -> Audio:
    settings = CenterExtractor._configure(
        level_threshold_db=level_db, phase_threshold_degrees=phase_degrees
    )
    return Engine(settings, rate, 2, ports=False).process_aligned(audio, last=True)[0]


def _extract_harmonics(audio: Audio, guide: Audio, rate: float) -> tuple[Audio, PitchTrack]:
    """Track the pitch of `guide`, and take from `audio` what its harmonics add to the rest."""
    frame = frame_length(rate, FRAME_MS)
    hop, bin_hz = frame // HOPS_PER_FRAME, rate / frame
    transform, bins = Transform(frame, hop), round(HARMONICS_BELOW_HZ / bin_hz)
    guide_spectra = transform.analyse(guide.mean(axis=0, keepdims=True))[0, :, :bins]
    fundamentals = _leading_pitch(np.abs(guide_spectra), bin_hz)
    harmonic = _harmonic_mask(fundamentals, guide_spectra.shape[1], bin_hz)
    vocals = np.empty_like(audio)
    for channel in range(len(audio)):
        spectra = transform.analyse(audio[channel : channel + 1])
        spectra[..., bins:] = 0
        spectra[..., :bins] *= _excess_share(np.abs(spectra[0, :, :bins]), harmonic)
        vocals[channel] = transform.synthesise(spectra, audio.shape[1])[0]
    return vocals, PitchTrack.from_bins(fundamentals, frame, hop, rate)


def _leading_pitch(magnitudes: NDArray[np.float32], bin_hz: float) -> NDArray[np.float64]:
    """Each frame's fundamental in bins, or NaN where no pitch stands out."""
    ratio = np.arange(magnitudes.shape[1], dtype=np.float32) * (bin_hz / BASS_HZ)
    evidence = salience(magnitudes * ratio**4 / (1 + ratio**4), PITCHES_HZ / bin_hz)
    # Half by the frame's own level and half by the passage's, so that quiet gaps stay unvoiced.
    evidence /= (evidence.mean(axis=1, keepdims=True) + evidence.mean()) / 2 + 1e-9
    evidence = np.pad(evidence, ((0, 0), (0, 1)), constant_values=UNVOICED_SALIENCE)
    return follow_pitch(NATS_PER_SALIENCE * evidence, PITCHES_HZ / bin_hz)


def _harmonic_mask(
    fundamentals: NDArray[np.float64], bins: int, bin_hz: float
) -> NDArray[np.bool_]:
    spacing, index = fundamentals[:, np.newaxis], np.arange(bins)
    nearest = np.maximum(np.round(index / spacing), 1) * spacing
    return np.abs(index - nearest) <= HARMONIC_HALF_WIDTH_HZ / bin_hz


def _excess_share(
    magnitudes: NDArray[np.float32], harmonic: NDArray[np.bool_]
) -> NDArray[np.float32]:
    """The share of each harmonic bin that a model fitted to all other bins leaves unexplained."""
    magnitudes = magnitudes / (magnitudes.mean() + np.float32(1e-12))
    random = np.random.default_rng(0)
    start_gains = random.uniform(0.2, 1, (len(magnitudes), RANK)) / RANK
    start_spectra = random.uniform(0.2, 1, (RANK, magnitudes.shape[1]))
    gains, spectra = factorise(magnitudes, ~harmonic, start_gains, start_spectra, STEPS)
    return harmonic * np.maximum(1 - gains @ spectra / (magnitudes + np.float32(1e-9)), 0)
