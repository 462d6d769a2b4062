"""A voice model over a whole signal, with what a stream cannot have: hindsight, and second tries.

Spectra are ``(2, frames, bins)``, the mid and the side, and masks are ``(2, frames, bands)``.
"""

import numpy as np
from numpy.typing import NDArray

from plugincore import models
from plugincore._audio import Audio
from plugincore._native.dsp import voice
from plugincore._native.dsp.stft import Transform
from plugincore.models import weights

Spectra = NDArray[np.complex64]
Values = NDArray[np.float32]

EDGES = voice.band_edges()
OPINION_RANGE, OPINION_CENTRE, OPINION_SCALE = (-9, 7), -2, 0.3  # from logits to a cue's size


class Hearing:
    """Mono or stereo `audio`, as the bundled `model` hears it in frames of one size."""

    def __init__(self, audio: Audio, model: str, frame: int) -> None:
        self._model, self._shape = model, audio.shape
        facts = weights.unpack(models.bundled()[model])[1]
        self._hops, self._look_ahead = int(facts["hops"]), int(facts["look_ahead"])
        self.frame, self.hop = frame, frame // self._hops
        self._transform = Transform(frame, self.hop, "hann" if self._hops == 3 else "skewed")
        self.spectra = self._transform.analyse(audio[[0, -1]] * np.float32(0.5))
        lateness, polarity = voice.find_alignment(self.spectra)
        turns = lateness * np.arange(self.spectra.shape[-1])
        self._turn = (polarity * np.exp(2j * np.pi * turns)).astype(np.complex64)
        self.spectra[1] *= self._turn
        _sum_and_difference(self.spectra)

    def listen(self) -> tuple[Values, Values]:
        """The mask, and each frame's chance of each pitch.

        A model may have a partner that runs backwards in time, told what the first thought.
        """
        heard = self.spectra[..., : EDGES[-1] + 1]
        logits, pitch = self._run(self._model, heard)
        if (partner := f"{self._model}_hindsight") in models.bundled():
            logits = np.clip(logits, *OPINION_RANGE)
            second, second_pitch = self._run(partner, heard[:, ::-1].conj(), logits[:, ::-1])
            logits, pitch = (logits + second[:, ::-1]) / 2, (pitch + second_pitch[::-1]) / 2
        return (1 + np.tanh(logits / 2)) / 2, pitch

    def masked(self, mask: Values) -> Spectra:
        widths = np.diff([0, *EDGES[:-1], max(EDGES[-1], self.spectra.shape[-1])])
        by_bin = np.pad(mask, ((0, 0), (0, 0), (1, 0))).repeat(widths, axis=-1)
        by_bin = by_bin[..., : self.spectra.shape[-1]]
        _keep_silent_channel(self.spectra, by_bin)
        return self.spectra * by_bin

    def audio(self, spectra: Spectra) -> Audio:
        """Spectra, which are written to, as channels like those that were heard."""
        _sum_and_difference(spectra)
        spectra[1] *= self._turn.conj()
        return self._transform.synthesise(spectra[: self._shape[0]], self._shape[1])

    def _run(
        self, model: str, spectra: Spectra, opinion: Values | None = None
    ) -> tuple[Values, Values]:
        frames = spectra.shape[1]
        padded = np.pad(spectra, ((0, 0), (0, self._look_ahead), (0, 0)))
        cues = voice.measure_cues(padded, self._hops)
        if opinion is not None:
            cues[:frames, :, -2:] = as_cues(np.moveaxis(opinion, 0, -1))
        logits, pitch, _ = voice.run_network(models.bundled()[model], cues)
        return logits, pitch[:frames]


def find_voice(audio: Audio, rate: float, model: str, stretches: tuple[float, ...]) -> Audio:
    """The mean of hearings whose frames are `stretches` times as long as the usual ones.

    Each hears the voice as another, a little higher or lower, and errs in other places.
    """
    total = np.zeros_like(audio)
    for stretch in stretches:
        hearing = Hearing(audio, model, voice.voice_frame(stretch * rate))
        total += hearing.audio(hearing.masked(hearing.listen()[0]))
    return total / len(stretches)


def as_cues(logits: Values) -> Values:
    return OPINION_SCALE * (logits - OPINION_CENTRE)


def from_cues(cues: Values) -> Values:
    return (1 / OPINION_SCALE) * cues + OPINION_CENTRE


def power(spectra: Spectra) -> Values:
    return np.square(spectra.real) + np.square(spectra.imag)


def _sum_and_difference(pair: Spectra) -> None:
    pair[0], pair[1] = pair[0] + pair[1], pair[0] - pair[1]


def _keep_silent_channel(spectra: Spectra, mask: Values) -> None:
    """Unequal masks would spill a hard-panned partial into the other channel."""
    panning = 2 * (spectra[0] * spectra[1].conj()).real / (power(spectra).sum(axis=0) + 1e-20)
    mask[1] += np.square(np.square(np.square(panning))) * (mask[0] - mask[1])
