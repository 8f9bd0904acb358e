"""Trains the network that tells a page's ground from its fills and photographs, and writes it into the package.

    python -m training.regions --photos DIR --real DIR

docs/training.md lists the pictures behind the shipped weights. A run that was stopped goes on from --work.
"""

import argparse
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import cv2
import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor
from torch.nn import functional

from livescan.common.arrays import Image
from livescan.develop.clean.regions import INPUT_PX, PLANES, as_input, as_maps
from livescan.simulate.scenes.pictures import Pictures
from training.network import PageNet
from training.pictures import read_pictures
from training.region_views import View, any_way_up, training_views, validating_views
from training.runs import Run, take_step, unet_optimisers
from training.shipping import Predict

WEIGHTS = Path(__file__).parents[1] / "livescan" / "develop" / "clean" / "regions.onnx"
WIDTHS = (24, 48, 64, 80)
BATCH = 12
PRIORS = (-1.0, -2.0, -2.5, -6.0)
LOSS_WEIGHTS = torch.tensor([1, 0.4, 0.15, 2])  # labels cover few pixels
CONTENT_WEIGHT = 1.2  # a fill that is lost is worse than a shadow that is kept
OUTLINE_WEIGHT = 2.5  # or a table's stripes would count for nothing beside one photograph


def share_mistaken(groups: Sequence[Sequence[View]], predict: Predict) -> float:
    """Of a page, in %: ground that is taken for content, and content that is taken for ground."""

    def mistaken(view: View) -> float:
        return np.mean((as_maps(predict(as_input(view.layers)[None]))[0] > 0) != (view.maps[..., 0] > 127))

    return 100 * float(np.mean([np.mean([mistaken(view) for view in views]) for views in groups]))


def _regraded(rng: Generator, layers: Image) -> Image:
    """Dimmer, and at times with blue and red changed round, so that no view is seen twice alike."""
    return cv2.convertScaleAbs(layers[..., [2, 1, 0, 3]] if rng.random() < 0.2 else layers, alpha=rng.uniform(0.7, 1))


def batch(rng: Generator, views: Sequence[View]) -> tuple[Tensor, Tensor, Tensor]:
    """Inputs, the maps wanted, and each cell's weight."""
    chosen = [(views[rng.integers(len(views))], int(rng.integers(8))) for _ in range(BATCH)]
    planes = np.array([as_input(any_way_up(_regraded(rng, view.layers), way)) for view, way in chosen])
    wanted = torch.from_numpy(np.array([any_way_up(view.maps, way) for view, way in chosen])) / 255
    wanted = functional.pixel_unshuffle(wanted.permute(0, 3, 1, 2), 2)
    content = wanted[:, :4]
    outline = sum(functional.max_pool2d(each.amax(1, True), 3, 1, 1) for each in (content, -content))
    inputs = torch.from_numpy(planes).contiguous(memory_format=torch.channels_last)
    return inputs, wanted, 1 + (OUTLINE_WEIGHT - 1) * outline


def train(run: Run, views: Sequence[View], held_out: Sequence[Sequence[View]]) -> None:
    options, network = run.options, PageNet(PLANES, WIDTHS, PRIORS).to(memory_format=torch.channels_last)
    optimisers = unet_optimisers(network)
    for step in run.begin(network, (PLANES, INPUT_PX, INPUT_PX), partial(share_mistaken, held_out), optimisers):
        planes, wanted, weights = batch(np.random.default_rng([options.seed, step]), views)
        with torch.autocast("cpu", torch.bfloat16, enabled=options.bfloat16):
            logits = network(planes)
        losses = functional.binary_cross_entropy_with_logits(
            logits.float(), wanted, reduction="none", pos_weight=torch.tensor(CONTENT_WEIGHT)
        )
        losses = (losses * weights).mean((0, 2, 3)).view(-1, 4).mean(1)
        network.zero_grad()
        (losses @ LOSS_WEIGHTS).backward()
        take_step(optimisers, min(step / 100, 1, 0.01 + (1 - step / options.steps) / 0.7))
        run.note(step, losses)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--photos", type=Path, help="photographs to print on the pages")
    parser.add_argument("--pages", type=int, default=6000)
    run = Run("regions", parser, 7500, WEIGHTS)

    def make_views() -> tuple[list[View], tuple[list[View], list[View]]]:
        options, (sheets, held_out) = run.options, run.real_sheets()
        pictures = Pictures((), read_pictures(options.photos))
        return training_views(pictures, sheets, options.pages, options.seed), validating_views(pictures, held_out)

    train(run, *run.examples("training.region_views", make_views))
    run.finish()


if __name__ == "__main__":
    main()
