"""The live page, flat, clean and steady."""

import cv2
import numpy as np

from livescan.arrays import Image, Mask, Points
from livescan.classroom.changes import Changes
from livescan.classroom.cleaning import whiten
from livescan.classroom.controls import Controls, present
from livescan.classroom.holding import Hold
from livescan.classroom.memory import PageMemory, calm
from livescan.detect.cover import flat_cover
from livescan.geometry.quad import Quad, homography, rectangle, side_lengths
from livescan.geometry.shape import true_shape

LONGEST_SIDE_PX = 1600
NEW_SHAPE_SHARE, NEW_SIZE_SHARE = 0.04, 0.25  # smaller changes leave the picture's size alone
EDGE_TRIM = 0.006  # of each side, so that no sliver of desk flickers at the edges
SHADOW_REACH = 0.025  # of the page's length


class FlatView:
    """Turns camera frames and their outlines into the picture for a projector. Assign `controls` at any time."""

    def __init__(self) -> None:
        self.controls = Controls()
        self._memory = PageMemory()
        self._hold = Hold()
        self._size = (0, 0)
        self._changes = Changes()
        self._page: Image | None = None
        self._shown: Image | None = None
        self._shown_with: Controls | None = None

    def update(self, image: Image, quad: Quad | None, time_s: float) -> Image | None:
        """The picture to show: the very same array for as long as nothing changes, so do not write to it.

        The last page stays while frozen or while none is in view. None before the first.
        """
        controls = self.controls
        if not (controls.frozen and self._page is not None):
            self._take_in(image, quad, time_s, controls)
        if self._page is not None and controls != self._shown_with:
            self._shown, self._shown_with = present(self._page, controls), controls
        return self._shown

    @property
    def page_px(self) -> tuple[int, int]:
        """The width and height of the whole page, as turned."""
        return self._size[::-1] if self.controls.quarter_turns % 2 else self._size

    def _take_in(self, image: Image, quad: Quad | None, time_s: float, controls: Controls) -> None:
        before = self._hold.corners
        corners = self._hold.follow(image, quad, time_s)
        if corners is None:
            return
        if moved := corners is not before:
            size = _flat_size(corners, (image.shape[1], image.shape[0]))
            growth = np.log(np.divide(size, np.maximum(self._size, 1)))
            if abs(growth[0] - growth[1]) > NEW_SHAPE_SHARE or abs(growth).max() > NEW_SIZE_SHARE:
                self._size = size
        if self._changes.is_due(self._hold.sample, time_s, moved=moved or controls != self._shown_with):
            cover = _cover_on_page(image, corners)
            page = whiten(_flatten(image, corners, self._size), cover)
            self._memory.learn(page, cover)
            self._page = calm(self._page, self._memory.see_through(page) if controls.see_through else page)
            self._shown_with = None


def _flat_size(corners: Points, frame_size: tuple[int, int]) -> tuple[int, int]:
    aspect = true_shape([corners], frame_size).aspect
    longest_px = min(1.15 * side_lengths(corners).max(), LONGEST_SIDE_PX)
    width, height = np.maximum(np.array([aspect, 1]) * longest_px / max(aspect, 1), 16).round()
    return int(width), int(height)


def _flatten(image: Image, corners: Points, size: tuple[int, int]) -> Image:
    target = rectangle(*size)
    target += (target - target.mean(0)) * 2 * EDGE_TRIM
    return cv2.warpPerspective(image, homography(corners, target), size, borderMode=cv2.BORDER_REPLICATE)


def _cover_on_page(image: Image, corners: Points) -> Mask:
    """A small mask over the flat page of hands and pens, widened to take in their shadows."""
    cover = flat_cover(image, corners)
    width_px = 2 * round(SHADOW_REACH * max(cover.shape)) + 1
    return cv2.dilate(cover, cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (width_px, width_px)))
