"""The vocal network in the form that is trained. pyx/dsp/vocal_network.pyx runs it."""

import numpy as np
import torch
from torch import nn
from torch.nn import functional

from plugincore._native.dsp.vocal_cues import band_edges
from plugincore._native.dsp.vocal_network import PITCH_DELAY, pitch_bins

BANDS, FINE_BANDS, CUES, CHANNELS, SUMMARY, REGIONS, UNITS = 320, 288, 12, 16, 4, 10, 48
CONTEXT = (1 + REGIONS) * CHANNELS
PITCHES = len(pitch_bins())
HARMONICS = np.array([0.5, 1, 1.5, *range(2, 11)])


def harmonic_columns():
    """Where each pitch's harmonics lie in a flattened frame of summaries."""
    bins = np.floor(np.outer(pitch_bins(), HARMONICS) + 0.5)
    bands = np.clip(np.searchsorted(band_edges(), bins, side="right") - 1, 0, BANDS - 1)
    return torch.tensor((bands[..., None] * SUMMARY + np.arange(SUMMARY)).ravel())


def combs():
    bins, fundamental = band_edges()[:FINE_BANDS], pitch_bins()[:, None]
    harmonic = np.maximum(np.round(bins / fundamental), 1)
    peaks = np.exp(-0.5 * ((bins - harmonic * fundamental) / (1 + 0.004 * bins)) ** 2)
    both = np.pad(
        np.stack([peaks, peaks / harmonic], -1), ((0, 0), (0, BANDS - FINE_BANDS), (0, 0))
    )
    return torch.tensor(both, dtype=torch.float32).flatten(1)


class Layer(nn.Module):
    """A convolution of (batch, frames, places, channels) that sees no later frame."""

    def __init__(self, inputs, outputs, size=(1, 1), step=(1, 1), gain=1.0, bias=0.0):
        super().__init__()
        self.size, self.step = size, step
        fan_in = size[0] * size[1] * inputs
        self.weight = nn.Parameter(torch.randn(outputs, fan_in) * gain / fan_in**0.5)
        self.bias = nn.Parameter(torch.zeros(outputs) + torch.tensor(bias))

    def forward(self, x):
        if self.size == (1, 1):
            return functional.linear(x, self.weight, self.bias)
        kernel = self.weight.view(-1, *self.size, x.shape[-1]).permute(0, 3, 1, 2)
        padding = ((self.size[0] - 1) * self.step[0], self.size[1] // 2 * self.step[1])
        y = functional.conv2d(x.permute(0, 3, 1, 2), kernel, self.bias, 1, padding, self.step)
        return y.permute(0, 2, 3, 1)[:, : x.shape[1]]

    def refine(self, x):
        return x + self(x).relu()


class Network(nn.Module):
    def __init__(self):
        super().__init__()
        self.band_bias = nn.Parameter(torch.zeros(BANDS // 8, CHANNELS))
        self.backward_bias = nn.Parameter(torch.zeros(CHANNELS))
        self.pitch_bias = nn.Parameter(torch.zeros(PITCHES // 16, 2 * CHANNELS))
        self.embed = Layer(CUES, CHANNELS, (1, 3))
        self.encode = Layer(CHANNELS, CHANNELS, (3, 3), gain=0.7)
        self.summarise = Layer(CHANNELS, SUMMARY)
        self.gather = Layer(len(HARMONICS) * SUMMARY, 2 * CHANNELS)
        self.narrow = Layer(2 * CHANNELS, CHANNELS)
        self.follow = nn.ModuleList(
            Layer(CHANNELS, CHANNELS, (3, 3), (i + 1, 1 + i % 2), gain=0.6) for i in range(3)
        )
        self.score = Layer(CHANNELS, 2, gain=0.3, bias=[0.0, -3.0])
        self.listen = Layer(CONTEXT, UNITS)
        self.recurrence = nn.GRU(UNITS, UNITS, batch_first=True)
        self.advise = Layer(UNITS, CONTEXT + 1, gain=0.3, bias=[0.0] * CONTEXT + [4.0])
        self.merge = Layer(4, CHANNELS)
        self.decode = Layer(CHANNELS, CHANNELS, (3, 3))
        self.widen = Layer(CHANNELS, CHANNELS, (2, 3), (2, 4), gain=0.7)
        self.decide = Layer(CHANNELS, 2, gain=0.3, bias=-1.0)
        self.harmonic_columns, self.combs = harmonic_columns(), combs()

    def forward(self, cues, backward):
        """Return the mask's logits and the pitch's log-probabilities, both late."""
        batch, frames = cues.shape[:2]
        by_region = (batch, frames, REGIONS, -1, CHANNELS)
        bias = self.band_bias.repeat_interleave(8, 0)
        bias = bias + backward.view(-1, 1, 1, 1) * self.backward_bias
        encoded = self.encode.refine((self.embed(cues) + bias).relu())

        harmonics = self.summarise(encoded).flatten(2).index_select(2, self.harmonic_columns)
        candidates = self.gather(harmonics.view(batch, frames, PITCHES, -1))
        candidates = self.narrow((candidates + self.pitch_bias.repeat_interleave(16, 0)).relu())
        candidates = self.follow[1].refine(self.follow[0].refine(candidates))

        best = functional.max_pool2d(candidates.permute(0, 3, 1, 2), (1, PITCHES))
        context = [best[..., 0].transpose(1, 2), encoded.view(by_region).mean(3).flatten(2)]
        advice = self.advise(self.recurrence(self.listen(torch.cat(context, -1)).relu())[0])

        scores = self.score(
            self.follow[2].refine(candidates + advice[:, :, None, :CHANNELS]).relu()
        )
        pitch = torch.cat([scores[..., 0], advice[..., -1:]], -1).log_softmax(-1)
        voices = torch.stack([3 * pitch[..., :-1].exp(), 0.5 * scores[..., 1].sigmoid()], 2)

        drawn = (voices @ self.combs).view(batch, frames, 2, BANDS, 2).transpose(2, 3).flatten(3)
        merged = self.merge(drawn) + functional.pad(
            encoded, (0, 0, 0, 0, PITCH_DELAY, -PITCH_DELAY)
        )
        merged = merged.view(by_region) + advice[..., CHANNELS:CONTEXT].view(by_region)
        decoded = self.decode(merged.view(encoded.shape).relu()).relu()
        return self.decide(self.widen.refine(decoded)), pitch

    def tensors(self):
        """Every parameter under its native name, with each matrix as (inputs, outputs)."""
        tensors = {}
        for name, value in self.named_parameters():
            for part, gate in (("ih", "input"), ("hh", "memory")):
                if name.endswith(f"_{part}_l0"):
                    name = name.removesuffix(f"_{part}_l0").replace(".", f".{gate}.")
            tensors[name.replace("follow.", "follow")] = (
                value.detach().T if "weight" in name else value.detach()
            ).numpy()
        return tensors
