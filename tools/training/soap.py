"""SOAP (Vyas and others, 2024): Adam in the eigenbasis of each matrix's gradient covariances."""

import torch

MOMENTUM, SMOOTHING, MEMORY, DECAY = 0.9, 0.98, 0.97, 0.02
STEPS_PER_BASIS = 10


class Soap:
    """The optimiser of one parameter. For a vector it is plain Adam."""

    def __init__(self, parameter):
        self.parameter, self.steps = parameter, 0
        self.mean, self.square = torch.zeros_like(parameter), torch.zeros_like(parameter)
        self.covariances, self.bases = [0, 0], []

    @torch.no_grad()
    def step(self, rate):
        self.steps += 1
        gradient = self.parameter.grad
        mean = self.mean.lerp_(gradient, 1 - MOMENTUM) / (1 - MOMENTUM**self.steps)
        if gradient.dim() == 1:
            self.parameter -= rate * self.scaled(mean, gradient)
            return
        for axis, outer in enumerate((gradient @ gradient.T, gradient.T @ gradient)):
            self.covariances[axis] = MEMORY * self.covariances[axis] + outer
        if not self.bases:
            self.bases = [
                torch.linalg.eigh(c.double())[1].flip(1).float() for c in self.covariances
            ]
        left, right = self.bases
        update = left @ self.scaled(left.T @ mean @ right, left.T @ gradient @ right) @ right.T
        self.parameter -= rate * (update + DECAY * self.parameter)
        if self.steps < STEPS_PER_BASIS or self.steps % STEPS_PER_BASIS == 0:
            self.turn_bases()

    def scaled(self, mean, gradient):
        self.square.lerp_(gradient.square(), 1 - SMOOTHING)
        return mean / ((self.square / (1 - SMOOTHING**self.steps)).sqrt() + 1e-8)

    def turn_bases(self):
        """One step of orthogonal iteration, largest eigenvalue first."""
        for axis, basis in enumerate(self.bases):
            image = self.covariances[axis] @ basis
            order = (basis * image).sum(0).argsort(descending=True)
            self.square = self.square.index_select(axis, order)
            image = image / (image.abs().max() + 1e-30) + 1e-7 * basis
            self.bases[axis] = torch.linalg.qr(image[:, order])[0]
