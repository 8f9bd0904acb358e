"""Trains the network that tells which way up a patch of writing is.

    python -m training.orientation PRINTED_FONTS HANDWRITING_FONTS

Each argument is a folder of fonts, at any depth; docs/quality.md lists those behind the shipped weights.
"""

import argparse
from pathlib import Path

import numpy as np
import torch
from torch import nn

from training.lettering import fonts_in
from training.orientation_patches import PATCH_PX, patches

WEIGHTS = Path(__file__).parents[1] / "livescan" / "develop" / "flatten" / "orientation.onnx"
BATCH = 64
CYCLE_STEPS = 12_000  # of the learning rate
STEPS = 8_838  # as far into that cycle as six minutes of one core go


def network() -> nn.Sequential:
    """Ink from 0 to 1 in; out come the log odds that the writing has been turned 0 to 3 quarters anticlockwise."""
    layers: list[nn.Module] = []
    for before, after, size, stride in ((1, 16, 5, 2), (16, 32, 3, 2), (32, 32, 3, 1), (32, 64, 3, 2), (64, 64, 3, 1)):
        layers += [nn.Conv2d(before, after, size, stride, size // 2, bias=False), nn.BatchNorm2d(after), nn.ReLU()]
    return nn.Sequential(*layers, nn.Conv2d(64, 4, 1), nn.AdaptiveAvgPool2d(1), nn.Flatten())


def train(upright: np.ndarray, steps: int, seed: int) -> nn.Sequential:
    torch.manual_seed(seed)
    model = network().to(memory_format=torch.channels_last)
    optimiser = torch.optim.AdamW(model.parameters(), weight_decay=0.02, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 8e-3, total_steps=max(steps, CYCLE_STEPS), pct_start=0.1)
    pictures, turns = torch.from_numpy(upright)[:, None], torch.arange(4).repeat_interleave(BATCH // 4)
    right = 0.0
    for step in range(1, steps + 1):
        quarters = pictures[torch.randint(len(pictures), (BATCH,))].chunk(4)
        batch = torch.cat([quarter.rot90(turn, (2, 3)) for turn, quarter in enumerate(quarters)]) / 255
        with torch.autocast("cpu", torch.bfloat16):
            odds = model(batch.contiguous(memory_format=torch.channels_last)).float()
        optimiser.zero_grad()
        nn.functional.cross_entropy(odds, turns).backward()
        optimiser.step()
        schedule.step()
        right += float((odds.argmax(1) == turns).float().mean())
        if step % 500 == 0:
            print(f"step {step}: {right / 500:.1%} of patches right", flush=True)
            right = 0.0
    return model.eval().to(memory_format=torch.contiguous_format)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("printed", type=Path)
    parser.add_argument("handwriting", type=Path)
    parser.add_argument("--patches", type=int, default=120_000)
    parser.add_argument("--steps", type=int, default=STEPS)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("-o", "--output", type=Path, default=WEIGHTS)
    options = parser.parse_args()
    printed, written = fonts_in(options.printed), fonts_in(options.handwriting)
    model = train(patches(options.patches, printed, written, options.seed), options.steps, options.seed)
    torch.onnx.export(
        model,
        (torch.zeros(1, 1, PATCH_PX, PATCH_PX),),
        options.output,
        input_names=["ink"],
        output_names=["odds"],
        dynamic_axes={"ink": {0: "patch"}, "odds": {0: "patch"}},
        opset_version=13,
        dynamo=False,
    )


if __name__ == "__main__":
    main()
