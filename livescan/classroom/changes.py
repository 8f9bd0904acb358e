"""Whether the page is worth cleaning again. For most of a lesson it lies untouched."""

import cv2
import numpy as np

from livescan.common.arrays import Gray

CHANGE_LEVELS = 14
SETTLING_FRAMES = 3  # after a change, so that the noise is averaged away
LONGEST_WAIT_S = 1.0  # for a change that is too faint to notice


class Changes:
    def __init__(self) -> None:
        self._sample: Gray | None = None
        self._sampled_s = -np.inf
        self._settling = 0

    def is_due(self, sample: Gray, time_s: float, *, moved: bool) -> bool:
        """A small picture of the page is compared with the last one that was due, so that a slow change adds up."""
        last = self._sample
        if moved or last is None or last.shape != sample.shape or cv2.norm(sample, last, cv2.NORM_INF) > CHANGE_LEVELS:
            self._settling = SETTLING_FRAMES
        elif self._settling:
            self._settling -= 1
        elif 0 <= time_s - self._sampled_s < LONGEST_WAIT_S:
            return False
        self._sample, self._sampled_s = sample, time_s
        return True
