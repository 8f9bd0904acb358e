"""Trains the network that tells which way up a patch of writing is.

    python -m training.orientation PRINTED_FONTS HANDWRITING_FONTS --real DIR

Each argument is a folder of fonts, at any depth; docs/training.md lists those behind the shipped weights.
"""

import argparse
from functools import partial
from pathlib import Path

import numpy as np
import torch
from torch import nn

from livescan.common.arrays import Gray
from training.lettering import fonts_in
from training.orientation_patches import PATCH_PX, patches, real_patches
from training.real_specimens import RealSpecimens
from training.runs import Run, take_step, unet_optimisers
from training.shipping import Predict

WEIGHTS = Path(__file__).parents[1] / "livescan" / "develop" / "upright" / "orientation.onnx"
BATCH = 128
REAL_SPECIMENS, HELD_OUT_SPECIMENS = 400, 60
LAYERS = ((1, 16, 5, 2), (16, 32, 3, 2), (32, 32, 3, 1), (32, 64, 3, 2), (64, 64, 3, 1), (64, 64, 3, 1))


def network() -> nn.Sequential:
    """Ink from 0 to 1 in; out come the log odds that the writing has been turned 0 to 3 quarters anticlockwise."""
    layers: list[nn.Module] = []
    for before, after, size, stride in LAYERS:
        layers += [nn.Conv2d(before, after, size, stride, size // 2, bias=False), nn.BatchNorm2d(after), nn.ReLU()]
    return nn.Sequential(*layers, nn.Conv2d(64, 4, 1), nn.AdaptiveAvgPool2d(1), nn.Flatten())


def share_wrong(upright: Gray, predict: Predict) -> float:
    """Of patches that are turned every way, in %."""
    turned = (np.rot90(upright, turn, (1, 2))[:, None] / np.float32(255) for turn in range(4))
    return 100 * float(np.mean([predict(batch).argmax(1) != turn for turn, batch in enumerate(turned)]))


def train(run: Run, upright: Gray, held_out: Gray) -> None:
    options, model = run.options, network().to(memory_format=torch.channels_last)
    optimisers = unet_optimisers(model)
    pictures, turns = torch.from_numpy(upright)[:, None], torch.arange(4).repeat_interleave(BATCH // 4)
    for step in run.begin(model, (1, 1, PATCH_PX, PATCH_PX), partial(share_wrong, held_out), optimisers):
        quarters = pictures[np.random.default_rng([options.seed, step]).integers(len(pictures), size=BATCH)].chunk(4)
        batch = torch.cat([quarter.rot90(turn, (2, 3)) for turn, quarter in enumerate(quarters)]) / 255
        with torch.autocast("cpu", torch.bfloat16, enabled=options.bfloat16):
            odds = model(batch.contiguous(memory_format=torch.channels_last)).float()
        loss = nn.functional.cross_entropy(odds, turns)
        model.zero_grad()
        loss.backward()
        take_step(optimisers, 0.6 * min(step / 100, 1 - (step - 1) / options.steps))
        run.note(step, loss)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("printed", type=Path)
    parser.add_argument("handwriting", type=Path)
    parser.add_argument("--patches", type=int, default=160_000)
    run = Run("orientation", parser, 12_000, WEIGHTS)
    options = run.options
    fonts = fonts_in(options.printed), fonts_in(options.handwriting)

    def examples() -> tuple[Gray, Gray]:
        real, held_out = (RealSpecimens(sheets) for sheets in run.real_sheets())
        upright = [patches(options.patches, *fonts, options.seed), real_patches(real, REAL_SPECIMENS)]
        return np.concatenate(upright), real_patches(held_out, HELD_OUT_SPECIMENS)

    train(run, *run.examples("training.orientation", examples))
    run.finish()


if __name__ == "__main__":
    main()
