"""A voice model over a whole signal, with what a stream cannot have: hindsight, and second tries.

Spectra are ``(2, frames, bins)``, the mid and the side, and masks are ``(2, frames, bands)``.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d

from plugincore import models
from plugincore._audio import Audio
from plugincore._native.dsp import voice
from plugincore._native.dsp.stft import Transform
from plugincore.models import weights

Spectra = NDArray[np.complex64]
Values = NDArray[np.float32]

EDGES = voice.band_edges()
FOREWARNING_FRAMES, RUN_FRAMES = 60, 32
OPINION_RANGE, OPINION_CENTRE, OPINION_SCALE = (-9, 7), -2, 0.3  # from logits to a cue's size


class Hearing:
    """Mono or stereo `audio`, as the bundled `model` hears it in frames of one size.

    `model`_second, `model`_backward and `model`_hindsight listen too, where there are such.
    """

    def __init__(self, audio: Audio, model: str, frame: int) -> None:
        bundled, self._shape = models.bundled(), audio.shape
        self._forward = [bundled[name] for name in (model, f"{model}_second") if name in bundled]
        self._backward = bundled.get(f"{model}_backward")
        self._hindsight = bundled.get(f"{model}_hindsight")
        facts = weights.unpack(bundled[model])[1]
        self._hops, self._look_ahead = int(facts["hops"]), int(facts["look_ahead"])
        self.frame, self.hop = frame, frame // self._hops
        self._transform = Transform(frame, self.hop, "hann" if self._hops == 3 else "skewed")
        self.spectra = self._transform.analyse(audio[[0, -1]] * np.float32(0.5))
        lateness, polarity = voice.find_alignment(self.spectra)
        turns = lateness * np.arange(self.spectra.shape[-1])
        self._turn = (polarity * np.exp(2j * np.pi * turns)).astype(np.complex64)
        self.spectra[1] *= self._turn
        _sum_and_difference(self.spectra)
        self._frames, self._cues = self.spectra.shape[1], self._measure(self.spectra)

    def expectation(self) -> Values:
        """How far to expect a voice in each frame: a stream's guess, made before each entry."""
        guesses = [voice.run_network(each, self._cues)[2] for each in self._forward]
        return maximum_filter1d(np.min(guesses, axis=0), 2 * FOREWARNING_FRAMES + 1)[: self._frames]

    def listen(self, expected: Values | float = 1.0) -> tuple[Values, Values]:
        """The logits of each opinion, ``(opinions, 2, frames, bands)``, and the mean pitch chances.

        Two models run backwards. The one with hindsight is told what the forward ones thought.
        The other always expects a voice, so it counts only as far as one is `expected`.
        """
        by_frame = np.broadcast_to(np.float32(expected), self._frames)
        opinions = [self._run(each, self._cues, by_frame) for each in self._forward]
        if self._backward and self._hindsight:
            first = np.clip(np.mean([logits for logits, _ in opinions], axis=0), *OPINION_RANGE)
            cues = self._measure(self.spectra[:, ::-1, : EDGES[-1] + 1].conj())
            logits, pitch = self._run(self._backward, cues, np.ones_like(by_frame))
            opinions.append((first + by_frame[:, None] * (logits[:, ::-1] - first), pitch[::-1]))
            cues[: self._frames, :, -2:] = as_cues(np.moveaxis(first[:, ::-1], 0, -1))
            logits, pitch = self._run(self._hindsight, cues, by_frame[::-1])
            opinions.append(((first + logits[:, ::-1]) / 2, pitch[::-1]))
        all_logits, all_pitches = zip(*opinions, strict=True)
        return np.array(all_logits), np.mean(all_pitches, axis=0)

    def masked(self, mask: Values) -> Spectra:
        widths = np.diff([0, *EDGES[:-1], max(EDGES[-1], self.spectra.shape[-1])])
        masked = self.spectra.copy()
        for run in runs(self._frames):
            by_bin = np.pad(mask[:, run], ((0, 0), (0, 0), (1, 0))).repeat(widths, axis=-1)
            by_bin = by_bin[..., : masked.shape[-1]]
            _keep_silent_channel(masked[:, run], by_bin)
            masked[:, run] *= by_bin
        return masked

    def audio(self, spectra: Spectra) -> Audio:
        """Spectra, which are written to, as channels like those that were heard."""
        _sum_and_difference(spectra)
        spectra[1] *= self._turn.conj()
        return self._transform.synthesise(spectra[: self._shape[0]], self._shape[1])

    def _measure(self, spectra: Spectra) -> Values:
        padding = ((0, 0), (0, self._look_ahead), (0, 0))
        return voice.measure_cues(np.pad(spectra[..., : EDGES[-1] + 1], padding), self._hops)

    def _run(self, model: bytes, cues: Values, expected: Values) -> tuple[Values, Values]:
        padded = np.pad(expected, (0, self._look_ahead), "edge")
        logits, pitch, _ = voice.run_network(model, cues, padded)
        return logits, pitch[: self._frames]


def masks(logits: Values) -> Values:
    return (1 + np.tanh(logits / 2)) / 2


def find_voice(audio: Audio, rate: float, model: str, stretches: tuple[float, ...]) -> Audio:
    """The mean of hearings whose frames are `stretches` times as long as the usual ones.

    Each hears the voice as another, a little higher or lower, and errs in other places.
    """
    total = np.zeros_like(audio)
    for stretch in stretches:
        total += _voice_of(Hearing(audio, model, voice.voice_frame(stretch * rate)))
    total /= len(stretches)
    return total


def _voice_of(hearing: Hearing) -> Audio:
    return hearing.audio(hearing.masked(masks(hearing.listen()[0]).mean(axis=0)))


def runs(frames: int) -> list[slice]:
    """A few frames at a time, so that intermediate results are small and stay in the cache."""
    return [slice(start, start + RUN_FRAMES) for start in range(0, frames, RUN_FRAMES)]


def as_cues(logits: Values) -> Values:
    return OPINION_SCALE * (logits - OPINION_CENTRE)


def from_cues(cues: Values) -> Values:
    return (1 / OPINION_SCALE) * cues + OPINION_CENTRE


def power(spectra: Spectra) -> Values:
    return np.square(spectra.real) + np.square(spectra.imag)


def _sum_and_difference(pair: Spectra) -> None:
    for run in runs(pair.shape[1]):
        first, second = pair[:, run]
        pair[:, run] = first + second, first - second


def _keep_silent_channel(spectra: Spectra, mask: Values) -> None:
    """Unequal masks would spill a hard-panned partial into the other channel."""
    panning = 2 * (spectra[0] * spectra[1].conj()).real / (power(spectra).sum(axis=0) + 1e-20)
    mask[1] += np.square(np.square(np.square(panning))) * (mask[0] - mask[1])
