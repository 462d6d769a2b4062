"""A trained network as a bundled weight file."""

from pathlib import Path

import numpy as np
from torch import nn

from plugincore.models import weights
from tools.training.layers import Layer


def tensors(network: nn.Module) -> dict[str, np.ndarray]:
    """Named and shaped as pyx/dsp/layers loads them."""
    found = dict(network.named_parameters(recurse=False))
    for name, part in network.named_children():
        if isinstance(part, Layer):
            shape = () if part.size == (1, 1) else part.size
            found[f"{name}.weight"] = part.weight.T.reshape(*shape, -1, len(part.bias))
            found[f"{name}.bias"] = part.bias
        elif isinstance(part, nn.GRU):
            for ours, theirs in (("input", "ih"), ("memory", "hh")):
                found[f"{name}.{ours}.weight"] = getattr(part, f"weight_{theirs}_l0").T
                found[f"{name}.{ours}.bias"] = getattr(part, f"bias_{theirs}_l0")
        else:
            raise TypeError(f"the native runtime has no {type(part).__name__}, as {name} is")
    return {name: value.detach().numpy().astype(np.float16) for name, value in found.items()}


def write_weights(network: nn.Module, path: Path, version: int, **facts: float) -> None:
    """`facts` are stored beside the tensors, for the engine to read."""
    path.write_bytes(weights.pack({**tensors(network), **facts}, version=version))
