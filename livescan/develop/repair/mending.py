"""Filling in what a finger, clip or pen hid."""

from typing import NamedTuple

import cv2
import numpy as np

from livescan.common.arrays import Floats, Image, Mask, Matrix, Points
from livescan.develop.repair.exemplar import exemplar_shifts
from livescan.develop.repair.ground import Ground
from livescan.develop.repair.hidden_writing import hides_writing
from livescan.develop.repair.rules import rules_across
from livescan.develop.repair.shapes import grown, pieces, shrunk
from livescan.develop.repair.soft_impute import soft_impute
from livescan.errors import ArgumentError, LivescanError
from livescan.geometry.flat import flat_size, flatten
from livescan.geometry.quad import homography, project, rectangle, side_lengths
from livescan.page import Recipe
from livescan.settings import REPAIRS, check_choice

METHODS = tuple(method for method in REPAIRS if method != "off")
PAGE_PX = 1024  # the long side of the square-on copy on which holes are filled
PICTURE_PX = 2048  # the same for `remove_objects`, whose holes are more often in fine textures
PAPER_LEVEL = 200
# Shares of the page's long side.
BORDER = 0.03
RIM = 0.006  # blurred into the desk, so not to be copied from
SURROUNDINGS = 0.1


class Mended(NamedTuple):
    image: Image
    covered_text: bool


def remove_objects(image: Image, mask: Mask, *, method: str = "auto") -> Image:
    """A copy of `image` in which the pixels where `mask` is non-zero are filled in from the rest.

    `image` is 8-bit BGR or grey, and `mask` has its width and height. `method` is "exemplar", which copies patches and
    carries edges and textures across the hole, "soft-impute", which completes a low-rank matrix, or "auto" for the
    first. Writing is never copied: what lay beneath comes back as bare paper. No other pixel changes.
    """
    check_choice("method", method, METHODS)
    try:
        image, mask = np.asarray(image), np.asarray(mask)
    except ValueError:
        raise ArgumentError("the image or the mask has rows of different lengths: give two arrays") from None
    if image.dtype != np.uint8 or image.ndim < 2 or image.shape[2:] not in ((), (3,)) or not image.size:
        raise LivescanError(f"the image is {image.dtype} of shape {image.shape}: give an 8-bit BGR or grey picture")
    if mask.shape[:2] != image.shape[:2] or mask.ndim > 3:
        sizes = ["x".join(map(str, each.shape[1::-1])) for each in (mask, image)]
        raise LivescanError(f"the mask is {sizes[0]} but the picture is {sizes[1]}: give a mask of the picture's size")
    if mask.dtype.kind not in "buifO":
        raise ArgumentError(f"the mask is {mask.dtype}: give numbers, which are not zero where something is to go")
    hole = np.asarray(np.atleast_3d(mask).any(axis=2))
    if hole.all():
        raise LivescanError("the mask covers the whole picture: mark only what is to be removed")
    colour = np.ascontiguousarray(image) if image.ndim == 3 else cv2.cvtColor(image, cv2.COLOR_GRAY2BGR)
    corners = rectangle(*hole.shape[::-1])
    mended = _Sheet(colour, corners, hole, np.zeros_like(hole), PICTURE_PX, rim=0).filled(method)
    return mended if image.ndim == 3 else cv2.cvtColor(mended, cv2.COLOR_BGR2GRAY)


def mend(original: Image, recipe: Recipe) -> Mended:
    """The original without the recipe's covers, their shadows and what was brushed over; itself if there are none."""
    if not recipe.covers and not recipe.erase:
        return Mended(original, False)
    covers, brushed = np.zeros((2, *original.shape[:2]), np.uint8)
    for outline in recipe.covers:
        if outline:
            cv2.fillPoly(covers, [np.rint(outline).astype(np.int32)], 1)
    for stroke in recipe.erase:
        points = np.rint([*stroke.points, stroke.points[-1]]).astype(np.int32)
        cv2.polylines(brushed, [points], False, 1, max(1, round(2 * stroke.radius_px)))
    hole = brushed if recipe.repair == "off" else brushed | covers
    sheet = _Sheet(
        original, np.array(recipe.corners), hole.view(bool), covers.view(bool), PAGE_PX, RIM * recipe.paper_edges
    )
    return Mended(sheet.filled(recipe.repair), bool(recipe.covers) and sheet.hides_writing())


def warm_up() -> None:
    """Compile or load the kernel, so that the first finger does not wait for it."""
    remove_objects(np.zeros((32, 32, 3), np.uint8), np.pad(np.ones((4, 4)), 14))


class _Sheet:
    """A page with holes in it, and a square-on copy to work on."""

    def __init__(self, original: Image, corners: Points, hole: Mask, covers: Mask, most_px: int, rim: float) -> None:
        self._original, self._original_hole = original, hole
        size = flat_size(corners, min(most_px, side_lengths(corners).max()))
        self._page_px, border_px = max(size), round(BORDER * max(size))
        self._matrix = homography(corners, rectangle(*size) + border_px)
        bordered = (size[0] + 2 * border_px, size[1] + 2 * border_px)
        self._flat, seen = flatten(original, self._matrix, bordered)
        self._page = np.pad(np.ones(size[::-1], bool), border_px) & (seen > 0)
        self._hole, self._covers = (
            flatten(mask.view(np.uint8) * np.uint8(255), self._matrix, bordered)[0] > 0 for mask in (hole, covers)
        )
        self._known = (shrunk(self._page, round(rim * self._page_px) + 1) if rim else self._page) & ~self._hole

    def hides_writing(self) -> bool:
        return hides_writing(self._flat, self._page, self._covers, self._page_px)

    def filled(self, method: str) -> Image:
        result = self._original.copy()
        reach_px = max(round(SURROUNDINGS * self._page_px), 24)
        for surroundings in pieces(grown(self._hole, reach_px), self._hole):
            left, top, width, height = cv2.boundingRect(surroundings.view(np.uint8))
            area = np.s_[top : top + height, left : left + width]
            hole, known = (self._hole & surroundings)[area], self._known[area]
            fill, gain = _filled(self._flat[area], known, hole, hole & self._covers[area], self._page_px, method)
            self._paint(result, np.array([[1, 0, -left], [0, 1, -top], [0, 0, 1]]) @ self._matrix, hole, fill, gain)
        return result

    def _paint(self, result: Image, to_area: Matrix, hole: Mask, fill: Image, gain: Floats) -> None:
        """Lay one area's fill and gain over the original, of which only the part that changes is resampled."""
        left, top, width, height = cv2.boundingRect((grown(hole, 1) | (gain.max(2) > 1.004)).view(np.uint8))
        outline = project(np.add(rectangle(width, height), (left, top)), np.linalg.inv(to_area))
        start, end = (
            np.clip(each, 0, result.shape[1::-1]).astype(int) for each in (outline.min(0), outline.max(0) + 2)
        )
        if (end <= start).any():
            return
        area = np.s_[start[1] : end[1], start[0] : end[0]]
        matrix = to_area @ np.array([[1, 0, start[0]], [0, 1, start[1]], [0, 0, 1]])

        def enlarged(layer: Image, border: int) -> Image:
            flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
            return cv2.warpPerspective(layer, matrix, (end - start).tolist(), flags=flags, borderMode=border)

        if gain.max() > 1:
            lift = enlarged(cv2.convertScaleAbs(gain - 1, alpha=127), cv2.BORDER_CONSTANT)
            result[area] = cv2.add(result[area], cv2.multiply(result[area], lift, scale=1 / 127))
        here = self._original_hole[area] & (enlarged(grown(hole, 1).view(np.uint8), cv2.BORDER_CONSTANT) > 0)
        result[area] = cv2.copyTo(enlarged(fill, cv2.BORDER_REPLICATE), here.view(np.uint8), result[area].copy())


def _filled(image: Image, known: Mask, hole: Mask, shading: Mask, page_px: int, method: str) -> tuple[Image, Floats]:
    """The ground with its hole filled, and the gain that lifts the shadow around it."""
    if not known.any():
        return np.full_like(image, 255), np.ones(image.shape, np.float32)
    ground = Ground.around(image, known, hole, shading, page_px)
    even = (ground.picture + 4) / ground.light * PAPER_LEVEL  # so that copied patches leave no seams
    if method == "soft-impute":
        even = np.where(hole[..., None], soft_impute(even, known), even)
    else:
        places = np.dstack(np.meshgrid(*(np.arange(side, dtype=np.float32) for side in hole.shape[::-1])))
        places += exemplar_shifts(even, known, hole)
        even = cv2.remap(even, places, None, cv2.INTER_NEAREST, borderMode=cv2.BORDER_REPLICATE)
    even *= rules_across(image, known, hole, page_px)
    return np.clip(even * ground.light / PAPER_LEVEL - 3.5, 0, 255).astype(np.uint8), ground.gain
