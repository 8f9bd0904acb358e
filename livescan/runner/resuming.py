"""What the camera would see of a scan's last sheet, if that still lies there."""

from dataclasses import replace

import cv2
import numpy as np

from livescan.common.arrays import Image
from livescan.geometry.flat import flat_size, flatten
from livescan.geometry.quad import clockwise, homography, is_convex, project, rectangle, side_lengths
from livescan.page import Page
from livescan.store.folder import ScanFolder

SAME_CORNER_PX = 1.0


def last_sheet(folder: ScanFolder) -> Image:
    """Its page, or both of a book's, side by side and still curved as they lay."""
    last = folder.records[-1]
    records = folder.scan.pages_of(last.sheet)
    if len(records) != 2 or not last.recipe.book:
        return _unmarked(folder.load(last.id))
    halves = [folder.load(record.id) for record in records]
    corners = np.concatenate([half.corners for half in halves])
    is_on_gutter = (np.linalg.norm(corners[:, None] - corners, axis=2) < SAME_CORNER_PX).sum(1) > 1
    if is_on_gutter.sum() != 4 or not is_convex(outline := clockwise(corners[~is_on_gutter])):
        return halves[-1].image
    size = flat_size(outline, side_lengths(outline).max())
    spread = np.zeros((*size[::-1], 3), np.uint8)
    for half in halves:
        place = project(half.corners, homography(outline, rectangle(*size)))
        seen = flatten(half.original, homography(np.array(half.recipe.corners), place), size)[0]
        own = cv2.fillConvexPoly(np.zeros(size[::-1], np.uint8), np.rint(place).astype(np.int32), 255)
        is_taken = (own > 0) | (half is halves[0])  # the first also fills what neither outline holds
        spread[is_taken] = seen[is_taken]
    return spread


def _unmarked(page: Page) -> Image:
    """A teacher's marks are not on the paper."""
    if not page.recipe.marks:
        return page.image
    from livescan.develop.render import redo  # numba loads here

    return redo(page, replace(page.recipe, marks=())).image
