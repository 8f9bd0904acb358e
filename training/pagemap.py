"""Trains the page map and writes it into the package.

    python -m training.pagemap --backdrops DIR --photos DIR

Both folders are optional; docs/training.md lists the pictures behind the shipped weights.
A run that was stopped goes on from its checkpoint in --work.
"""

import argparse
import copy
import pickle
import time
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
from training.muon import Muon
from training.network import PageNet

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


def export(network: nn.Module, path: Path) -> None:
    plain = copy.deepcopy(network).to(memory_format=torch.contiguous_format).eval()
    torch.onnx.export(plain, (torch.zeros(1, 3, INPUT_PX, INPUT_PX),), path, dynamo=False, opset_version=13)


def train(options: argparse.Namespace) -> nn.Module:
    torch.manual_seed(options.seed)
    network = PageNet().to(memory_format=torch.channels_last)
    average = copy.deepcopy(network)
    hidden = {
        name: w for name, w in network.named_parameters() if w.ndim == 4 and w.shape[2] > 1 and "head" not in name
    }
    others = [weight for name, weight in network.named_parameters() if name not in hidden]
    optimisers = [Muon(hidden.values(), lr=0.015, decay=0.03), torch.optim.AdamW(others, 3e-3, weight_decay=0.01)]
    parts, checkpoint, first_step = [network, average, *optimisers], options.work / "checkpoint.pt", 0
    if checkpoint.exists():
        first_step, *states = torch.load(checkpoint)
        for part, state in zip(parts, states, strict=True):
            part.load_state_dict(state)
    recent, start = [], time.monotonic()
    for step, (images, labels) in enumerate(ahead(batches(options, first_step)), first_step + 1):
        for optimiser in optimisers:
            pace = min(step / 100, 1, 0.01 + (1 - step / options.steps) / 0.7)
            optimiser.param_groups[0]["lr"] = optimiser.defaults["lr"] * pace
        with torch.autocast("cpu", torch.bfloat16, enabled=options.bfloat16):
            logits = network(images)
        labels = functional.pixel_unshuffle(labels, 2)
        losses = functional.binary_cross_entropy_with_logits(logits.float(), labels, reduction="none")
        losses = losses.mean((0, 2, 3)).view(-1, 4).mean(1) * LOSS_WEIGHTS
        network.zero_grad()
        losses.sum().backward()
        for optimiser in optimisers:
            optimiser.step()
        recent.append(losses.detach())
        if step % 5 == 0:
            for kept, new in zip(average.state_dict().values(), network.state_dict().values(), strict=True):
                kept.copy_(kept + 0.05 * (new - kept))
        if step % CHECKPOINT_STEPS == 0:
            torch.save([step, *(part.state_dict() for part in parts)], options.work / "checkpoint.tmp")
            (options.work / "checkpoint.tmp").replace(checkpoint)
            export(average, options.work / "pagemap.onnx")
            print(step, f"{time.monotonic() - start:.0f} s", torch.stack(recent).mean(0).numpy().round(4), flush=True)
            recent.clear()
    return average


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--backdrops", type=Path, help="photographs of surfaces with no page on them")
    parser.add_argument("--photos", type=Path, help="photographs to print on pages and prints")
    parser.add_argument("--steps", type=int, default=10000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--bfloat16", action="store_true", help="faster, on processors that have it")
    parser.add_argument("--work", type=Path, default=Path("build/training"), help="for scenes and checkpoints")
    parser.add_argument("-o", "--output", type=Path, default=WEIGHTS)
    options = parser.parse_args()
    cv2.setNumThreads(1)
    options.work.mkdir(parents=True, exist_ok=True)
    export(train(options), options.output)


if __name__ == "__main__":
    main()
