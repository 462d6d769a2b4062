"""Fit voice models, and write their weights to plugincore/models.

    python -m tools.voice_model.train CLIPS [MODEL ...]

CLIPS is the folder that make_clips filled, and also receives the checkpoints: a run that was
stopped goes on from its last one. Needs torch, and plugincore built in place.
"""

import argparse
import zlib
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import torch

from plugincore import models
from plugincore._native.dsp import voice
from plugincore.offline.vocals.listening import from_cues
from tools.training.export import write_weights
from tools.training.layers import delayed
from tools.training.loop import fit, fitted_weights
from tools.voice_model.dialogue_mixtures import DialogueMixer
from tools.voice_model.losses import mask_loss, pitch_loss
from tools.voice_model.mixtures import FRAMES, Example, Framing, Mixer, SongMixer
from tools.voice_model.network import EXPECTATION, Network

BATCH_FRAMES = 384
POOL, BATCHES_PER_MIXTURE = 300, 2
EASY_LEAK, EASY_KEPT = 0.001, 0.1
PITCH_WEIGHT, PEAK_RATE = 0.12, 0.002


@dataclass(frozen=True)
class Recipe:
    mixer: type[Mixer]
    framing: Framing
    steps: int
    start: str = ""  # the model whose weights it starts from
    hindsight: bool = False  # whether it hears the audio backwards, with that model's opinion
    boldness: float = 0  # added to the masks' logits while a voice is expected
    crop_frames: int = 96
    backward: bool = False  # whether it hears the audio from its end to its start
    wary: bool = True  # if not, it is of use only where others have found a voice


RECIPES = {
    "vocals": Recipe(SongMixer, Framing(3, 3), 16_000, boldness=0.4),
    "vocals_second": Recipe(SongMixer, Framing(3, 3), 7500, boldness=0.4),
    "vocals_hindsight": Recipe(SongMixer, Framing(3, 3), 2000, "vocals", True, boldness=0.4),
    "vocals_backward": Recipe(
        SongMixer, Framing(3, 3), 10_000, crop_frames=128, wary=False, backward=True
    ),
    "vocals_low_latency": Recipe(SongMixer, Framing(4, 0), 1750, "vocals", boldness=0.2),
    "dialogue": Recipe(DialogueMixer, Framing(4, 1), 5500, "vocals"),
}


class Batches:
    """Mixing costs as much as a quarter of a step, so crops are drawn from a pool of mixtures."""

    def __init__(self, mixer: Mixer, crop_frames: int) -> None:
        self.mixer, self.crop_frames, self.drawn = mixer, crop_frames, 0
        self.pool = [mixer.mixture() for _ in range(12)]

    def loss(self, network: Network) -> torch.Tensor:
        self.drawn += 1
        if self.drawn % BATCHES_PER_MIXTURE == 0:
            self.pool = [*self.pool, self.worth_learning(network)][-POOL:]
        cues, energies, pitch, expected = self.draw()
        logits, log_chances = self.run(network, cues, expected)
        by_pitch = pitch_loss(log_chances, pitch, network.pitch_delay)
        return mask_loss(logits, energies, network.look_ahead, expected) + PITCH_WEIGHT * by_pitch

    def run(
        self, network: Network, cues: torch.Tensor, expected: torch.Tensor | float
    ) -> tuple[torch.Tensor, torch.Tensor]:
        logits, log_chances = network(cues, expected)
        if self.mixer.first_pass:  # the two passes are averaged
            logits = (logits + delayed(from_cues(cues[..., -2:]), network.look_ahead)) / 2
        return logits, log_chances

    @torch.no_grad()
    def worth_learning(self, network: Network) -> Example:
        """Most mixtures with no voice are easy. Those that fool the network are kept."""
        while True:
            mixture = self.mixer.mixture()
            mix, _, sung = torch.from_numpy(mixture.energies)
            if sung.any() or mixture.expected or self.mixer.rng.random() < EASY_KEPT:
                return mixture
            masks = self.run(network, torch.from_numpy(mixture.cues)[None], 0.0)[0][0].sigmoid()
            masks = masks[network.look_ahead :]
            if (masks.square() * mix[: len(masks)]).sum() > EASY_LEAK * mix.sum():
                return mixture

    def draw(self) -> list[torch.Tensor]:
        rng, frames = self.mixer.rng, self.crop_frames
        chosen = rng.integers(len(self.pool), size=BATCH_FRAMES // frames)
        # Some crops begin with their mixture, so that the start of a stream is learnt too.
        starts = np.maximum(rng.integers(-20, FRAMES - frames + 1, size=len(chosen)), 0)
        crops = [self.pool[i].crop(at, frames) for i, at in zip(chosen, starts, strict=True)]
        return [torch.from_numpy(np.stack(part)) for part in zip(*crops, strict=True)]


def train(name: str, clips: Path) -> None:
    recipe, seed = RECIPES[name], zlib.crc32(name.encode())
    torch.manual_seed(seed)
    network = Network(recipe.framing.look_ahead)
    mixer = recipe.mixer(np.random.default_rng(seed), recipe.framing, clips)
    mixer.backward, mixer.wary = recipe.backward, recipe.wary
    if recipe.start:
        network.load_state_dict(fitted_weights(clips / f"{recipe.start}.pt"))
    if recipe.hindsight:
        packed = (models.FOLDER / f"{recipe.start}.weights").read_bytes()
        mixer.first_pass = partial(voice.run_network, packed)
    checkpoint = clips / f"{name}.pt"
    batches = Batches(mixer, recipe.crop_frames)
    fitted = fit(network, batches.loss, recipe.steps, checkpoint, peak_rate=PEAK_RATE)
    fitted.expect_masks.data += recipe.boldness / EXPECTATION
    path = models.FOLDER / f"{name}.weights"
    write_weights(fitted, path, voice.MODEL_VERSION, **vars(recipe.framing))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("clips", type=Path)
    parser.add_argument("models", nargs="+", choices=RECIPES)
    arguments = parser.parse_args()
    torch.set_num_threads(1)
    for name in arguments.models:
        train(name, arguments.clips)


if __name__ == "__main__":
    main()
