"""Trains the page map and writes it into the package.

    python -m training.pagemap --backdrops DIR --photos DIR

Both folders are optional; docs/training.md lists the pictures behind the shipped weights.
A run that was stopped goes on from its checkpoint in --work.
"""

import argparse
import copy
import pickle
from collections.abc import Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import cv2
import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from livescan.arrays import Image
from livescan.detect.pagemap import INPUT_PX
from livescan.simulate.scenes.pictures import Pictures
from training.ahead import ahead
from training.examples import Stored, example, render_shard
from training.network import PageNet
from training.runs import Checkpoints, export, parse_options, take_step, unet_optimisers

WEIGHTS = Path(__file__).parents[1] / "livescan" / "detect" / "pagemap.onnx"
BATCH = 24
STEPS_PER_SHARD = 800
LIVE_SHARDS = 8
CHECKPOINT_STEPS = 250
LOSS_WEIGHTS = torch.tensor([1.0, 5.0, 12.0, 0.5, 3.0])  # edges and corners cover few pixels


def read_pictures(folder: Path | None) -> list[Image]:
    pictures = [cv2.imread(str(path)) for path in sorted(folder.iterdir())] if folder else []
    scales = [min(1, 640 / min(picture.shape[:2])) for picture in pictures]
    return [
        cv2.resize(picture, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
        for picture, scale in zip(pictures, scales, strict=True)
    ]


def batches(options: argparse.Namespace, first_step: int) -> Iterator[tuple[Tensor, Tensor]]:
    """Examples from a window of shards that slides, so that fresh scenes keep coming."""
    pictures = Pictures(read_pictures(options.backdrops), read_pictures(options.photos))
    render = partial(render_shard, options.seed, pictures=pictures, cache=options.work)
    live: dict[int, list[Stored]] = {}
    with ProcessPoolExecutor(1, get_context("spawn"), cv2.setNumThreads, (1,)) as renderer:
        files: list[Future[Path]] = []
        for step in range(first_step, options.steps):
            newest = step // STEPS_PER_SHARD + 1
            files += [renderer.submit(render, number) for number in range(len(files), newest + 2)]  # one ahead
            numbers = range(max(newest + 1 - LIVE_SHARDS, 0), newest + 1)
            live = {n: live.get(n) or pickle.loads(files[n].result().read_bytes()) for n in numbers}
            rng = np.random.default_rng([options.seed, 1, step])
            shards = [live[number] for number in rng.choice(numbers, BATCH)]
            images, labels = zip(*(example(rng, scenes[rng.integers(len(scenes))]) for scenes in shards), strict=True)
            yield torch.from_numpy(np.stack(images)).permute(0, 3, 1, 2), torch.from_numpy(np.stack(labels))


def train(options: argparse.Namespace) -> nn.Module:
    torch.manual_seed(options.seed)
    network = PageNet().to(memory_format=torch.channels_last)
    average, optimisers = copy.deepcopy(network), unet_optimisers(network)
    run = Checkpoints(options.work / "checkpoint.pt", [network, average, *optimisers], CHECKPOINT_STEPS)
    for step, (images, labels) in enumerate(ahead(batches(options, run.steps_done)), run.steps_done + 1):
        with torch.autocast("cpu", torch.bfloat16, enabled=options.bfloat16):
            logits = network(images)
        labels = functional.pixel_unshuffle(labels, 2)
        losses = functional.binary_cross_entropy_with_logits(logits.float(), labels, reduction="none")
        losses = losses.mean((0, 2, 3)).view(-1, 4).mean(1) * LOSS_WEIGHTS
        network.zero_grad()
        losses.sum().backward()
        take_step(optimisers, min(step / 100, 1, 0.01 + (1 - step / options.steps) / 0.7))
        if step % 5 == 0:
            for kept, new in zip(average.state_dict().values(), network.state_dict().values(), strict=True):
                kept.copy_(kept + 0.05 * (new - kept))
        run.note(step, losses)
    return average


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--backdrops", type=Path, help="photographs of surfaces with no page on them")
    parser.add_argument("--photos", type=Path, help="photographs to print on pages and prints")
    options = parse_options(parser, 10000, WEIGHTS)
    export(train(options), (3, INPUT_PX, INPUT_PX), options.output)


if __name__ == "__main__":
    main()
