"""One frame, CleanPage's method and livescan's on simulated bursts: OCR error, SSIM and discrete entropy.

Every method is given the true outline. Tesseract must be installed.
"""

import argparse
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from livescan import Quad
from livescan.common.arrays import Image
from livescan.geometry.quad import homography, rectangle
from livescan.imaging.thresholds import yen_threshold
from livescan.simulate import printing
from livescan.simulate.camera import handheld
from livescan.simulate.stage import Stage
from livescan.simulate.webcam import Traits
from tests.support.optics import percent_misread
from tests.support.scoring import area, entropy_bits, scanned, shadowed, ssim

Shots = tuple[tuple[Image, ...], tuple[Quad, ...]]

PAGE_PX = (1654, 2339)
PRINTED_MM = (210.0, 140.0)  # the top of the A4 sheet, which is what is scored
JPEG_QUALITY = 80  # as from a webcam
SCENES: dict[str, dict[str, Any]] = {
    "handheld": {"points": 10},
    "on a stand": {"points": 10, "drift_diagonals_per_s": 0.0},
    "small print": {"points": 8, "turn_deg": 0},
    "dim": {"points": 10, "light": 0.22, "noise": 8.0},
    "hard shadow": {"points": 10, "shade": True},
}


def filmed(page: printing.Print, *, shade: bool = False, **camera: Any) -> Shots:
    """15 compressed frames of 1080p."""
    images, quads = handheld(page, **{"size": (1920, 1080), "turn_deg": 90, "blur_px": 0.7} | camera)
    images = shadowed(images, softness_px=6) if shade else images
    encoded = (cv2.imencode(".jpg", image, [cv2.IMWRITE_JPEG_QUALITY, JPEG_QUALITY])[1] for image in images)
    return tuple(cv2.imdecode(each, cv2.IMREAD_COLOR) for each in encoded), quads


def one_frame(shots: Shots) -> Image:
    """The last frame, flattened and no more."""
    return _flattened(shots[0][-1], shots[1][-1])


def clean_page(shots: Shots) -> Image:
    """Courtney (2020): align, take the median, sharpen round the content, and stretch Yen's threshold to white."""
    grays = [cv2.cvtColor(image, cv2.COLOR_BGR2GRAY) for image in shots[0]]
    features, aligned = cv2.goodFeaturesToTrack(grays[-1], 300, 0.01, 20), []
    for image, gray in zip(shots[0], grays, strict=True):
        found = cv2.calcOpticalFlowPyrLK(grays[-1], gray, features, None)[0]
        aligned.append(cv2.warpPerspective(image, cv2.findHomography(found, features, cv2.RANSAC)[0], gray.shape[::-1]))
    merged = np.median(aligned, axis=0).astype(np.uint8)
    threshold = yen_threshold(cv2.cvtColor(_flattened(merged, shots[1][-1]), cv2.COLOR_BGR2GRAY))
    content = cv2.dilate(np.uint8(cv2.cvtColor(merged, cv2.COLOR_BGR2GRAY) < threshold), np.ones((3, 3), np.uint8))
    cv2.copyTo(cv2.filter2D(merged, -1, np.array([[-1, -1, -1], [-1, 9, -1], [-1, -1, -1]])), content, merged)
    return _flattened(cv2.convertScaleAbs(merged, alpha=255 / max(threshold, 1)), shots[1][-1])


def ours(shots: Shots, *, frames: int = 15, merge: str = "fine") -> Image:
    """The whole of `develop_burst`."""
    return scanned((shots[0][-frames:], shots[1][-frames:]), merge=merge, dpi=200).image


METHODS: dict[str, Callable[[Shots], Image]] = {
    "one frame": one_frame,
    "CleanPage": clean_page,
    "ours, 1 frame": partial(ours, frames=1),
    "ours, median": partial(ours, merge="median"),
    "ours, fine": ours,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seed", type=int, default=100)
    parser.add_argument("--pictures", type=Path, metavar="DIR", help="also draw the comparisons for the manual")
    options = parser.parse_args()
    print("% of characters wrong / SSIM / entropy in bits")
    print(f"{'':13}" + "".join(f"{name:>22}" for name in METHODS))
    details = []
    for seed, (name, scene) in enumerate(SCENES.items(), options.seed):
        camera = dict(scene)
        page = printing.prose(seed, size_mm=PRINTED_MM, points=camera.pop("points"), dpi=200)
        sheet = printing.blank(dpi=200)
        sheet.image[: len(page.image)] = page.image
        shots = filmed(sheet, seed=seed, **camera)
        scans = [method(shots)[: len(page.image)] for method in METHODS.values()]
        print(f"{name:13}" + "".join(f"{_scores(scan, page):>22}" for scan in scans), flush=True)
        if name in ("on a stand", "small print", "dim"):
            details.append(_row([area(scans[index], (21, 36, 73, 56)) for index in (0, 1, 4)]))
    if options.pictures:
        shots = filmed(printing.colour_page(1), shade=True)
        pages = [method(shots) for method in (one_frame, clean_page, ours)]
        whole = _row([cv2.resize(page, (372, 526), interpolation=cv2.INTER_AREA) for page in pages])
        pictures = {"quality-detail": np.vstack(details), "quality-shadow": whole, "before-after": _before_and_after()}
        for name, picture in pictures.items():
            cv2.imwrite(str(options.pictures / f"{name}.jpg"), picture, [cv2.IMWRITE_JPEG_QUALITY, 80])


def _before_and_after() -> Image:
    """The whole page and a detail of it, as a cheap webcam saw them and as they were saved."""
    stage = Stage(size=(1920, 1080), fps=15, desk_kind="wood", turn_deg=90, traits=Traits(noise=4, quality=60))
    stage.place(printing.colour_page(2, dpi=300))
    takes = list(stage.rest(0.8))
    images = shadowed([take.image for take in takes], softness_px=25, depth=0.4)
    shots = images, tuple(take.quad for take in takes if take.quad)
    pages = one_frame(shots), ours(shots)
    wholes = [cv2.resize(page, (297, 420), interpolation=cv2.INTER_AREA) for page in pages]
    details = [np.pad(page[300:508, 160:660], ((0, 2), (0, 0), (0, 0)), constant_values=128) for page in pages]
    return _row([*wholes, np.vstack(details)])


def _flattened(image: Image, quad: Quad) -> Image:
    return cv2.warpPerspective(image, homography(quad.corners, rectangle(*PAGE_PX)), PAGE_PX, flags=cv2.INTER_CUBIC)


def _scores(scan: Image, page: printing.Print) -> str:
    return f"{percent_misread(scan, page.text):.2f} / {ssim(scan, page.image):.3f} / {entropy_bits(scan):.1f}"


def _row(pictures: list[Image]) -> Image:
    return np.hstack([np.pad(picture, ((2, 2), (2, 2), (0, 0)), constant_values=128) for picture in pictures])


if __name__ == "__main__":
    main()
