"""Removing fingers, clips and pens from simulated pages: how well holes are filled, and whether the right things go."""

import argparse
import time
from collections import Counter
from collections.abc import Callable
from functools import partial
from pathlib import Path

import cv2
import numpy as np

from livescan.common.arrays import Image, Mask
from livescan.develop.repair import find_covers, remove_objects, warm_up
from livescan.geometry.quad import rectangle
from livescan.simulate.desks import KINDS
from tests.support import covered

FILLS: dict[str, Callable[[Image, Mask], Image]] = {
    "exemplar": partial(remove_objects, method="exemplar"),
    "soft-impute": partial(remove_objects, method="soft-impute"),
    "OpenCV Telea": lambda image, mask: cv2.inpaint(image, mask.view(np.uint8), 5, cv2.INPAINT_TELEA),
}
# What the thumb lies on: the artwork, where its tip is in millimetres (None: on the edge), and its angle.
CASES = {
    "margin": (None, (15, 150), 70),
    "text": (None, (60, 150), 70),
    "ruled lines": ("rules", (45, 150), 40),
    "straight edge of a fill": ("band", (28, 45), 70),
    "slanted edge of a fill": ("wedge", (40, None), 90),
    "photo": ("corner-photo", (185, 250), -60),
}
WRONG_LEVELS = 25


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=6, help="scenes of each kind; finding takes three times as many")
    parser.add_argument("--seed", type=int, default=5000)
    parser.add_argument("--only", choices=("filling", "finding"))
    parser.add_argument("--picture", type=Path, help="draw the first scene of each kind beside its fills")
    arguments = parser.parse_args()
    cv2.setNumThreads(1)
    warm_up()
    if arguments.only != "finding":
        compare_fills(range(arguments.seed, arguments.seed + arguments.count), arguments.picture)
    if arguments.only != "filling":
        score_finding(range(arguments.seed, arguments.seed + 3 * arguments.count))


def compare_fills(seeds: range, picture: Path | None) -> None:
    """Against the same page without its text, since none of them should bring writing back."""
    print(f"{'mean error, % wrong, ms':26}" + "".join(f"{name:>20}" for name in FILLS))
    rows = []
    for case, (artwork, (x_mm, y_mm), angle_deg) in CASES.items():
        scores: dict[str, list[tuple[float, float, float]]] = {name: [] for name in FILLS}
        for seed in seeds:
            scene = covered.scene(seed, artwork=artwork, dpi=100)
            truth = scene.crop(covered.scene(seed, artwork=artwork, dpi=100, has_text=False).uncovered(noise=0))
            edge_px = np.abs(np.diff(truth[:, 60].astype(int), axis=0)).sum(1).argmax()
            scene.put("thumb", (x_mm, y_mm or edge_px / scene.px_per_mm), angle_deg)
            hole = scene.crop(cv2.dilate(scene.hidden.view(np.uint8), np.ones((5, 5))) > 0)
            image = np.where(hole[..., None], scene.crop(scene.picture()), scene.crop(scene.uncovered()))
            shown = [image]
            for name, fill in FILLS.items():
                started_s = time.process_time()
                shown.append(fill(image, hole))
                spent_ms = 1000 * (time.process_time() - started_s)
                errors = cv2.absdiff(shown[-1], truth)[hole].mean(1)
                scores[name].append((errors.mean(), 100 * np.mean(errors > WRONG_LEVELS), spent_ms))
            if seed == seeds[0]:
                left, top, width, height = cv2.boundingRect(hole.view(np.uint8))
                middle = np.clip((left + width / 2, top + height / 2), 130, np.subtract(hole.shape[::-1], 130))
                rows.append(np.vstack([cv2.getRectSubPix(each, (256, 200), middle.tolist()) for each in shown]))
        print(f"{case:26}" + "".join("{:9.1f}{:5.1f}%{:5.0f}".format(*np.mean(each, 0)) for each in scores.values()))
    if picture:
        cv2.imwrite(str(picture), np.hstack(rows), [cv2.IMWRITE_JPEG_QUALITY, 80])


def score_finding(seeds: range) -> None:
    for thing in covered.THINGS:
        found: Counter[str] = Counter()
        for seed in seeds:
            scene = covered.scene(seed, desk_kind=KINDS[seed % len(KINDS)])
            scene.put_anywhere(thing, scene.rng.uniform(8, 16 if thing == "clip" else 50))
            share = scene.erased(find_covers(scene.picture(), scene.corners))[scene.hidden & scene.page].mean()
            found["whole" if share > 0.95 else "in part" if share > 0.05 else "left"] += 1
        print(f"{thing:14}" + ", ".join(f"{found[name]} {name}" for name in ("whole", "in part", "left")))
    harmed = close_ups = total = 0
    for index, artwork in enumerate(covered.ARTWORKS):
        for seed in seeds:
            colour = (None, "desk", covered.SKIN, covered.BLACK)[seed % 4]
            scene = covered.scene(seed + index * len(seeds), artwork=artwork, colour=colour, dpi=50)
            picture = scene.picture()
            harmed += bool(find_covers(picture, scene.corners))
            close_ups += bool(find_covers(scene.crop(picture), rectangle(*scene.crop(picture).shape[1::-1])))
            total += 1
    print(f"of {total} pages with print that runs off the edge, erased: {harmed} on a desk, {close_ups} in close-up")


if __name__ == "__main__":
    main()
