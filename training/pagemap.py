"""Trains the page map and writes it into the package.

    python -m training.pagemap --backdrops DIR --photos DIR --real DIR

docs/training.md lists the pictures behind the shipped weights. A run that was stopped goes on from --work.
"""

import argparse
import copy
import pickle
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import cv2
import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from livescan.detect.pagemap import INPUT_PX, MAP_PX, standardised
from livescan.simulate.scenes.pictures import Pictures
from training.ahead import ahead
from training.examples import Stored, example, render_shard, stored_photo
from training.network import PageNet
from training.pictures import read_pictures
from training.real_paper import RealSheet
from training.runs import Run, take_step, unet_optimisers
from training.shipping import Predict

WEIGHTS = Path(__file__).parents[1] / "livescan" / "detect" / "pagemap.onnx"
BATCH = 24
STEPS_PER_SHARD = 800
LIVE_SHARDS = 8
REAL_SHARE = 0.012  # they are few, and all from one room
LOSS_WEIGHTS = torch.tensor([1.0, 5.0, 12.0, 0.5, 3.0])  # edges and corners cover few pixels


def outline_error(sheets: Sequence[RealSheet], predict: Predict) -> float:
    """In %: what the page's mask and the real sheet do not share, of what either covers."""
    errors = []
    for sheet in sheets:
        picture = standardised(cv2.resize(sheet.scene, (INPUT_PX,) * 2, interpolation=cv2.INTER_AREA))
        logits = functional.pixel_shuffle(torch.from_numpy(predict(picture.transpose(2, 0, 1)[None])), 2)[0, 0]
        true = cv2.fillPoly(np.zeros(sheet.scene.shape[:2], np.uint8), [np.int32(sheet.outline)], 255)
        found, true = logits.numpy() > 0, cv2.resize(true, (MAP_PX,) * 2, interpolation=cv2.INTER_AREA) > 127
        errors.append(np.sum(found ^ true) / np.sum(found | true))
    return 100 * float(np.mean(errors))


def batches(run: Run, first_step: int) -> Iterator[tuple[Tensor, Tensor]]:
    """Examples from a window of shards that slides, so that fresh scenes keep coming."""
    options = run.options
    pictures = Pictures(read_pictures(options.backdrops), read_pictures(options.photos))
    render = partial(render_shard, options.seed, pictures=pictures, stem=run.place_for("training.examples"))
    live: dict[int, list[Stored]] = {}
    real = [stored_photo(sheet) for sheet in run.real_sheets()[0]]
    with ProcessPoolExecutor(1, get_context("spawn"), cv2.setNumThreads, (1,)) as renderer:
        files: list[Future[Path]] = []
        for step in range(first_step, options.steps):
            newest = step // STEPS_PER_SHARD + 1
            files += [renderer.submit(render, number) for number in range(len(files), newest + 2)]  # one ahead
            numbers = range(max(newest + 1 - LIVE_SHARDS, 0), newest + 1)
            live = {n: live.get(n) or pickle.loads(files[n].result().read_bytes()) for n in numbers}
            rng = np.random.default_rng([options.seed, 1, step])
            shards = [real if rng.random() < REAL_SHARE else live[number] for number in rng.choice(numbers, BATCH)]
            images, labels = zip(*(example(rng, scenes[rng.integers(len(scenes))]) for scenes in shards), strict=True)
            yield torch.from_numpy(np.stack(images)).permute(0, 3, 1, 2), torch.from_numpy(np.stack(labels))


def train(run: Run) -> None:
    options, network = run.options, PageNet().to(memory_format=torch.channels_last)
    average, optimisers = copy.deepcopy(network), unet_optimisers(network)
    validation = partial(outline_error, run.real_sheets()[1])
    steps = run.begin(average, (3, INPUT_PX, INPUT_PX), validation, [network, *optimisers])
    for step, (images, labels) in zip(steps, ahead(batches(run, steps.start - 1)), strict=True):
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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--backdrops", type=Path, help="photographs of surfaces with no page on them")
    parser.add_argument("--photos", type=Path, help="photographs to print on pages and prints")
    run = Run("pagemap", parser, 20000, WEIGHTS)
    train(run)
    run.finish()


if __name__ == "__main__":
    main()
