"""Momentum with orthogonalised steps (Muon), for convolutions, which torch.optim.Muon does not take."""

from collections.abc import Iterable

import torch
from torch import Tensor


def _orthogonalised(matrix: Tensor) -> Tensor:
    matrix = matrix / (matrix.norm() + 1e-7)
    for _ in range(5):  # Newton-Schulz, with the method's published coefficients
        gram = matrix @ matrix.T
        matrix = 3.4445 * matrix + (2.0315 * gram @ gram - 4.775 * gram) @ matrix
    return matrix


class Muon(torch.optim.Optimizer):
    def __init__(self, weights: Iterable[Tensor], lr: float, decay: float, momentum: float = 0.92) -> None:
        super().__init__(weights, {"lr": lr, "decay": decay, "momentum": momentum})

    @torch.no_grad()
    def step(self) -> None:  # type: ignore[override]
        for group in self.param_groups:
            for weight in group["params"]:
                velocity = self.state[weight].setdefault("velocity", torch.zeros_like(weight))
                velocity.mul_(group["momentum"]).add_(weight.grad)
                direction = _orthogonalised(weight.grad.add(velocity, alpha=group["momentum"]).flatten(1))
                weight.mul_(1 - group["lr"] * group["decay"]).sub_(direction.reshape(weight.shape), alpha=group["lr"])
