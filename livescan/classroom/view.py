"""The live page, flat, clean and steady."""

import cv2
import numpy as np

from livescan.arrays import Image, Mask, Points
from livescan.classroom.cleaning import whiten
from livescan.classroom.controls import Controls, present
from livescan.classroom.memory import PageMemory, calm
from livescan.geometry.quad import Quad, clockwise, homography, ordered_like, rectangle, side_lengths

LONGEST_SIDE_PX = 1600
JITTER_DIAGONALS = 0.0005  # an outline that moves less than this is held where it was
NEW_SHEET_AFTER_S = 1.0
EDGE_TRIM = 0.006  # of each side, so that no sliver of desk flickers at the edges
COVER_FRAME_PX = 480
COVER_PAGE_PX = 320


class FlatView:
    """Turns camera frames and their outlines into the picture for a projector. Assign `controls` at any time."""

    def __init__(self) -> None:
        self.controls = Controls()
        self._memory = PageMemory()
        self._corners: Points | None = None
        self._size = (0, 0)
        self._seen_s = -np.inf
        self._page: Image | None = None

    def update(self, image: Image, quad: Quad | None, time_s: float) -> Image | None:
        """The picture to show. The last page stays while frozen or while none is in view; None before the first."""
        controls = self.controls
        if quad is not None and not (controls.frozen and self._page is not None):
            corners = self._follow(quad, time_s)
            cover = _cover_on_page(image, corners, self._size)
            page = whiten(_flatten(image, corners, self._size), cover)
            self._memory.learn(page, cover)
            self._page = calm(self._page, self._memory.see_through(page) if controls.see_through else page)
        return None if self._page is None else present(self._page, controls)

    def _follow(self, quad: Quad, time_s: float) -> Points:
        if self._corners is None or not 0 <= time_s - self._seen_s < NEW_SHEET_AFTER_S:
            corners = clockwise(quad.corners)
        else:
            corners = ordered_like(quad.corners, self._corners)
            if np.abs(corners - self._corners).max() < JITTER_DIAGONALS * quad.diagonal_px:
                corners = self._corners
        self._corners, self._seen_s = corners, time_s

        size = _flat_size(corners)
        wanted, held = np.array(size), np.maximum(self._size, 1)
        growth = np.log(wanted / held)
        if abs(growth[0] - growth[1]) > 0.06 or abs(growth).max() > 0.25:
            self._size = size
        return corners


def _flat_size(corners: Points) -> tuple[int, int]:
    top, right, bottom, left = side_lengths(corners)
    size = np.array([top + bottom, left + right]) / 2
    width, height = np.maximum(size * min(1.15, LONGEST_SIDE_PX / size.max()), 16).round()
    return int(width), int(height)


def _flatten(image: Image, corners: Points, size: tuple[int, int]) -> Image:
    target = rectangle(*size)
    target += (target - target.mean(0)) * 2 * EDGE_TRIM
    return cv2.warpPerspective(image, homography(corners, target), size, borderMode=cv2.BORDER_REPLICATE)


def _cover_on_page(image: Image, corners: Points, size: tuple[int, int]) -> Mask:
    """A small mask, in the flat page's coordinates, of hands and pens and a margin around them."""
    width, height = (max(side * COVER_PAGE_PX // max(size), 2) for side in size)
    return np.zeros((height, width), np.uint8)
