"""What is remembered of a page, whether it is seen in a frame or has been merged: a flat copy, and the ink on it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import cv2
import numpy as np

from livescan.common.arrays import Floats, Gray, Image, Mask, Points
from livescan.geometry.flat import flat_size, flatten, flatten_finely, seen_within
from livescan.geometry.quad import Quad, homography, project, rectangle, side_lengths
from livescan.imaging.ink import marks_of
from livescan.imaging.masks import square
from livescan.imaging.registration import Features
from livescan.imaging.sharpness import SHARP_PX, blur_px
from livescan.page import Page

FRAME_PX, PAGE_PX = 720, 1500  # the longest side; in the first a 10-point digit on A4 is six pixels high
PAPER_LEVEL = 200
RIM_SHARE, EDGE_SHARE = 0.015, 0.06
SOFT_PX, LEAST_POINTS_ALONG = 1.5, 750
COLOURS_PX = 96
FAINTEST_WRITING, MARK = 0.06, 0.1  # the share of the light that they take
LANDMARK_VIEW_PX, MOST_LANDMARKS = (360, 520), 900


@dataclass(frozen=True, eq=False)
class Signature:
    """Its first corner is the outline's first."""

    gray: Gray  # uint8, exposed so that the paper is at `PAPER_LEVEL`
    hidden: Mask  # small: covered, or outside the frame
    colours: Image  # a small square copy
    reduction: float  # the camera's pixels per pixel of `gray`
    softness_px: float = SHARP_PX  # the finest detail, in the camera's pixels

    @classmethod
    def of(
        cls, views: Sequence[tuple[Image, Points]], cover: Mask | None = None, longest_px: float = FRAME_PX
    ) -> Signature:
        """From one or more outlined pictures, whose mean has less noise. `cover` is in the page's plane."""
        image, corners = views[-1]
        long_px, small = side_lengths(corners).max(), (COLOURS_PX, COLOURS_PX)
        size = flat_size(corners, max(min(long_px, longest_px), 160))
        size = (size[0] & ~1, size[1] & ~1)  # halving is then exact, and fast
        total = np.zeros(size[::-1], np.float32)
        for picture, outline in views:
            total += flatten_finely(picture, homography(outline, rectangle(*size)), size)
        # Smoothing evens out where the camera's pixels happened to fall.
        gray = cv2.GaussianBlur(total * (PAPER_LEVEL / (float(np.percentile(total[::8, ::8], 95)) + 1)), (0, 0), 0.6)
        colours, seen = flatten(image, homography(corners, rectangle(*small)), small)
        hidden = ~seen if cover is None else ~seen | cv2.resize(cover, small, interpolation=cv2.INTER_AREA)
        return cls(cv2.convertScaleAbs(gray), hidden, colours, float(long_px / max(size)))

    @classmethod
    def of_page(cls, page: Page, frame: Image | None = None) -> Signature:
        """At the camera's own resolution. The `frame` tells which part of the page was out of view."""
        corners, zoom, small = np.array(page.recipe.corners), page.recipe.zoom, (COLOURS_PX, COLOURS_PX)
        cover, plane = np.zeros(small, np.uint8), rectangle(*small)
        if frame is not None:
            cover = ~seen_within(frame, homography(page.corners, plane), small)
        for outline in page.recipe.covers:
            cv2.fillPoly(cover, [np.rint(project(np.array(outline), homography(corners, plane))).astype(np.int32)], 255)
        made = cls.of([(page.original, corners)], cover, min(side_lengths(corners).max() / zoom, PAGE_PX))
        whole, reduction = rectangle(*made.size), made.reduction / zoom
        flat = cv2.warpPerspective(page.original[..., 1], homography(corners, whole), made.size, flags=cv2.INTER_CUBIC)
        blur = blur_px(flat, Quad(whole)) or SHARP_PX
        return replace(made, reduction=reduction, softness_px=float(np.hypot(blur * reduction, SHARP_PX)))

    @property
    def size(self) -> tuple[int, int]:
        return self.gray.shape[1], self.gray.shape[0]

    @property
    def is_soft(self) -> bool:
        """Too blurred for one figure in ordinary print to be told from another."""
        return self.softness_px > max(SOFT_PX, max(self.size) * self.reduction / LEAST_POINTS_ALONG)

    def shed(self) -> None:
        """Let go of what is large and soon worked out again."""
        for name in ("ink", "half", "writing"):
            vars(self).pop(name, None)

    @cached_property
    def ink(self) -> Gray:
        return marks_of(self.gray)

    @cached_property
    def shown(self) -> Mask:
        """255 where it shows the page itself: not its rim, nor what is hidden or in the shade of a hand."""
        span_px = min(max(self.size), 3 * min(self.size))
        shown = cv2.compare(cv2.resize(cv2.dilate(self.hidden, square(3)), self.size), 0, cv2.CMP_EQ)
        shown = cv2.erode(shown, square(2 * max(round(span_px * RIM_SHARE), 2) + 1), borderValue=0)
        # Marks that run on into the rim are the desk's edge, a sheet beneath or a finger's outline.
        near = cv2.erode(shown, square(2 * round(span_px * EDGE_SHARE) + 1), borderValue=0) == 0
        count, labels = cv2.connectedComponents(((self.ink > FAINTEST_WRITING) & near).view(np.uint8))
        runs_on = np.zeros(count, np.uint8)
        runs_on[labels[shown == 0]], runs_on[0] = 255, 0
        return shown & ~cv2.dilate(runs_on[labels], square(9))

    @cached_property
    def half(self) -> Gray:
        """The ink that is shown, at half the size."""
        return cv2.resize(self.ink * (self.shown > 0), None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)

    @cached_property
    def writing(self) -> Mask:
        """The strokes that stand clear of the noise, in any light."""
        return cv2.compare(self.ink, FAINTEST_WRITING + 7 * _grain(_roughness(self.ink)), cv2.CMP_GT) & self.shown

    @cached_property
    def is_featureless(self) -> bool:
        """Blank, or with nothing but soft shapes."""
        if cv2.countNonZero(self.writing) >= 1e-4 * self.gray.size:
            return False
        # Print that is too faint to pick out of the noise still makes some blocks rougher than others.
        rough = _roughness(cv2.GaussianBlur(self.gray.astype(np.float32), (0, 0), 1))
        inner = rough[cv2.erode(self.shown, square(15))[4::8, 4::8] > 0]
        return not len(inner) or bool(np.percentile(inner, 75) <= 1.3 * _grain(rough) + 0.15)

    @cached_property
    def is_blank(self) -> bool:
        """Whether there is neither writing nor a picture."""
        inner = self.colours[6:-6, 6:-6][self.hidden[6:-6, 6:-6] == 0].astype(np.float32) + 16
        tints = np.log(inner[:, [0, 2]] / inner[:, [1]])
        is_pictured = len(inner) > 0 and np.mean(np.abs(tints - np.median(tints, axis=0)).max(1) > 0.25) > 0.02
        return not is_pictured and self.is_featureless

    def is_texture(self) -> bool:
        """Whether its detail is spread evenly, as in wood or cloth. Print is sparse, or dark on light, or both."""
        gray = self.gray.astype(np.float32)
        detail = (gray - cv2.blur(gray, (9, 9)))[self.shown > 0][::3]
        detail /= np.sqrt(np.mean(detail * detail)) + 1e-3 if len(detail) else 1
        return not len(detail) or bool(np.mean(detail**4) < 5.5 and np.mean(detail**3) > -0.5)

    @cached_property
    def landmarks(self) -> Features:
        """In `gray`, the strongest first, as RootSIFT (Arandjelovic and Zisserman, 2012)."""
        scale = float(np.clip(0.5 * max(self.size), *LANDMARK_VIEW_PX)) / max(self.size)
        ink = cv2.resize(self.ink * (self.shown > 0), None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
        view = cv2.convertScaleAbs(ink, alpha=200 / max(float(np.percentile(ink, 99.9)), 0.1))
        places, descriptors = Features.sift(view, MOST_LANDMARKS, least_contrast=0.03)
        roots = np.sqrt(descriptors / (descriptors.sum(1, keepdims=True) + 1e-6))
        return Features((places + 0.25) / scale - 0.5, roots)


def _roughness(picture: Gray) -> Gray:
    """The deviation within small blocks, less each one's own slope, so that uneven light is not taken for noise."""
    detail = picture.astype(np.float32)
    detail -= cv2.blur(detail, (5, 5))
    return np.sqrt(np.abs(cv2.blur(detail * detail, (9, 9))[4::8, 4::8]))


def _grain(roughness: Floats) -> float:
    return 1.3 * float(np.percentile(roughness, 20))
