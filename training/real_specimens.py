"""Real print as a specimen, to be shown to a simulated camera as generated print is."""

from collections.abc import Sequence

import cv2
import numpy as np
from numpy.random import Generator

from livescan.common.arrays import Gray, Image, Points
from livescan.develop.clean.restore import camera_blur_px
from training.real_paper import RealSheet
from training.specimens import SIDE_PX

MOST_BLUR_PX = 0.8  # a softer photo would teach a network to stop short


class RealSpecimens:
    """Written parts of the sharp photos, upright and evenly lit."""

    def __init__(self, sheets: Sequence[RealSheet]) -> None:
        self._photos: list[tuple[Gray, Points]] = []
        for sheet in sheets:
            gray = sheet.evened()
            if (camera_blur_px(gray, 1.5) or np.inf) < MOST_BLUR_PX:
                edges = cv2.morphologyEx(sheet.original[::4, ::4, 1], cv2.MORPH_GRADIENT, np.ones((2, 2), np.uint8))
                self._photos.append((gray, 4 * np.argwhere(edges > 40)))

    def specimen(self, rng: Generator) -> Image:
        """A part that comes out a little smaller than life, which makes it sharper."""
        (gray, places), side_px = self._photos[rng.integers(len(self._photos))], int(rng.uniform(400, 600))
        top, left = np.clip(places[rng.integers(len(places))] - side_px // 2, 0, np.subtract(gray.shape, side_px))
        part = gray[top : top + side_px, left : left + side_px]
        return cv2.cvtColor(cv2.resize(part, (SIDE_PX, SIDE_PX), interpolation=cv2.INTER_CUBIC), cv2.COLOR_GRAY2BGR)
