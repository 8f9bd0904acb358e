"""Trains the network that restores print, and writes it into the package.

    python -m training.restoration PRINTED_FONTS HANDWRITING_FONTS --photos DIR

docs/training.md lists the fonts and pictures behind the shipped weights. A run that was stopped goes on from --work.
"""

import argparse
import pickle
from pathlib import Path

import cv2
import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor, nn
from torch.nn import functional

from livescan.develop.clean.restore import CELL_PX, PAPER, TILE_PX, as_input
from livescan.simulate.scenes.pictures import Pictures
from training.ahead import ahead
from training.lettering import fonts_in
from training.muon import Muon
from training.pagemap import read_pictures
from training.restoration_pairs import Pair, pair
from training.runs import Checkpoints, export, parse_options, take_step
from training.specimens import Press

WEIGHTS = Path(__file__).parents[1] / "livescan" / "develop" / "clean" / "restore.onnx"
WIDTH, BLOCKS = 32, 3
BATCH, PATCH_PX, RIM_PX = 24, 72, 6
VIEWS_PER_SPECIMEN = 3
PLAIN_SHARE = 0.55  # most of what is scanned is black text
CHECKPOINT_STEPS = 1000
SMALL_MARK_PX, SMALL_MARK_WEIGHT = 30, 3.0  # so that dots and decimal points count for more than their area
TO_OPPONENTS = torch.tensor([[0.2, 0.5, 0.3], [0.35, -0.35, 0], [0, -0.35, 0.35]])[..., None, None]


class Restorer(nn.Module):
    """Gives the change to make. It works on cells of pixels, since a camera's detail is coarser than the page's."""

    def __init__(self) -> None:
        super().__init__()
        self.stem = nn.Conv2d(4, WIDTH, CELL_PX, CELL_PX)
        self.blocks = nn.ModuleList(
            nn.Sequential(nn.Conv2d(WIDTH, WIDTH, 3, padding=1), nn.ReLU(), nn.Conv2d(WIDTH, WIDTH, 3, padding=1))
            for _ in range(BLOCKS)
        )
        self.head = nn.Conv2d(WIDTH, 3 * CELL_PX**2, 1)
        nn.init.zeros_(self.head.weight)
        nn.init.zeros_(self.head.bias)

    def forward(self, planes: Tensor) -> Tensor:
        features = self.stem(4 * planes)
        for block in self.blocks:
            features = features + block(features)
        return functional.pixel_shuffle(0.1 * self.head(features), CELL_PX)


def make_pairs(options: argparse.Namespace) -> list[Pair]:
    path = options.work / f"pairs-{options.seed}-{options.specimens}.pickle"
    if not path.exists():
        press = Press(
            fonts_in(options.printed), fonts_in(options.handwriting), Pictures((), read_pictures(options.photos))
        )
        rng = np.random.default_rng(options.seed)
        specimens = (
            press.plain(rng) if rng.random() < PLAIN_SHARE else press.specimen(rng) for _ in range(options.specimens)
        )
        pairs = [pair(rng, specimen) for specimen in specimens for _ in range(VIEWS_PER_SPECIMEN)]
        with path.with_suffix(".tmp").open("wb") as file:
            pickle.dump(pairs, file)
        path.with_suffix(".tmp").replace(path)
    with path.open("rb") as file:
        return pickle.load(file)


def small_marks(printed: np.ndarray) -> np.ndarray:
    _, labels, boxes, _ = cv2.connectedComponentsWithStats(np.uint8(printed[..., 1] < 0.6 * PAPER))
    return cv2.dilate(np.uint8(boxes[:, cv2.CC_STAT_AREA] < SMALL_MARK_PX)[labels], np.ones((5, 5), np.uint8))


def batch(rng: Generator, stacks: list[np.ndarray], zooms: np.ndarray) -> tuple[Tensor, Tensor, Tensor]:
    """Inputs, the changes wanted, and each pixel's weight. A page may lie any way up."""
    chosen, patches = rng.integers(len(stacks), size=BATCH), []
    for stack in (stacks[index] for index in chosen):
        top, left = rng.integers(4, np.subtract(stack.shape[:2], PATCH_PX + 4))
        patches.append(np.rot90(stack[top : top + PATCH_PX, left : left + PATCH_PX], rng.integers(4)))
    layers = torch.from_numpy(np.array(patches)).permute(0, 3, 1, 2).float()
    planes = torch.from_numpy(as_input(np.array(patches)[..., :3], zooms[chosen]))
    change = (layers[:, 3:6] - layers[:, :3]) / PAPER
    return planes.contiguous(memory_format=torch.channels_last), change, 1 + (SMALL_MARK_WEIGHT - 1) * layers[:, 6:]


def train(pairs: list[Pair], options: argparse.Namespace) -> nn.Module:
    zooms, stacks = np.array([each.zoom for each in pairs]), []
    while pairs:
        each = pairs.pop(0)
        stacks.append(np.dstack([each.seen, each.printed, small_marks(each.printed)]))
    torch.manual_seed(options.seed)
    network = Restorer().to(memory_format=torch.channels_last)
    hidden = [weight for weight in network.blocks.parameters() if weight.ndim == 4]
    others = [weight for weight in network.parameters() if all(weight is not each for each in hidden)]
    optimisers = [Muon(hidden, lr=0.01, decay=0.01), torch.optim.AdamW(others, 2e-3, weight_decay=0.0)]
    run = Checkpoints(options.work / "restoration.pt", [network, *optimisers], CHECKPOINT_STEPS)
    steps, inner = range(run.steps_done + 1, options.steps + 1), np.s_[..., RIM_PX:-RIM_PX, RIM_PX:-RIM_PX]
    batches = (batch(np.random.default_rng([options.seed, step]), stacks, zooms) for step in steps)
    for step, (planes, wanted, weights) in zip(steps, ahead(batches), strict=True):
        with torch.autocast("cpu", torch.bfloat16, enabled=options.bfloat16):
            change = network(planes)
        errors = functional.conv2d((change.float() - wanted)[inner], TO_OPPONENTS)
        # The absolute part keeps bare paper quite even, which the square alone would hardly mind.
        losses = ((errors.square() + 0.03 * errors.abs()) * weights[inner]).mean((1, 2, 3))
        # By its root, so that patches which are past saving do not outweigh those which can be made right.
        loss = 0.1 * (losses + 3e-4).sqrt().mean()
        network.zero_grad()
        loss.backward()
        nn.utils.clip_grad_norm_(network.parameters(), 0.05)
        take_step(optimisers, min(step / 200, 1, 0.005 + (1 - step / options.steps) / 0.8))
        run.note(step, loss)
    return network


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("printed", type=Path)
    parser.add_argument("handwriting", type=Path)
    parser.add_argument("--photos", type=Path, help="photographs to print on the specimens")
    parser.add_argument("--specimens", type=int, default=1000)
    options = parse_options(parser, 24000, WEIGHTS)
    export(train(make_pairs(options), options), (4, TILE_PX, TILE_PX), options.output)


if __name__ == "__main__":
    main()
