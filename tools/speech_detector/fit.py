"""Fit the speech detector's weights, and write them into the package.

    python -m tools.speech_detector.fit DATA DEBIAN CLIPS

CLIPS has the kinds "noises" and "records" of tools.voice_model.make_clips. It also receives the
scenes' features and the checkpoint, from which a stopped run goes on.
"""

import argparse
from pathlib import Path

import numpy as np
import torch
from torch import nn
from torch.nn import functional

from plugincore._native.dsp import speech_detector, speech_features
from plugincore.models import FOLDER
from tools.speech_detector.material import RATE, gather
from tools.speech_detector.scenes import HOPS, scene
from tools.training import export, loop
from tools.training.layers import Layer
from tools.training.studio import Rng

BATCH, SPAN = 96, 100  # scenes, and hops of each


class Network(nn.Module):
    """As pyx/dsp/speech_detector.pyx. Output n judges the hop n before the newest."""

    def __init__(self, features: int) -> None:
        super().__init__()
        self.embed = Layer(features, speech_detector.UNITS)
        self.recurrence = nn.GRU(speech_detector.UNITS, speech_detector.UNITS)
        self.decide = Layer(speech_detector.UNITS, speech_detector.LAGS)

    def forward(
        self, features: torch.Tensor, memory: torch.Tensor | None = None
    ) -> tuple[torch.Tensor, torch.Tensor]:
        """From (hops, scenes, features), the log odds of speech and the memory after them."""
        recalled, memory = self.recurrence(self.embed(features).relu(), memory)
        return self.decide(recalled), memory


def draw_scenes(rng: Rng, arguments: argparse.Namespace) -> tuple[np.ndarray, np.ndarray]:
    """Features, (scenes, hops, features), and the truth, (scenes, hops)."""
    path = arguments.clips / "detector-scenes.npz"
    if not path.exists():
        material = gather(rng, arguments.data, arguments.debian, arguments.clips)
        features, truth = [], []
        for _ in range(arguments.scenes):
            audio, speaking = scene(rng, material)
            features.append(speech_features.extract(audio, RATE).astype(np.float16))
            truth.append(speaking)
        np.savez(path, features=features, truth=truth)
    with np.load(path) as saved:
        return saved["features"], saved["truth"]


class Lessons:
    """The loss on the next span of a batch of scenes. The memory carries on from span to span."""

    def __init__(self, rng: Rng, features: np.ndarray, truth: np.ndarray) -> None:
        self.rng, self.features, self.start = rng, features, 0
        before = np.pad(truth, ((0, 0), (speech_detector.LAGS - 1, 0)))
        lagged = np.lib.stride_tricks.sliding_window_view(before, speech_detector.LAGS, axis=1)
        self.truth = lagged[..., ::-1]
        self.memory = torch.zeros(1, BATCH, speech_detector.UNITS)

    def __call__(self, network: nn.Module) -> torch.Tensor:
        if self.start == 0:
            self.chosen = self.rng.integers(len(self.truth), size=BATCH)
            # Some scenes inherit a memory, so that the network learns to recover from any.
            self.memory = self.memory * torch.tensor(self.rng.random((BATCH, 1)) < 0.3)
        features, truth = (
            torch.tensor(part[self.chosen, self.start : self.start + SPAN]).float().transpose(0, 1)
            for part in (self.features, self.truth)
        )
        odds, memory = network(features, self.memory)
        self.memory, self.start = memory.detach(), (self.start + SPAN) % HOPS
        return functional.binary_cross_entropy_with_logits(odds, truth)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    for name in ("data", "debian", "clips"):
        parser.add_argument(name, type=Path)
    parser.add_argument("-o", "--output", type=Path, default=FOLDER / "speech.weights")
    parser.add_argument("--scenes", type=int, default=14_000, help="of eight seconds each")
    parser.add_argument("--steps", type=int, default=5000)
    arguments = parser.parse_args()

    rng = np.random.default_rng(0)
    torch.manual_seed(0)
    features, truth = draw_scenes(rng, arguments)
    lessons, checkpoint = Lessons(rng, features, truth), arguments.clips / "detector.pt"
    fitted = loop.fit(Network(features.shape[2]), lessons, arguments.steps, checkpoint)
    export.write_weights(fitted, arguments.output, speech_detector.VERSION)


if __name__ == "__main__":
    main()
