"""Trains the network that restores print, and writes it into the package.

    python -m training.restoration PRINTED_FONTS HANDWRITING_FONTS --photos DIR --real DIR

docs/training.md lists the fonts and pictures behind the shipped weights. A run that was stopped goes on from --work.
"""

import argparse
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import cv2
import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor, nn
from torch.nn import functional

from livescan.common.arrays import Gray
from livescan.develop.clean.restore import CELL_PX, PAPER, PLANES, as_input, as_levels
from livescan.develop.clean.restorer import INPUT_GAIN, OUTPUT_GAIN, RESIDUALS
from livescan.develop.clean.winograd import CHANNELS
from livescan.simulate.scenes.pictures import Pictures
from training.lettering import fonts_in
from training.muon import Muon
from training.pictures import read_pictures
from training.restoration_pairs import Pair, training_pairs, validating_pairs
from training.runs import Run, take_step
from training.shipping import Predict
from training.specimens import Press

WEIGHTS = Path(__file__).parents[1] / "livescan" / "develop" / "clean" / "restore.onnx"
TILE_CELLS = 96
BATCH, PATCH_PX, RIM_PX = 16, 96, 6
SMALL_MARK_PX, SMALL_MARK_WEIGHT = 30, 3.0  # so that dots and decimal points count for more than their area
BLUR_DOUBT = 0.08  # a page has one measure of its blur, which is not the same all over


class Restorer(nn.Module):
    """Gives the change to make. It works on cells of pixels, since a camera's detail is coarser than the page's."""

    def __init__(self) -> None:
        super().__init__()
        self.stem = nn.Conv2d(PLANES, CHANNELS, 3, padding=1)
        self.blocks = nn.ModuleList(
            nn.Sequential(
                nn.Conv2d(CHANNELS, CHANNELS, 3, padding=1), nn.ReLU(), nn.Conv2d(CHANNELS, CHANNELS, 3, padding=1)
            )
            for _ in range(RESIDUALS)
        )
        self.head = nn.Conv2d(CHANNELS, CELL_PX**2, 1)
        nn.init.zeros_(self.head.weight)
        nn.init.zeros_(self.head.bias)

    def forward(self, planes: Tensor) -> Tensor:
        features = self.stem(INPUT_GAIN * planes)
        for block in self.blocks:
            features = features + block(features)
        return OUTPUT_GAIN * self.head(features)


def error_left(pairs: Sequence[Pair], predict: Predict) -> float:
    """The distance from the sharp photo after restoring, as a share of that before. Above 1 it does harm."""
    shares, side_px, inner = [], TILE_CELLS * CELL_PX, np.s_[8:-8, 8:-8]
    for pair in pairs:
        seen, printed = (each[:side_px, :side_px] for each in (pair.seen, pair.printed))
        tile = cv2.copyMakeBorder(seen, 0, side_px - len(seen), 0, side_px - seen.shape[1], cv2.BORDER_REFLECT)
        change = as_levels(predict(as_input(tile[None], np.array([pair.zoom]), np.array([pair.blur_px]))))
        before = np.float32(seen) - printed
        after = before + change[: len(seen), : seen.shape[1]]
        shares.append(np.linalg.norm(after[inner]) / np.linalg.norm(before[inner]))
    return float(np.mean(shares))


def small_marks(printed: Gray) -> Gray:
    _, labels, boxes, _ = cv2.connectedComponentsWithStats(np.uint8(printed < 0.6 * PAPER))
    return cv2.dilate(np.uint8(boxes[:, cv2.CC_STAT_AREA] < SMALL_MARK_PX)[labels], np.ones((5, 5), np.uint8))


def batch(rng: Generator, pairs: Sequence[Pair], dots: Sequence[Gray]) -> tuple[Tensor, Tensor, Tensor]:
    """Inputs, the changes wanted, and each pixel's weight. A page may lie any way up."""
    chosen, patches = rng.integers(len(pairs), size=BATCH), []
    for index in chosen:
        top, left = rng.integers(4, np.subtract(dots[index].shape, PATCH_PX + 4))
        box, layers = np.s_[top : top + PATCH_PX, left : left + PATCH_PX], (pairs[index].seen, pairs[index].printed)
        patches.append(np.rot90([layer[box] for layer in (*layers, dots[index])], rng.integers(4), (1, 2)))
    seen, printed, is_dot = np.array(patches).swapaxes(0, 1)
    zooms, blurs_px = np.array([(pairs[index].zoom, pairs[index].blur_px) for index in chosen]).T
    planes = torch.from_numpy(as_input(seen, zooms, blurs_px * np.exp(rng.normal(0, BLUR_DOUBT, BATCH))))
    change, weights = (np.float32(printed) - seen) / PAPER, 1 + (SMALL_MARK_WEIGHT - 1) * np.float32(is_dot)
    return planes.contiguous(memory_format=torch.channels_last), torch.from_numpy(change), torch.from_numpy(weights)


def train(run: Run, pairs: Sequence[Pair], held_out: Sequence[Pair]) -> None:
    options, dots = run.options, [small_marks(pair.printed) for pair in pairs]
    network = Restorer().to(memory_format=torch.channels_last)
    hidden = [weight for weight in network.blocks.parameters() if weight.ndim == 4]
    others = [weight for weight in network.parameters() if all(weight is not each for each in hidden)]
    optimisers = [Muon(hidden, lr=0.008, decay=0.01), torch.optim.AdamW(others, 1.5e-3, weight_decay=0.0)]
    inner = np.s_[:, RIM_PX:-RIM_PX, RIM_PX:-RIM_PX]
    for step in run.begin(network, (PLANES, TILE_CELLS, TILE_CELLS), partial(error_left, held_out), optimisers):
        planes, wanted, weights = batch(np.random.default_rng([options.seed, step]), pairs, dots)
        with torch.autocast("cpu", torch.bfloat16, enabled=options.bfloat16):
            change = network(planes)
        errors = (functional.pixel_shuffle(change.float(), CELL_PX)[:, 0] - wanted)[inner]
        # The absolute part keeps bare paper quite even, which the square alone would hardly mind.
        losses = ((errors.square() + 0.015 * errors.abs()) * weights[inner]).mean((1, 2))
        # By its root, so that patches which are past saving do not outweigh those which can be made right.
        loss = 0.1 * (losses + 3e-4).sqrt().mean()
        network.zero_grad()
        loss.backward()
        nn.utils.clip_grad_norm_(network.parameters(), 0.05)
        take_step(optimisers, min(step / 200, 1, 0.005 + (1 - step / options.steps) / 0.9))
        run.note(step, loss)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("printed", type=Path)
    parser.add_argument("handwriting", type=Path)
    parser.add_argument("--photos", type=Path, help="photographs to print on the specimens")
    parser.add_argument("--specimens", type=int, default=1700)
    run = Run("restoration", parser, 36000, WEIGHTS)

    def make_pairs() -> tuple[list[Pair], list[Pair]]:
        options, (sheets, held_out) = run.options, run.real_sheets()
        pictures = Pictures((), read_pictures(options.photos))
        press = Press(fonts_in(options.printed), fonts_in(options.handwriting), pictures)
        return training_pairs(press, sheets, options.specimens, options.seed), validating_pairs(held_out)

    train(run, *run.examples("training.restoration_pairs", make_pairs))
    run.finish()


if __name__ == "__main__":
    main()
