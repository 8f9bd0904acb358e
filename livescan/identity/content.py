"""What is on a page, at the camera's full resolution and apart from the light that fell on it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from livescan.arrays import Gray, Image, Mask, Matrix
from livescan.geometry.flat import flat_size, flatten, seen_within
from livescan.geometry.quad import Quad, homography, project, rectangle, side_lengths
from livescan.imaging.ink import marks_of
from livescan.imaging.masks import square
from livescan.imaging.registration import Features
from livescan.imaging.sharpness import SHARP_PX, blur_px
from livescan.page import Page

LONG_SIDE_RANGE_PX = (160, 1500)
SMOOTHING_PX = 0.8  # evens out where the camera's pixels happened to fall
RIM_SHARE, EDGE_SHARE = 0.015, 0.06
SOFT_PX, LEAST_POINTS_ALONG = 1.5, 750
COLOURS_PX = 96
MARK = 0.1  # the share of the light that the faintest mark takes
LANDMARK_VIEW_PX = 520
MOST_LANDMARKS = 900


@dataclass(frozen=True, eq=False)
class Content:
    gray: Gray  # the crop, as the camera saw it
    shown: Mask  # 255 where that is the page itself, and not its rim, a finger or outside the frame
    colours: Image  # a small square copy
    reduction: float  # the camera's pixels per pixel of `gray`
    softness_px: float  # the finest detail, in the camera's pixels
    is_held: bool  # fingers were taken out of it

    @classmethod
    def of(cls, page: Page, frame: Image | None = None) -> Content:
        """The `frame` tells which part of the page was out of view."""
        corners = np.array(page.recipe.corners)
        long_px = side_lengths(corners).max() / page.recipe.zoom
        size = flat_size(corners, float(np.clip(long_px, *LONG_SIDE_RANGE_PX)))
        to_flat = homography(corners, rectangle(*size))
        shrink = side_lengths(corners).max() / max(size)
        gray = cv2.cvtColor(page.original, cv2.COLOR_BGR2GRAY)
        blur = blur_px(cv2.warpPerspective(gray, to_flat, size, flags=cv2.INTER_CUBIC), Quad(rectangle(*size)))
        gray = cv2.GaussianBlur(gray, (0, 0), SMOOTHING_PX * shrink)
        gray = cv2.warpPerspective(gray, to_flat, size, borderMode=cv2.BORDER_REPLICATE)
        small = (COLOURS_PX, COLOURS_PX)
        colours = flatten(page.original, homography(corners, rectangle(*small)), small)[0]
        shown, reduction = _without_edges(_shown(page, frame, to_flat, size), gray), float(long_px / max(size))
        softness_px = float(np.hypot((blur or SHARP_PX) * reduction, SHARP_PX))
        return cls(gray, shown, colours, reduction, softness_px, bool(page.recipe.covers))

    @property
    def size(self) -> tuple[int, int]:
        return self.gray.shape[1], self.gray.shape[0]

    @property
    def is_soft(self) -> bool:
        """Too blurred for one figure in ordinary print to be told from another."""
        return self.softness_px > max(SOFT_PX, max(self.size) * self.reduction / LEAST_POINTS_ALONG)

    @cached_property
    def ink(self) -> Gray:
        return marks_of(self.gray)

    @cached_property
    def is_featureless(self) -> bool:
        """Blank, or with nothing but faint or soft shapes."""
        return not (cv2.blur(self.ink, (3, 3))[self.shown > 0] > MARK).any()

    @cached_property
    def landmarks(self) -> Features:
        """In `gray`, the strongest first, as RootSIFT (Arandjelovic and Zisserman, 2012)."""
        scale = min(LANDMARK_VIEW_PX / max(self.size), 1)
        ink = cv2.resize(self.ink * (self.shown > 0), None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
        view = cv2.convertScaleAbs(ink, alpha=200 / max(float(np.percentile(ink, 99.9)), 0.1))
        places, descriptors = Features.sift(view, MOST_LANDMARKS, least_contrast=0.03)
        roots = np.sqrt(descriptors / (descriptors.sum(1, keepdims=True) + 1e-6))
        return Features((places + 0.25) / scale - 0.5, roots)


def _shown(page: Page, frame: Image | None, to_flat: Matrix, size: tuple[int, int]) -> Mask:
    shown = np.full(size[::-1], 255, np.uint8)
    if frame is not None:
        shown = seen_within(frame, homography(page.corners, rectangle(*size)), size)
    for cover in page.recipe.covers:
        cv2.fillPoly(shown, [np.rint(project(np.array(cover), to_flat)).astype(np.int32)], 0)
    rim_px = max(round(min(max(size), 3 * min(size)) * RIM_SHARE), 2)
    return cv2.erode(shown, square(2 * rim_px + 1), borderValue=0)


def _without_edges(shown: Mask, gray: Gray) -> Mask:
    """Less the marks near the rim that run on into it: the desk's edge, a sheet beneath, a finger's outline."""
    reach_px = round(min(max(gray.shape), 3 * min(gray.shape)) * EDGE_SHARE)
    near = cv2.erode(shown, square(2 * reach_px + 1), borderValue=0) == 0
    count, labels = cv2.connectedComponents(((marks_of(gray) > 0.06) & near).view(np.uint8))
    runs_on = np.zeros(count, np.uint8)
    runs_on[labels[shown == 0]], runs_on[0] = 255, 0
    return shown & ~cv2.dilate(runs_on[labels], square(9))
