"""What the long trainings share: their options, optimisers, pace and checkpoints."""

import argparse
import copy
import time
from collections.abc import Iterable
from pathlib import Path

import cv2
import numpy as np
import torch
from torch import Tensor, nn

from training.muon import Muon


def parse_options(parser: argparse.ArgumentParser, steps: int, weights: Path) -> argparse.Namespace:
    """The parser's own options, and those that every run has."""
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    parser.add_argument("--steps", type=int, default=steps)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--bfloat16", action="store_true", help="faster, on processors that have it")
    parser.add_argument("--work", type=Path, default=Path("build/training"), help="for examples and checkpoints")
    parser.add_argument("-o", "--output", type=Path, default=weights)
    options = parser.parse_args()
    cv2.setNumThreads(1)
    options.work.mkdir(parents=True, exist_ok=True)
    return options


def export(network: nn.Module, input_shape: tuple[int, ...], path: Path) -> None:
    plain = copy.deepcopy(network).to(memory_format=torch.contiguous_format).eval()
    torch.onnx.export(plain, (torch.zeros(1, *input_shape),), path, dynamo=False, opset_version=13)


def unet_optimisers(network: nn.Module) -> list[torch.optim.Optimizer]:
    hidden = {
        name: w for name, w in network.named_parameters() if w.ndim == 4 and w.shape[2] > 1 and "head" not in name
    }
    others = [weight for name, weight in network.named_parameters() if name not in hidden]
    return [Muon(hidden.values(), lr=0.015, decay=0.03), torch.optim.AdamW(others, 3e-3, weight_decay=0.01)]


def take_step(optimisers: Iterable[torch.optim.Optimizer], pace: float) -> None:
    """`pace` is a share of each one's full rate."""
    for optimiser in optimisers:
        optimiser.param_groups[0]["lr"] = optimiser.defaults["lr"] * pace
        optimiser.step()


class Checkpoints:
    """Restores the networks and optimisers if an earlier run was stopped, and saves them as this one goes."""

    def __init__(self, path: Path, parts: list[nn.Module | torch.optim.Optimizer], every: int) -> None:
        self._path, self._parts, self._every = path, parts, every
        self._losses: list[np.ndarray] = []
        self._started_s, self.steps_done = time.monotonic(), 0
        if path.exists():
            self.steps_done, *states = torch.load(path)
            for part, state in zip(parts, states, strict=True):
                part.load_state_dict(state)

    def note(self, step: int, losses: Tensor) -> None:
        self._losses.append(losses.detach().numpy())
        if step % self._every == 0:
            torch.save([step, *(part.state_dict() for part in self._parts)], self._path.with_suffix(".tmp"))
            self._path.with_suffix(".tmp").replace(self._path)
            print(step, f"{time.monotonic() - self._started_s:.0f} s", np.mean(self._losses, 0).round(5), flush=True)
            self._losses.clear()
