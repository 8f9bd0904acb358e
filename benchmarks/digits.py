"""Whether restoring print ever costs a digit, and what it costs in time.

python -m benchmarks.digits [--pages 6]

Random amounts in 9-point Liberation, which no network here was trained on, pass through simulated webcams, half of
them on a stand. Tesseract reads each page with and without restoration.
"""

import argparse
import sys
import time

import cv2
import numpy as np

from livescan.develop.clean.restore import PAPER, restored
from livescan.simulate import printing
from livescan.simulate.webcam import Traits
from tests.support.optics import percent_misread
from tests.support.scoring import scanned
from tests.support.webcam import LIBERATION, paper_of, seen_at

CAMERA_DPIS = range(50, 121, 10)
FACES = ("Sans", "Serif", "Mono")
MOST_WARPS = 12  # the time that restoring a page may take


def misread(dpi: int, seed: int) -> tuple[float, float]:
    """The % of characters wrong without restoration, and with it."""
    page = printing.figures(seed, size_mm=(120, 70), points=9, dpi=400, font=LIBERATION.format(FACES[seed % 3]))
    traits = Traits.any(np.random.default_rng(seed))
    shots = seen_at(page, dpi, traits=traits, tremor_px=0.6 * (seed % 2), seed=seed)
    scans = (scanned(shots, paper=paper_of(page), dpi=200, restore=restore) for restore in (False, True))
    plain, crisp = (np.ascontiguousarray(np.rot90(scan.image, scan.recipe.quarter_turns)) for scan in scans)
    return min(percent_misread(plain, page.text), 100), min(percent_misread(crisp, page.text), 100)


def seconds_for_a4() -> tuple[float, float]:
    """Processor time for a page that is printed from edge to edge, and for one cubic warp of it."""
    even, times = cv2.convertScaleAbs(printing.figures(dpi=200).image, alpha=PAPER / 255), []
    even, photos = cv2.GaussianBlur(even, (0, 0), 1.6), np.zeros(even.shape[:2], np.uint8)
    for _ in range(3):
        start = time.process_time()
        restored(even, photos, 2.0)
        middle = time.process_time()
        cv2.warpPerspective(even, np.diag([1.01, 1.01, 1]), even.shape[1::-1], flags=cv2.INTER_CUBIC)
        times.append((middle - start, time.process_time() - middle))
    return tuple(np.min(times, axis=0))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--pages", type=int, default=6, help="at each resolution")
    parser.add_argument("--seed", type=int, default=100)
    options, is_worse = parser.parse_args(), False
    print("dpi   % wrong without   with")
    for dpi in CAMERA_DPIS:
        plain, crisp = np.mean([misread(dpi, options.seed + page) for page in range(options.pages)], axis=0)
        print(f"{dpi:3} {plain:17.2f} {crisp:6.2f}", flush=True)
        is_worse |= crisp > plain
    restoring_s, warping_s = seconds_for_a4()
    print(f"A full A4 page at 200 dpi: {restoring_s:.2f} processor seconds, {restoring_s / warping_s:.0f} cubic warps")
    sys.exit(bool(is_worse or restoring_s > MOST_WARPS * warping_s))


if __name__ == "__main__":
    main()
