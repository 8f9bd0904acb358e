"""Time and memory from 15 frames of 1080p to an A4 page at 200 dpi, beside warping each frame and np.median."""

import argparse
import time
import tracemalloc
from collections.abc import Callable
from functools import partial

import cv2
import numpy as np

from livescan import Burst, Settings, develop_burst
from livescan.common.arrays import Image
from livescan.develop.warm_up import warm_up
from livescan.geometry.quad import homography, rectangle
from livescan.simulate import printing
from livescan.simulate.camera import handheld

PAGE_PX = (1654, 2339)
CAMERAS = {"in the hand": 0.01, "on a stand": 0.0}  # drift in diagonals a second


def plain(burst: Burst) -> Image:
    """It is given the true outlines, and neither aligns, cleans nor turns the page."""
    flats = [
        cv2.warpPerspective(image, homography(quad.corners, rectangle(*PAGE_PX)), PAGE_PX)
        for image, quad in zip(burst.images, burst.quads, strict=True)
    ]
    return np.median(flats, axis=0).astype(np.uint8)


def timed(job: Callable[[], object]) -> tuple[float, float]:
    """Seconds by the clock and of processor time."""
    started_s, spent_s = time.perf_counter(), time.process_time()
    job()
    return time.perf_counter() - started_s, time.process_time() - spent_s


def peak_mb(job: Callable[[], object]) -> float:
    """The most that the job holds in arrays at one time."""
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=5, help="the best of so many is reported")
    rounds = parser.parse_args().rounds
    warm_up()
    print(f"{'camera':13}{'method':8}{'clock s':>9}{'faster':>8}{'CPU s':>8}{'faster':>8}{'MB with the frames':>20}")
    for camera, drift in CAMERAS.items():
        images, quads = handheld(printing.prose(1), size=(1920, 1080), turn_deg=90, drift_diagonals_per_s=drift)
        burst = Burst(images=images, quads=quads)
        jobs: dict[str, Callable[[], object]] = {
            "plain": partial(plain, burst),
            "median": partial(develop_burst, burst, Settings(merge="median", dpi=200)),
            "fine": partial(develop_burst, burst, Settings(merge="fine", dpi=200)),
        }
        best = np.min([[timed(job) for job in jobs.values()] for _ in range(rounds)], axis=0)
        for (name, job), (clock_s, cpu_s), (by_clock, by_cpu) in zip(jobs.items(), best, best[0] / best, strict=True):
            held_mb = peak_mb(job) + sum(image.nbytes for image in images) / 1e6
            print(
                f"{camera:13}{name:8}{clock_s:9.2f}{by_clock:8.1f}{cpu_s:8.2f}{by_cpu:8.1f}{held_mb:20.0f}", flush=True
            )


if __name__ == "__main__":
    main()
