"""What every training shares: its options, checkpoints, validation and the writing of its weights."""

import argparse
import copy
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

import cv2
import numpy as np
import torch
from torch import Tensor, nn
from torch.optim import Optimizer
from torch.optim.lr_scheduler import LRScheduler

from training.muon import Muon
from training.provenance import Made, cached, checksums, key_of
from training.real_paper import RealSheet, real_sheets
from training.shipping import Validation, error_of, ship

RECORDS = Path(__file__).parent / "records"
VALIDATIONS = 20  # in a run, each with a checkpoint


class Run:
    """One seeded run. All that it keeps in --work is named for the code, options and files that made it."""

    def __init__(self, name: str, parser: argparse.ArgumentParser, steps: int, weights: Path) -> None:
        parser.formatter_class = argparse.RawDescriptionHelpFormatter
        parser.add_argument("--real", type=Path, required=True, help="photos of sheets beside their originals")
        parser.add_argument("--steps", type=int, default=steps)
        parser.add_argument("--seed", type=int, default=0)
        parser.add_argument("--bfloat16", action="store_true", help="faster, on processors that have it")
        parser.add_argument("--work", type=Path, default=Path("build/training"), help="for examples and checkpoints")
        parser.add_argument("-o", "--output", type=Path, help="write the weights here, and not into the package")
        self.options = parser.parse_args()
        given = {key: value for key, value in vars(self.options).items() if key not in ("work", "output")}
        folders = {key: value for key, value in given.items() if isinstance(value, Path)}
        for folder in folders.values():
            if not folder.is_dir():
                parser.error(f"{folder} is no folder; docs/training.md says what each should hold")
        self._values = {key: value for key, value in given.items() if key not in folders}
        self._name, self._weights, self._inputs = name, weights, checksums(folders)
        self._key = key_of(f"training.{name}", self._values, self._inputs, torch.__version__)
        self._losses: list[np.ndarray] = []
        self._started_s = time.monotonic()
        self.options.work.mkdir(parents=True, exist_ok=True)
        cv2.setNumThreads(1)
        torch.manual_seed(self.options.seed)

    def place_for(self, module: str) -> Path:
        """Where to keep the examples that this module makes. They do not depend on how long or how they are learned."""
        values = {key: value for key, value in self._values.items() if key not in ("steps", "bfloat16")}
        return self.options.work / f"{module.split('.')[-1]}-{key_of(module, values, self._inputs)}"

    def examples(self, module: str, make: Callable[[], Made]) -> Made:
        return cached(self.place_for(module), make)

    def real_sheets(self) -> tuple[list[RealSheet], list[RealSheet]]:
        """Those to train on, and those to validate on."""
        key = key_of("training.real_paper", checksums({"real": self.options.real}))
        return cached(self.options.work / f"real_paper-{key}", lambda: real_sheets(self.options.real))

    def begin(
        self,
        network: nn.Module,
        input_shape: tuple[int, ...],
        validation: Validation,
        others: Sequence[nn.Module | Optimizer | LRScheduler],
    ) -> range:
        """The steps that are left, after restoring the network and the `others` if this run was stopped before."""
        self._parts, self._shape, self._validation = [network, *others], input_shape, validation
        steps_done = 0
        if self._path(".pt").exists():
            steps_done, *states = torch.load(self._path(".pt"))
            for part, state in zip(self._parts, states, strict=True):
                part.load_state_dict(state)
        return range(steps_done + 1, self.options.steps + 1)

    def note(self, step: int, losses: Tensor) -> None:
        self._losses.append(losses.detach().numpy())
        if step % max(self.options.steps // VALIDATIONS, 1) == 0:
            torch.save([step, *(part.state_dict() for part in self._parts)], self._path(".tmp"))
            self._path(".tmp").replace(self._path(".pt"))
            error, seconds = error_of(self._exported(), self._validation), time.monotonic() - self._started_s
            print(step, f"{seconds:.0f} s", np.mean(self._losses, 0).round(5), f"validation {error:.4f}", flush=True)
            self._losses.clear()

    def finish(self) -> None:
        weights = self.options.output or self._weights
        record_path = weights.with_suffix(".json") if self.options.output else RECORDS / f"{self._name}.json"
        record = {"key": self._key, "options": self._values, "torch": torch.__version__, "inputs": self._inputs}
        if not ship(self._exported(), weights, self._validation, record_path, record):
            raise SystemExit(f"these weights are no better, so {weights} stays; they are in {self._path('.onnx')}")

    def _path(self, suffix: str) -> Path:
        return self.options.work / f"{self._name}-{self._key}{suffix}"

    def _exported(self) -> Path:
        """An `input_shape` of four sides has a batch that may be of any length."""
        plain = copy.deepcopy(self._parts[0]).to(memory_format=torch.contiguous_format).eval()
        names: dict = {"input_names": ["in"], "output_names": ["out"]}
        if len(self._shape) == 4:
            names["dynamic_axes"] = {"in": {0: "n"}, "out": {0: "n"}}
        example = (torch.zeros(1, *self._shape[-3:]),)
        torch.onnx.export(plain, example, self._path(".onnx"), dynamo=False, opset_version=13, **names)
        return self._path(".onnx")


def unet_optimisers(network: nn.Module) -> list[Optimizer]:
    hidden = {
        name: w for name, w in network.named_parameters() if w.ndim == 4 and w.shape[2] > 1 and "head" not in name
    }
    others = [weight for name, weight in network.named_parameters() if name not in hidden]
    return [Muon(hidden.values(), lr=0.015, decay=0.03), torch.optim.AdamW(others, 3e-3, weight_decay=0.01)]


def take_step(optimisers: Iterable[Optimizer], pace: float) -> None:
    """`pace` is a share of each one's full rate."""
    for optimiser in optimisers:
        optimiser.param_groups[0]["lr"] = optimiser.defaults["lr"] * pace
        optimiser.step()
