"""The layers of the native network runtime, in the form that is trained."""

import torch
from torch import nn
from torch.nn import functional


class Layer(nn.Module):
    """A convolution of (batch, frames, places, channels) that sees no later frame.

    With the default size it is a dense layer, on any leading shape.
    """

    def __init__(
        self,
        inputs: int,
        outputs: int,
        size: tuple[int, int] = (1, 1),
        step: tuple[int, int] = (1, 1),
        gain: float = 1.0,
        bias: float | list[float] = 0.0,
    ) -> None:
        super().__init__()
        self.size, self.step = size, step
        fan_in = size[0] * size[1] * inputs
        self.weight = nn.Parameter(torch.randn(outputs, fan_in) * gain / fan_in**0.5)
        self.bias = nn.Parameter(torch.zeros(outputs) + torch.tensor(bias))

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        if self.size == (1, 1):
            return functional.linear(x, self.weight, self.bias)
        kernel = self.weight.view(-1, *self.size, x.shape[-1]).permute(0, 3, 1, 2)
        padding = ((self.size[0] - 1) * self.step[0], self.size[1] // 2 * self.step[1])
        y = functional.conv2d(x.permute(0, 3, 1, 2), kernel, self.bias, 1, padding, self.step)
        return y.permute(0, 2, 3, 1)[:, : x.shape[1]]

    def rectified(self, x: torch.Tensor) -> torch.Tensor:
        return self(x).relu()

    def refine(self, x: torch.Tensor) -> torch.Tensor:
        return x + self.rectified(x)


def delayed(x: torch.Tensor, frames: int) -> torch.Tensor:
    return functional.pad(x, (0, 0, 0, 0, frames, -frames)) if frames else x
