"""Trains the network that tells how blurred a patch of print is.

    python -m training.sharpness PRINTED_FONTS HANDWRITING_FONTS --real DIR

Each argument is a folder of fonts, at any depth; docs/training.md lists those behind the shipped weights.
"""

import argparse
from collections.abc import Callable
from functools import partial
from pathlib import Path

import cv2
import numpy as np
import torch
from numpy.random import Generator
from torch import nn

from livescan.common.arrays import Floats, Gray, Image
from livescan.imaging.sharpness import PATCH_PX, standardised
from livescan.simulate.scenes.pictures import Pictures
from livescan.simulate.sensor import compressed, sharpened, streaked, through_bayer
from training.lettering import fonts_in
from training.real_specimens import RealSpecimens
from training.runs import Run
from training.shipping import Predict
from training.specimens import DPI, Press

WEIGHTS = Path(__file__).parents[1] / "livescan" / "imaging" / "sharpness.onnx"
BATCH = 96
VIEWS_PER_SPECIMEN, PATCHES_PER_VIEW = 24, 4
VALIDATING_SPECIMENS = 20
PIXEL_BLUR_PX = 0.45  # what sampling and the colour mosaic cost even a perfect lens


def view(rng: Generator, specimen: Image) -> tuple[Image, float]:
    """A camera's picture of it, and the deviation of the blur in the worst direction."""
    size_px = round(len(specimen) * np.exp(rng.uniform(np.log(45), np.log(190))) / DPI)
    scene = cv2.resize(specimen, (size_px, round(size_px * rng.uniform(0.8, 1.2))), interpolation=cv2.INTER_AREA)
    turn = cv2.getRotationMatrix2D((size_px / 2,) * 2, rng.normal(0, rng.choice([1, 4, 40])), 1)
    scene = cv2.warpAffine(scene, turn, scene.shape[1::-1], flags=cv2.INTER_CUBIC, borderMode=cv2.BORDER_REFLECT)
    lens_px = rng.uniform(0.2, 0.9) if rng.random() < 0.65 else np.exp(rng.uniform(-0.2, 1.7))
    if lens_px > 1 and rng.random() < 0.5:  # a lens that is out of focus draws a disc
        disc = np.clip(2 * lens_px + 0.5 - np.hypot(*np.mgrid[-12:13, -12:13]), 0, 1)
        scene = cv2.filter2D(scene, -1, disc / disc.sum())
    else:
        scene = cv2.GaussianBlur(scene, (0, 0), lens_px)
    streak_px, angle = np.exp(rng.uniform(0.5, 3.2)) * (rng.random() < 0.45), rng.uniform(0, np.pi)
    if rng.random() < 0.4:  # along the lines or the rules, where it is hardest to see
        angle = np.arctan2(turn[1, 0], turn[0, 0]) + rng.integers(2) * np.pi / 2 + rng.normal(0, 0.04)
    streak = streak_px * np.array([np.cos(angle), np.sin(angle)])
    scene = streaked(streaked(scene, streak), streak[::-1] * (1, -1) * rng.choice([0, 0.3]))
    light = rng.uniform(0.55, 0.95) if rng.random() < 0.8 else rng.uniform(0.15, 0.55)
    scene = cv2.convertScaleAbs(scene, alpha=light * (veil := rng.uniform(0.7, 1)), beta=255 * light * (1 - veil))
    scene = through_bayer(scene, rng, 7 * rng.random() ** 2)
    frame = compressed(sharpened(scene, 1.4 * rng.random() ** 1.5, rng.uniform(0.8, 1.8)), int(rng.integers(25, 96)))
    return frame, float(np.sqrt(PIXEL_BLUR_PX**2 + lens_px**2 + streak_px**2 / 12))


def examples(any_specimen: Callable[[Generator], Image], count: int, seed: int) -> tuple[Gray, Floats]:
    rng, patches, blurs = np.random.default_rng(seed), [], []
    for _ in range(count):
        specimen = any_specimen(rng)
        for _ in range(VIEWS_PER_SPECIMEN):
            frame, blur_px = view(rng, specimen)
            gray = cv2.cvtColor(frame, cv2.COLOR_BGR2GRAY)
            for top, left in rng.integers(0, np.subtract(gray.shape, PATCH_PX), (PATCHES_PER_VIEW, 2)):
                patches.append(gray[top : top + PATCH_PX, left : left + PATCH_PX].copy())
                blurs.append(blur_px)
    return np.array(patches), np.log(blurs, dtype=np.float32)


def network() -> nn.Sequential:
    """Out come the logarithm of the blur, and the logarithm of how far off that is likely to be."""
    layers: list[nn.Module] = []
    for before, after, size, stride in ((1, 16, 4, 2), (16, 32, 3, 2), (32, 32, 3, 1), (32, 48, 3, 2), (48, 48, 3, 1)):
        layers += [nn.Conv2d(before, after, size, stride, 1, bias=False), nn.BatchNorm2d(after), nn.ReLU()]
    head = nn.AdaptiveAvgPool2d(1), nn.Conv2d(48, 48, 1), nn.ReLU(), nn.Conv2d(48, 2, 1), nn.Flatten()
    return nn.Sequential(*layers, *head)


def usual_error(patches: Gray, blurs: Floats, predict: Predict) -> float:
    """The median error of the blur's logarithm."""
    return float(np.median(np.abs(predict(standardised(patches))[:, 0] - blurs)))


def train(run: Run, patches: Gray, blurs: Floats) -> None:
    options, model = run.options, network().to(memory_format=torch.channels_last)
    optimiser = torch.optim.AdamW(model.parameters(), weight_decay=0.03, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 8e-3, total_steps=options.steps, pct_start=0.1)
    held_out = examples(RealSpecimens(run.real_sheets()[1]).specimen, VALIDATING_SPECIMENS, 0)
    for step in run.begin(model, (1, 1, PATCH_PX, PATCH_PX), partial(usual_error, *held_out), [optimiser, schedule]):
        chosen = np.random.default_rng([options.seed, step]).integers(len(patches), size=BATCH)
        batch = np.rot90(patches[chosen], step % 4, (1, 2))[:, :: 1 - step // 4 % 2 * 2]
        with torch.autocast("cpu", torch.bfloat16, enabled=options.bfloat16):
            blur, doubt = model(torch.from_numpy(standardised(batch))).float().T
        errors = (blur - torch.from_numpy(blurs[chosen])).abs()
        optimiser.zero_grad()
        (errors * torch.exp(-doubt) + doubt).mean().backward()
        optimiser.step()
        schedule.step()
        run.note(step, errors.median())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("printed", type=Path)
    parser.add_argument("handwriting", type=Path)
    parser.add_argument("--specimens", type=int, default=600)
    run = Run("sharpness", parser, 6000, WEIGHTS)
    options = run.options
    press = Press(fonts_in(options.printed), fonts_in(options.handwriting), Pictures())
    train(run, *run.examples("training.sharpness", lambda: examples(press.specimen, options.specimens, options.seed)))
    run.finish()


if __name__ == "__main__":
    main()
