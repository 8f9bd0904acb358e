"""Accuracy and speed of `find_pages` beside the textbook Canny-and-contour search, with the worst cases drawn.

Each folder holds pictures and a labels.json: {"file.jpg": [[x, y], [x, y], [x, y], [x, y]], "desk.jpg": null}.
In a folder with no labels.json, no picture shows a page. With no folder, simulated photographs are used.
"""

import argparse
import json
import sys
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np

from livescan import LivescanError, find_pages
from livescan.common.arrays import Image, Points
from livescan.geometry.quad import clockwise, homography, is_convex, overlap, project, rectangle
from livescan.simulate import printing
from livescan.simulate.camera import photograph
from livescan.simulate.desks import KINDS

PICTURE_SUFFIXES = {".jpg", ".jpeg", ".png", ".webp", ".tif", ".tiff", ".bmp"}
CELL_PX = 400
Case = tuple[str, Image, Points | None]


@dataclass(frozen=True)
class Result:
    jaccard: float | None  # None where no page is in view
    found: Points | None
    seconds: float


def textbook(image: Image) -> Points | None:
    """The largest four-cornered contour of the Canny edges of an 800 px copy."""
    scale = 800 / max(image.shape[:2])
    small = cv2.cvtColor(cv2.resize(image, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA), cv2.COLOR_BGR2GRAY)
    edges = cv2.Canny(cv2.GaussianBlur(small, (5, 5), 0), 75, 180, L2gradient=True)
    contours = cv2.findContours(edges, cv2.RETR_LIST, cv2.CHAIN_APPROX_SIMPLE)[0]
    for contour in sorted(contours, key=cv2.contourArea, reverse=True)[:5]:
        polygon = cv2.approxPolyDP(contour, 0.02 * cv2.arcLength(contour, True), True)
        if len(polygon) == 4:
            return clockwise(polygon / scale)
    return None


def ours(image: Image) -> Points | None:
    return next((quad.corners for quad in find_pages(image)), None)


def jaccard(found: Points | None, truth: Points) -> float:
    """SmartDoc's measure: overlap in the plane of the true page. A miss scores 0."""
    if found is None:
        return 0.0
    square = rectangle(1000, 1000)
    flat = project(found, homography(clockwise(truth), square))
    return overlap(flat, square) if is_convex(flat) else 0.0


def labelled(folder: Path) -> Iterator[Case]:
    try:
        if (folder / "labels.json").exists():
            labels = json.loads((folder / "labels.json").read_text(encoding="utf-8-sig"))
        else:
            labels = {path.name: None for path in sorted(folder.iterdir()) if path.suffix.lower() in PICTURE_SUFFIXES}
        for name, corners in labels.items():
            image = cv2.imdecode(np.fromfile(folder / name, np.uint8), cv2.IMREAD_COLOR)
            if image is None:
                raise ValueError(f"{name} is not a picture")
            yield name, image, None if corners is None else np.reshape(np.array(corners, np.float64), (4, 2))
    except (OSError, ValueError, AttributeError) as error:
        raise LivescanError(f"cannot read {folder} ({error}): -h shows what it should hold") from error


def simulated(count: int = 27) -> Iterator[Case]:
    pages = printing.prose(), printing.form(), printing.colour_page(), printing.receipt()
    for seed in range(count):
        rng, kind = np.random.default_rng(seed), KINDS[seed % len(KINDS)]
        pose = {"fill": rng.uniform(0.4, 0.9), "tilt_deg": rng.uniform(0, 35), "turn_deg": rng.uniform(-90, 90)}
        image, truth = photograph(pages[seed % len(pages)], size=(1920, 1080), seed=seed, desk_kind=kind, **pose)
        yield f"{kind} {seed}", image, truth.corners


def measure(method: Callable[[Image], Points | None], image: Image, truth: Points | None) -> Result:
    start = time.process_time()
    found = method(image)
    seconds = time.process_time() - start
    return Result(None if truth is None else jaccard(found, truth), found, seconds)


def drawn(caption: str, image: Image, truth: Points | None, found: Points | None) -> Image:
    """The truth in green and what was found in red."""
    scale = CELL_PX / max(image.shape[:2])
    small = cv2.resize(image, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
    for corners, colour in ((truth, (0, 200, 0)), (found, (0, 0, 255))):
        if corners is not None:
            cv2.polylines(small, [np.rint(corners * scale * 16).astype(np.int32)], True, colour, 1, cv2.LINE_AA, 4)
    cell = cv2.copyMakeBorder(small, 22, CELL_PX - small.shape[0], 0, CELL_PX - small.shape[1], cv2.BORDER_CONSTANT)
    return cv2.putText(cell, caption, (4, 16), cv2.FONT_HERSHEY_SIMPLEX, 0.5, (255, 255, 255), 1, cv2.LINE_AA)


def summary(results: list[Result]) -> str:
    scores = [result.jaccard for result in results if result.jaccard is not None]
    false_finds = [result.found is not None for result in results if result.jaccard is None]
    accuracy = f"{np.mean(scores):.4f}" if scores else "-"
    mistaken = f"{sum(false_finds)} of {len(false_finds)}" if false_finds else "-"
    return f"{accuracy:>9}{mistaken:>13}{1e3 * np.mean([result.seconds for result in results]):>8.1f}"


def compare(title: str, cases: Iterator[Case]) -> list[tuple[float, Image]]:
    """Print both methods' figures, and return each case's score and drawing."""
    theirs, own, drawings = [], [], []
    for name, image, truth in cases:
        theirs.append(measure(textbook, image, truth))
        own.append(result := measure(ours, image, truth))
        score = float(result.found is None) if result.jaccard is None else result.jaccard
        drawings.append((score, drawn(f"{score:.3f} {name}", image, truth, result.found)))
    if not own:
        raise LivescanError(f"{title} has no pictures: -h shows what it should hold")
    ratio = sum(result.seconds for result in own) / sum(result.seconds for result in theirs)
    print(f"{title:16}{'textbook':10}{summary(theirs)}\n{'':16}{'livescan':10}{summary(own)}{ratio:>7.2f}")
    return drawings


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folders", nargs="*", type=Path)
    parser.add_argument("--worst", type=Path, default=Path("build/worst-outlines.jpg"), help="where to draw the worst")
    options = parser.parse_args()
    cv2.setNumThreads(1)
    ours(next(simulated())[1])  # compiles the kernels and loads the network
    print(f"{'':26}{'Jaccard':>9}{'false finds':>13}{'ms':>8}{'ratio':>7}")
    sets = [(folder.name, labelled(folder)) for folder in options.folders] or [("simulated", simulated())]
    try:
        drawings = [drawing for title, cases in sets for drawing in compare(title, cases)]
    except LivescanError as error:
        sys.exit(str(error))
    cells = [cell for _, cell in sorted(drawings, key=lambda drawing: drawing[0])[:12]]
    cells += [np.zeros_like(cells[0])] * (-len(cells) % 4)
    options.worst.parent.mkdir(parents=True, exist_ok=True)
    cv2.imwrite(str(options.worst), np.vstack([np.hstack(cells[row : row + 4]) for row in range(0, len(cells), 4)]))
    print(f"The worst cases are drawn in {options.worst}")


if __name__ == "__main__":
    main()
