"""The tracker's error, jitter and speed on simulated 1080p clips, beside the textbook search on every frame."""

import time
from collections.abc import Callable, Iterator

import cv2
import numpy as np

from benchmarks.detection import textbook
from livescan import Tracker
from livescan.geometry.quad import ordered_like
from livescan.simulate.printing import prose
from livescan.simulate.stage import Stage, Take


def _dim(stage: Stage) -> Iterator[Take]:
    stage.light, stage.noise = 0.25, 6.0
    return stage.rest(2)


def _unsteady(stage: Stage) -> Iterator[Take]:
    stage.drift_diagonals_per_s = 0.1
    return stage.rest(2)


CLIPS: dict[str, Callable[[Stage], Iterator[Take]]] = {
    "still": lambda stage: stage.rest(2),
    "still, dim and noisy": _dim,
    "unsteady camera": _unsteady,
    "a hand crosses": lambda stage: stage.wave(seconds=2),
    "pushed and turned": lambda stage: stage.move(stage.spot(prose(), askew_deg=30) + np.array([300, 0]), seconds=1),
}


def main() -> None:
    cv2.setNumThreads(1)
    print(f"{'clip':24}{'mean px':>9}{'worst px':>10}{'jitter px':>11}{'lost':>6}{'time / textbook':>17}")
    for seed, (name, act) in enumerate(CLIPS.items()):
        stage, tracker = Stage(size=(1920, 1080), seed=seed, desk_kind="wood"), Tracker()
        stage.place(prose(seed), stage.spot(prose(seed), fill=0.7))
        for take in stage.rest(0.2):
            tracker.update(take.image, take.time_s)
        errors, lost, seconds = [], 0, np.zeros(2)
        for take in act(stage):
            start = time.process_time()
            quad = tracker.update(take.image, take.time_s)
            middle = time.process_time()
            textbook(take.image)
            seconds += (middle - start, time.process_time() - middle)
            lost += quad is None
            if quad is not None and take.quad is not None:
                errors.append(ordered_like(quad.corners, take.quad.corners) - take.quad.corners)
        sizes, jitter = np.linalg.norm(errors, axis=2), np.linalg.norm(np.diff(errors, axis=0), axis=2).mean()
        print(f"{name:24}{sizes.mean():9.2f}{sizes.max():10.2f}{jitter:11.3f}{lost:6}{seconds[0] / seconds[1]:17.2f}")


if __name__ == "__main__":
    main()
