"""Whether the page is worth cleaning again. For most of a lesson it lies untouched."""

import cv2
import numpy as np

from livescan.arrays import Gray, Image, Points
from livescan.geometry.flat import flat_size
from livescan.geometry.quad import homography, rectangle

SAMPLE_PX = 400  # along the page
CHANGE_LEVELS = 14
SETTLING_FRAMES = 3  # after a change, so that the noise is averaged away
LONGEST_WAIT_S = 1.0  # for a change that is too faint to notice


class Changes:
    def __init__(self) -> None:
        self._corners: Points | None = None
        self._sample: Gray | None = None
        self._sampled_s = -np.inf
        self._settling = 0

    def is_due(self, image: Image, corners: Points, time_s: float) -> bool:
        """Compared with the last frame that was due, so that a slow change adds up."""
        if corners is not self._corners:
            self._corners, self._sample = corners, None
            return True
        size = flat_size(corners, SAMPLE_PX)
        flat = cv2.warpPerspective(image, homography(corners, rectangle(*size)), size, flags=cv2.INTER_NEAREST)
        sample = cv2.blur(cv2.cvtColor(flat, cv2.COLOR_BGR2GRAY), (3, 3))
        if self._sample is None or cv2.norm(sample, self._sample, cv2.NORM_INF) > CHANGE_LEVELS:
            self._settling = SETTLING_FRAMES
        elif self._settling:
            self._settling -= 1
        elif 0 <= time_s - self._sampled_s < LONGEST_WAIT_S:
            return False
        self._sample, self._sampled_s = sample, time_s
        return True
