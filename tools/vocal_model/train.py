"""Fit the vocal network, and write its weights into the package.

    python tools/vocal_model/train.py CLIPS [--steps N] [--resume CHECKPOINT]

CLIPS is the folder that make_clips.py filled. Needs torch, and plugincore built in place.
"""

import argparse
import copy
from pathlib import Path

import numpy as np
import torch
from mixtures import Mixer
from network import PITCHES, Network
from soap import Soap
from torch.nn import functional

from plugincore import models
from plugincore._native.dsp.vocal_network import MASK_DELAY, PITCH_DELAY, pitch_bins
from plugincore.models.weights import pack

BATCH, POOL, LEARNING_RATE = 6, 600, 0.004
WARM_UP_FRAMES = 2
ERROR_FLOOR = 0.02  # of the mix's energy; without it the easiest examples would dominate
# Real singers are stranger than the synthetic ones, so the fitted network is too timid with them.
BOLDNESS = 0.6  # added to the mask's logits
WEIGHTS = models.FOLDER / "vocals.weights"


def mask_loss(logits, energies):
    """The log of the squared error, as it is and with the spectrum partly whitened."""
    mask = logits[:, WARM_UP_FRAMES + MASK_DELAY :].sigmoid()
    mix, shared, voice = energies[:, WARM_UP_FRAMES:-MASK_DELAY].unbind(-1)
    error = (mask * (mask * mix - 2 * shared) + voice).sum((1, 3))
    total = mix.sum((1, 3)) + 1e-6
    whitening = functional.avg_pool1d(total[:, None], 15, 1, 7)[:, 0] ** -0.6
    plain = error.sum(1) / total.sum(1)
    whitened = (error * whitening).sum(1) / (total * whitening).sum(1)
    return ((plain + ERROR_FLOOR).log() + 0.6 * (whitened + ERROR_FLOOR).log()).mean()


def pitch_loss(log_probabilities, pitch):
    pitch = pitch[:, WARM_UP_FRAMES:-PITCH_DELAY, None]
    lowest, second = pitch_bins()[:2]
    position = ((pitch / lowest).log() / np.log(second / lowest)).clamp(0, PITCHES - 1)
    voiced = torch.exp(-0.5 * ((torch.arange(PITCHES) - position) / 0.9) ** 2) * (pitch > 0)
    target = functional.normalize(torch.cat([voiced, pitch == 0], -1), p=1, dim=-1)
    return -(target * log_probabilities[:, WARM_UP_FRAMES + PITCH_DELAY :]).sum(-1).mean()


def fit(network, mixer, steps, checkpoint):
    """Train `network`, and return the running average of its weights."""
    optimisers = [Soap(parameter) for parameter in network.parameters()]
    average, losses = copy.deepcopy(network), []
    pool = [example for _ in range(30) for example in mixer.examples()]
    for step in range(1, steps + 1):
        pool = (pool + mixer.examples())[-POOL:]
        batch = [pool[i] for i in mixer.rng.integers(len(pool), size=BATCH)]
        cues, energies, pitch, backward = (
            torch.tensor(np.stack(part)) for part in zip(*batch, strict=True)
        )
        logits, log_probabilities = network(cues, backward)
        loss = mask_loss(logits, energies) + 0.12 * pitch_loss(log_probabilities, pitch)
        network.zero_grad()
        loss.backward()
        torch.nn.utils.clip_grad_norm_(network.parameters(), 2.0)
        for optimiser in optimisers:
            optimiser.step(LEARNING_RATE * min(step / 30, 1, 1.5 * (1 - step / steps) + 0.02))
        for mean, parameter in zip(average.parameters(), network.parameters(), strict=True):
            mean.data.lerp_(parameter.data, max(0.007, 5 / (step + 4)))
        losses.append(loss.item())
        if step % 200 == 0 or step == steps:
            print(f"step {step}: loss {np.mean(losses[-200:]):.3f}", flush=True)
            torch.save(average.state_dict(), checkpoint)
    return average


def write_weights(network, path):
    network.decide.bias.data += BOLDNESS
    path.write_bytes(pack(network.tensors()))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("clips", type=Path)
    parser.add_argument("--steps", type=int, default=6000)
    parser.add_argument("--resume", type=Path, help="start from the weights of this checkpoint")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--output", type=Path, default=WEIGHTS)
    arguments = parser.parse_args()
    torch.manual_seed(arguments.seed)
    torch.set_flush_denormal(True)
    network = Network()
    if arguments.resume:
        network.load_state_dict(torch.load(arguments.resume))
    names = ("voices", "pitches", "bands", "film")
    clips = [np.load(arguments.clips / f"{name}.npy", mmap_mode="r") for name in names]
    mixer = Mixer(np.random.default_rng(arguments.seed), *clips)
    fitted = fit(network, mixer, arguments.steps, arguments.clips / "checkpoint.pt")
    write_weights(fitted, arguments.output)


if __name__ == "__main__":
    main()
