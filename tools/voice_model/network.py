"""The voice network in the form that is trained. pyx/dsp/voice_network.pyx runs it."""

import numpy as np
import torch
from torch import nn

from plugincore._native.dsp.voice import band_edges
from tools.training.layers import Layer, delayed

EDGES = band_edges()
BANDS, GROUPS, REGIONS, PITCHES = 256, 64, 16, 160
FINE, MIDDLE, COARSE, UNITS, SUMMARY = 16, 32, 64, 96, 4
EXPECTATION = 8  # one input among hundreds needs to be loud, to be learnt as fast
PITCH_BINS = 6.2 * 2 ** (np.arange(PITCHES) / 40)
HARMONICS = np.array([0.5, 1, 1.5, *range(2, 11)])


def harmonic_bands() -> np.ndarray:
    bins = np.floor(np.outer(PITCH_BINS, HARMONICS) + 0.5)
    return np.clip(np.searchsorted(EDGES, bins, side="right") - 1, 0, BANDS - 1)


def combs() -> np.ndarray:
    """(pitch, band, 2): how near each band is to a harmonic, alone and over its number."""
    bins, fundamental = np.arange(EDGES[-1]), PITCH_BINS[:, None]
    harmonic = np.maximum(np.round(bins / fundamental), 1)
    peaks = np.exp(-0.5 * ((bins - harmonic * fundamental) / (1 + 0.004 * bins)) ** 2)
    both = np.stack([peaks, peaks * 1.5 / (harmonic + 0.5)], -1)
    return np.add.reduceat(both, EDGES[:-1], axis=1) / np.diff(EDGES)[:, None]


def gathered(bands: torch.Tensor, index: torch.Tensor) -> torch.Tensor:
    """For each row of `index`, the channels of those bands side by side."""
    return bands.index_select(2, index.ravel()).view(*bands.shape[:2], len(index), -1)


def regrouped(x: torch.Tensor, places: int) -> torch.Tensor:
    """The same values of each frame, as another number of places."""
    return x.reshape(*x.shape[:2], places, -1)


class Network(nn.Module):
    """Its masks come `look_ahead` frames late, and its pitch `pitch_delay`."""

    def __init__(self, look_ahead: int) -> None:
        super().__init__()
        self.look_ahead, self.pitch_delay = look_ahead, 2 * look_ahead // 3
        self.harmonic_bands = torch.tensor(harmonic_bands())
        self.combs = torch.tensor(combs(), dtype=torch.float32).flatten(1)

        self.embed = Layer(FINE, FINE, (1, 3))
        self.group_bias = nn.Parameter(torch.zeros(GROUPS, FINE))
        self.encode = Layer(FINE, FINE, (3, 3), gain=0.7)
        self.to_groups = Layer(4 * FINE, MIDDLE)
        self.encode_groups = Layer(MIDDLE, MIDDLE, (2, 3), gain=0.5)
        self.to_regions = Layer(4 * MIDDLE, COARSE)
        self.region_bias = nn.Parameter(torch.zeros(REGIONS, COARSE))
        self.encode_regions = Layer(COARSE, COARSE, (3, 3), (4, 1), gain=0.4)

        self.summarise = Layer(FINE, SUMMARY)
        self.gather = Layer(len(HARMONICS) * SUMMARY, 2 * FINE)
        self.pitch_bias = nn.Parameter(torch.zeros(PITCHES // 16, 2 * FINE))
        self.narrow = Layer(2 * FINE, FINE)
        self.follow = Layer(FINE, FINE, (3, 3), gain=0.6)
        self.persist = Layer(FINE, FINE, (2, 3), (2, 2), gain=0.6)

        self.squeeze = Layer(COARSE, FINE)
        self.listen = Layer((1 + REGIONS) * FINE, UNITS)
        self.memory = nn.GRU(UNITS, UNITS, batch_first=True)

        self.advise_pitch = Layer(UNITS, FINE + 1, gain=0.3, bias=[0.0] * FINE + [4.0])
        self.choose = Layer(FINE, FINE, (2, 3), (3, 1), gain=0.6)
        self.score = Layer(FINE, 2, gain=0.3, bias=[0.0, -3.0])
        self.merge = Layer(4, FINE)

        self.advise = Layer(UNITS, REGIONS * FINE, gain=0.5)
        self.unsqueeze = Layer(FINE, COARSE, gain=0.7)
        self.from_regions = Layer(COARSE, 4 * MIDDLE, gain=0.5)
        self.decode_groups = Layer(MIDDLE, MIDDLE, (2, 3), (1, 2), gain=0.5)
        self.from_groups = Layer(MIDDLE, 4 * FINE, gain=0.5)
        self.decode = Layer(FINE, FINE, (3, 3))
        self.widen = Layer(FINE, FINE, (1, 3), (1, 3), gain=0.7)
        self.decide = Layer(FINE, 2, gain=0.3, bias=-1.0)

        self.expect_regions = nn.Parameter(torch.zeros(COARSE))
        self.expect_phrase = nn.Parameter(torch.zeros(UNITS))
        self.expect_masks = nn.Parameter(torch.zeros(2))

    def forward(
        self, cues: torch.Tensor, expected: torch.Tensor | float = 1.0
    ) -> tuple[torch.Tensor, torch.Tensor]:
        """From (batch, frames, bands, cues), the masks' logits and the pitch's log-chances.

        `expected`, from 0 to 1 for each of the batch, says that a voice has been heard lately.
        """
        expected = EXPECTATION * torch.as_tensor(expected).view(-1, 1, 1, 1)
        bands = (self.embed(cues) + self.group_bias.repeat_interleave(4, 0)).relu_()
        bands = self.encode.refine(bands)
        groups = self.encode_groups.refine(self.to_groups.rectified(regrouped(bands, GROUPS)))
        regions = self.to_regions(regrouped(groups, REGIONS)) + self.region_bias
        regions = self.encode_regions.refine((regions + expected * self.expect_regions).relu_())

        pitches = self.gather(gathered(self.summarise(bands), self.harmonic_bands))
        pitches = self.narrow((pitches + self.pitch_bias.repeat_interleave(16, 0)).relu_())
        pitches = self.persist.refine(self.follow.refine(pitches))

        best = torch.max_pool2d(pitches.permute(0, 3, 1, 2), (1, PITCHES))[..., 0].transpose(1, 2)
        heard = self.listen(torch.cat([best, self.squeeze(regions).flatten(2)], -1))
        heard = (heard + expected[:, 0] * self.expect_phrase).relu()
        phrase = heard + self.memory(heard)[0]

        advice = self.advise_pitch(phrase)
        scores = self.score(self.choose.refine(pitches + advice[:, :, None, :FINE]).relu())
        pitch = torch.cat([scores[..., 0], advice[..., FINE:]], -1).log_softmax(-1)
        voices = torch.stack([3 * pitch[..., :-1].exp(), 0.5 * scores[..., 1].sigmoid()], 2)
        drawn = (voices @ self.combs).unflatten(3, (BANDS, 2)).transpose(2, 3).flatten(3)

        regions = (regions + self.unsqueeze(regrouped(self.advise(phrase), REGIONS))).relu_()
        groups = delayed(groups, self.look_ahead // 3)
        groups = (groups + regrouped(self.from_regions(regions), GROUPS)).relu_()
        groups = self.decode_groups.refine(groups)
        bands = (
            self.merge(drawn)
            + regrouped(self.from_groups(groups), BANDS)
            + delayed(bands, self.pitch_delay)
        )
        logits = self.decide(self.widen.refine(self.decode.rectified(bands.relu_())))
        return logits + expected * self.expect_masks, pitch
