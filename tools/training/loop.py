"""The training loop, with a checkpoint from which a stopped run goes on."""

import copy
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import torch

from tools.training.soap import Soap

Loss = Callable[[torch.nn.Module], torch.Tensor]  # on a fresh batch
Report = Callable[[torch.nn.Module], str]


def learning_rate(step: int, steps: int) -> float:
    """As a share of its peak: a short rise, a plateau, and a straight fall."""
    return min(step / 40, 1, 1.4 * (1 - step / steps) + 0.01)


def fit(
    network: torch.nn.Module,
    loss: Loss,
    steps: int,
    checkpoint: Path,
    *,
    peak_rate: float = 0.004,
    report: Report = lambda network: "",
    report_steps: int = 250,
) -> torch.nn.Module:
    """Train `network`, and return the running average of its weights."""
    torch.set_flush_denormal(True)
    optimisers = [Soap(parameter) for parameter in network.parameters()]
    average, done, losses = copy.deepcopy(network), 0, []
    if checkpoint.exists():
        saved = torch.load(checkpoint)
        network.load_state_dict(saved["network"])
        average.load_state_dict(saved["average"])
        for optimiser, state in zip(optimisers, saved["optimisers"], strict=True):
            vars(optimiser).update(state)
        done = saved["step"]
    for step in range(done + 1, steps + 1):
        value = loss(network)
        network.zero_grad()
        value.backward()
        torch.nn.utils.clip_grad_norm_(network.parameters(), 2.0, error_if_nonfinite=True)
        for optimiser in optimisers:
            optimiser.step(peak_rate * learning_rate(step, steps))
        for mean, parameter in zip(average.parameters(), network.parameters(), strict=True):
            mean.data.lerp_(parameter.data, max(0.005, 8 / (step + 7)))
        losses.append(value.item())
        if step % report_steps == 0 or step == steps:
            _save(checkpoint, step, network, average, optimisers)
            progress = f"step {step}, {time.process_time():.0f} s: loss {np.mean(losses):.3f}"
            print(progress, report(average), flush=True)
            losses.clear()
    return average


def fitted_weights(checkpoint: Path) -> dict[str, torch.Tensor]:
    return torch.load(checkpoint)["average"]


def _save(
    path: Path, step: int, network: torch.nn.Module, average: torch.nn.Module, optimisers: list
) -> None:
    states = [{k: v for k, v in vars(each).items() if k != "parameter"} for each in optimisers]
    weights = {"network": network.state_dict(), "average": average.state_dict()}
    torch.save({"step": step, "optimisers": states, **weights}, path.with_suffix(".part"))
    path.with_suffix(".part").replace(path)
