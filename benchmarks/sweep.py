"""A sweep beside OpenCV's Stitcher in scans mode, and whether following it keeps up with the camera.

python -m benchmarks.sweep [--pages 2]

A simulated hand passes a 720p webcam over an A4 page of 7-point Liberation. Both are given the frames that livescan
kept, and Tesseract reads what each makes of them, not cleaned or restored. The target is for the sweep, which knows
from following roughly where its frames lie. As stills it has to search, like the Stitcher. Time is the processor's.
"""

import argparse
import sys
import time

import cv2
import numpy as np

from livescan import Burst, Scanner, Settings
from livescan.common.arrays import Image
from livescan.develop.merge.sweep import stitched
from livescan.develop.warm_up import warm_up
from livescan.simulate import printing
from livescan.simulate.sweeping import serpentine, sweep
from tests.support.optics import percent_misread
from tests.support.webcam import LIBERATION

SWEEPING, FPS, WIDTH_MM = Settings(sweep=True), 15, 130
MOST_TIME_RATIO = 0.5


def followed(page: printing.Print, size: tuple[int, int], seed: int) -> tuple[Burst, float]:
    """The frames that were kept, and the share of one core that following took."""
    scanner, bursts, spent_s = Scanner(SWEEPING), [], []
    for take in sweep(page, serpentine(page, size, WIDTH_MM), size=size, fps=FPS, seed=seed):
        start_s = time.process_time()
        bursts += scanner.update(take.image, take.time_s).bursts
        spent_s.append(time.process_time() - start_s)
    (burst,) = *bursts, *scanner.flush()
    return burst, FPS * float(np.mean(spent_s))


def as_swept(burst: Burst) -> Image | None:
    return stitched(burst).images[0]


def as_stills(burst: Burst) -> Image | None:
    return as_swept(Burst(images=burst.images, quads=()))


def stitcher(burst: Burst) -> Image | None:
    try:
        return cv2.Stitcher.create(cv2.Stitcher_SCANS).stitch(list(burst.images))[1]
    except cv2.error:
        return None


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--pages", type=int, default=2)
    parser.add_argument("--seed", type=int, default=100)
    options, is_met = parser.parse_args(), True
    warm_up()
    cv2.setNumThreads(1)
    print("page  frames  method    % wrong  seconds")
    for seed in range(options.seed, options.seed + options.pages):
        page = printing.prose(seed, points=7, dpi=300, font=LIBERATION.format(("Serif", "Sans")[seed % 2]))
        burst, scores = followed(page, (1280, 720), seed)[0], []
        for name, method in (("Stitcher", stitcher), ("as swept", as_swept), ("as stills", as_stills)):
            start_s = time.process_time()
            made, spent_s = method(burst), time.process_time() - start_s
            scores.append((100.0 if made is None else min(percent_misread(made, page.text), 100), spent_s))
            remark = "  (no picture)" if made is None else ""
            print(f"{seed:4} {len(burst.images):7}  {name:9}{scores[-1][0]:8.2f} {spent_s:8.1f}{remark}", flush=True)
        is_met &= scores[1][0] < scores[0][0] and scores[1][1] <= MOST_TIME_RATIO * scores[0][1]
    share = followed(page, (1920, 1080), options.seed)[1]
    print(f"Following 1080p at {FPS} fps takes {share:.2f} of one core")
    sys.exit(not is_met or share > 1)


if __name__ == "__main__":
    main()
