"""Trains the network that tells a page's ground from its fills and photographs, and writes it into the package.

    python -m training.regions --photos DIR

docs/training.md lists the pictures behind the shipped weights. A run that was stopped goes on from --work.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path

import cv2
import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor, nn
from torch.nn import functional

from livescan.arrays import Floats, Image
from livescan.develop.clean.regions import INPUT_PX, PLANES, as_input, layers_of
from livescan.develop.clean.wiping import closed, wipe
from livescan.develop.thumbnails import brightest
from livescan.simulate.desks import smooth_noise
from livescan.simulate.scenes.pictures import Pictures
from livescan.simulate.sensor import compressed, sharpened
from training.ahead import ahead
from training.layouts import LONG_SIDE_PX, any_layout
from training.lighting import EFFECTS
from training.network import PageNet
from training.pagemap import read_pictures
from training.runs import Checkpoints, export, parse_options, take_step, unet_optimisers

WEIGHTS = Path(__file__).parents[1] / "livescan" / "develop" / "clean" / "regions.onnx"
WIDTHS = (24, 40, 56, 72)
BATCH, FIELDS_PER_EFFECT, CHECKPOINT_STEPS = 12, 700, 500
VIEWS_PER_PAGE = 4
MAP_PX = INPUT_PX // 2
FAINTEST_FILL = 0.025
CONTENT_WEIGHT = 1.2  # a fill that is lost is worse than a shadow that is kept
_NOISE = np.random.default_rng(0).standard_normal((LONG_SIDE_PX + 64,) * 2 + (3,), np.float32)
_GRAINS = (_NOISE, 3 * cv2.GaussianBlur(_NOISE, (0, 0), 1.2), cv2.merge([2 * cv2.blur(_NOISE[..., 0], (2, 2))] * 3))


def views_of_a_page(rng: Generator, pictures: Pictures, fields: list[Floats]) -> Iterator[tuple[Image, Image]]:
    """The network's layers for one page in several lights, each with the two maps that it should give."""
    layout = any_layout(rng, pictures)
    size = layout.base.shape[1::-1]
    x, y = np.meshgrid(*(np.arange(side, dtype=np.float32) for side in size))
    x, y = (each + 3 * rng.random() ** 2 * smooth_noise(rng, size, 1, 1) for each in (x, y))
    printed, base, photos = (
        cv2.remap(each, x, y, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
        for each in (layout.printed(), layout.base, layout.photos)
    )
    stock = cv2.repeat(np.uint8([[layout.stock]]), size[1], size[0])
    filled = brightest(cv2.absdiff(base, stock)) > max(FAINTEST_FILL * max(layout.stock), 4)
    for _ in range(VIEWS_PER_PAGE):
        # Wiping leaves a texture of its own, so the light and the noise have to come before it, as they really do.
        wiped = wipe(photographed(rng, printed, fields), rng.choice([0.7, 0.7, rng.uniform(0.7, 1.5)]))
        bold = brightest(cv2.absdiff(closed(printed, wiped.stroke), base)) > 45
        maps = cv2.merge([(filled | bold).view(np.uint8) * 255 | photos, photos])
        yield (
            layers_of(wiped),
            cv2.resize(cv2.resize(maps, (4 * MAP_PX,) * 2), (MAP_PX,) * 2, interpolation=cv2.INTER_AREA),
        )


def photographed(rng: Generator, printed: Image, fields: list[Floats]) -> Image:
    """Under some of the `EFFECTS`, and through a camera's colour balance, veil, tone curve, noise and codec."""
    shades, colours, size = [], [], printed.shape[1::-1]
    for bank, (_, chance, spread) in zip(fields, EFFECTS, strict=True):
        if rng.random() < chance or not shades:
            shades.append(_any_way_up(bank[rng.integers(len(bank))], rng.integers(8)))
            colours.append(1 + spread * (rng.normal() * np.array([1, 0, -0.8]) + rng.normal(0, 0.25, 3)))
    light = np.float32(shades).reshape(len(shades), -1).T @ np.float32(colours)
    cast = rng.normal(0, rng.choice([0.03, 0.03, 0.13]), 3)
    level = np.log(rng.uniform(0.55, 1.12) if rng.random() < 0.85 else rng.uniform(0.2, 0.55))
    light += np.float32(cast - cast.max() + level - np.percentile(light[::97, 1], 85))
    seen = cv2.multiply(printed, cv2.resize(cv2.exp(light.reshape(INPUT_PX, INPUT_PX, 3)), size), dtype=cv2.CV_8U)
    veil, (top, left) = 0.15 * rng.random() ** 2, rng.integers(64, size=2)
    curve = (np.linspace(0, 1 - veil, 256) + veil * np.exp(level)) ** np.exp(rng.normal(0, 0.15))
    seen = cv2.GaussianBlur(cv2.LUT(seen, cv2.convertScaleAbs(255 * curve)), (0, 0), rng.uniform(0.3, 1.1))
    grain = _GRAINS[rng.integers(len(_GRAINS))][top : top + size[1], left : left + size[0]]
    seen = cv2.addWeighted(seen, 1, grain, 0.3 + 4 * rng.random() ** 2, 0, dtype=cv2.CV_8U)
    return compressed(sharpened(seen, rng.random() ** 3), int(rng.integers(50, 98)))


def _regraded(rng: Generator, layers: Image) -> Image:
    """Dimmer, and at times with blue and red changed round, so that no view is seen twice alike."""
    return cv2.convertScaleAbs(layers[..., [2, 1, 0, 3]] if rng.random() < 0.3 else layers, alpha=rng.uniform(0.7, 1))


def _any_way_up(picture: np.ndarray, way: int) -> np.ndarray:
    picture = cv2.transpose(picture) if way >= 4 else picture
    return cv2.flip(picture, int(way) % 4 - 1) if way % 4 < 3 else picture


def material(options: argparse.Namespace) -> tuple[Image, Image]:
    path = options.work / f"layouts-{options.seed}-{options.pages}.npz"
    if not path.exists():
        rng, pictures = np.random.default_rng(options.seed), Pictures((), read_pictures(options.photos))
        fields = [np.float32([effect(rng) for _ in range(FIELDS_PER_EFFECT)]) for effect, _, _ in EFFECTS]
        views = (view for _ in range(options.pages) for view in views_of_a_page(rng, pictures, fields))
        layers, maps = zip(*views, strict=True)
        np.savez(path.with_suffix(".tmp.npz"), layers, maps)
        path.with_suffix(".tmp.npz").replace(path)
    with np.load(path) as stored:
        return stored["arr_0"], stored["arr_1"]


def batches(options: argparse.Namespace, first_step: int) -> Iterator[tuple[Tensor, Tensor]]:
    layers, maps = material(options)
    for step in range(first_step + 1, options.steps + 1):
        rng = np.random.default_rng([options.seed, step])
        chosen = list(zip(rng.integers(len(layers), size=BATCH), rng.integers(8, size=BATCH), strict=True))
        pages = [_any_way_up(_regraded(rng, layers[index]), way) for index, way in chosen]
        planes = torch.from_numpy(np.array([as_input(page) for page in pages]))
        wanted = torch.from_numpy(np.array([_any_way_up(maps[index], way) for index, way in chosen])) / 255
        wanted = functional.pixel_unshuffle(wanted.permute(0, 3, 1, 2), 2)
        yield planes.contiguous(memory_format=torch.channels_last), wanted


def train(options: argparse.Namespace) -> nn.Module:
    torch.manual_seed(options.seed)
    network = PageNet(PLANES, WIDTHS, (-1.0, -2.0)).to(memory_format=torch.channels_last)
    optimisers = unet_optimisers(network)
    run = Checkpoints(options.work / "regions.pt", [network, *optimisers], CHECKPOINT_STEPS)
    for step, (planes, wanted) in enumerate(ahead(batches(options, run.steps_done)), run.steps_done + 1):
        with torch.autocast("cpu", torch.bfloat16, enabled=options.bfloat16):
            logits = network(planes)
        losses = functional.binary_cross_entropy_with_logits(
            logits.float(), wanted, reduction="none", pos_weight=torch.tensor(CONTENT_WEIGHT)
        )
        content, photo = losses = losses.mean((0, 2, 3)).view(-1, 4).mean(1)
        network.zero_grad()
        (content + 0.4 * photo).backward()
        take_step(optimisers, min(step / 100, 1, 0.01 + (1 - step / options.steps) / 0.7))
        run.note(step, losses)
    return network


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--photos", type=Path, help="photographs to print on the pages")
    parser.add_argument("--pages", type=int, default=6000)
    options = parse_options(parser, 4800, WEIGHTS)
    export(train(options), (PLANES, INPUT_PX, INPUT_PX), options.output)


if __name__ == "__main__":
    main()
