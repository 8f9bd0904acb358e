"""The live page, flat, clean and steady."""

import cv2
import numpy as np

from livescan.classroom.changes import Changes
from livescan.classroom.cleaning import whiten
from livescan.classroom.controls import Controls, present
from livescan.classroom.holding import Hold
from livescan.classroom.memory import PageMemory, calm
from livescan.common.arrays import Image, Mask, Points
from livescan.detect.cover import flat_cover
from livescan.develop.upright.orientation import sure_turns
from livescan.develop.upright.votes import votes_on
from livescan.geometry.quad import CloseUp, Quad, homography, rectangle, side_lengths
from livescan.geometry.shape import true_shape

LONGEST_SIDE_PX, LONGEST_FRAME_PX = 1600, 1920
UPRIGHT_AFTER_S, UPRIGHT_LOOKS = 0.3, 3
LIVE_TOPS_PER_LINE = 0.008  # one frame shows few letters clearly, and here a wrong turn is seen and mended at once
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
        self.page: Image | None = None  # before it is turned, mirrored and zoomed
        self.is_live = False  # it is of the last frame, and not frozen or left over from a page that has gone
        self.corners: Points | None = None  # of `page` in its frame, from its top left; None if it is the whole frame
        self.is_whole_frame = False
        self._is_camera = False
        self._switches = 0
        self._turns = 0  # that set the page upright
        self._upright_at: tuple[int, float, int] = (-1, 0.0, 0)  # a grip, when to look at it next, and the looks left
        self._shown: Image | None = None
        self._shown_with: Controls | None = None

    def update(self, image: Image, quad: Quad | None, time_s: float) -> Image | None:
        """The picture to show: the very same array for as long as nothing changes, so do not write to it.

        The last page stays while frozen or while none is in view. None before the first.
        """
        controls = self.controls
        self.is_live = not controls.frozen
        if self.is_live and controls.camera != self._is_camera:
            self._is_camera, self._switches, self._changes = controls.camera, self._switches + 1, Changes()
            self.page = self._shown = None  # the room must not stay up once the camera view is off
        if self.is_live and controls.camera:
            self._take_in_frame(image, time_s)
        elif self.is_live:
            self._take_in(image, quad, time_s, controls)
        if self.page is not None and controls != self._shown_with:
            self._shown, self._shown_with = present(self.page, controls), controls
        return self._shown

    @property
    def page_px(self) -> tuple[int, int]:
        """The width and height of the whole page, as turned."""
        height, width = (0, 0) if self.page is None else self.page.shape[:2]
        return (height, width) if self.controls.quarter_turns % 2 else (width, height)

    @property
    def grip(self) -> int:
        """While it stays the same, each place in `page` is the same place on the same sheet."""
        return self._hold.fresh_starts + self._memory.sheets + self._switches

    def _take_in_frame(self, image: Image, time_s: float) -> None:
        self.is_whole_frame, self.corners = True, None
        if self._changes.is_due(cv2.blur(image[::6, ::6, 1], (3, 3)), time_s, moved=False):
            scale = LONGEST_FRAME_PX / max(image.shape)
            self.page = image if scale >= 1 else cv2.resize(image, None, None, scale, scale, cv2.INTER_AREA)
            self._shown_with = None

    def _take_in(self, image: Image, quad: Quad | None, time_s: float, controls: Controls) -> None:
        before = self._hold.corners
        corners = self._hold.follow(image, quad, time_s)
        self.is_whole_frame = isinstance(quad, CloseUp)
        if corners is None:
            self.is_live = False
            return
        moved = self._is_turned_upright(time_s) or corners is not before
        corners = self.corners = np.roll(corners, self._turns, axis=0)
        if moved:
            size = _flat_size(corners, (image.shape[1], image.shape[0]))
            growth = np.log(np.divide(size, np.maximum(self._size, 1)))
            if abs(growth[0] - growth[1]) > NEW_SHAPE_SHARE or abs(growth).max() > NEW_SIZE_SHARE:
                self._size = size
        if self._changes.is_due(self._hold.sample, time_s, moved=moved or controls != self._shown_with):
            cover = _cover_on_page(image, corners)
            page = whiten(_flatten(image, corners, self._size), cover)
            self._memory.learn(page, cover)
            self.page = calm(self.page, self._memory.see_through(page) if controls.see_through else page)
            self._shown_with = None

    def _is_turned_upright(self, time_s: float) -> bool:
        """A page that has just come is looked at once it has lain for a moment, and again if it said nothing."""
        grip, due_s, looks = self._upright_at
        if grip != self.grip:
            self._upright_at = self.grip, time_s + UPRIGHT_AFTER_S, UPRIGHT_LOOKS
        if grip != self.grip or not looks or 0 < due_s - time_s < 2 or self.page is None:
            return False
        turns = sure_turns(votes_on(self.page), LIVE_TOPS_PER_LINE)
        self._upright_at = grip, time_s + 4 * UPRIGHT_AFTER_S, looks - 1 if turns is None else 0
        if not turns:
            return False
        self._turns, self._switches = (self._turns + turns) % 4, self._switches + 1
        return True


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
