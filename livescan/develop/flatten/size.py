"""How large a page is, in millimetres and in pixels."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from livescan.arrays import Points
from livescan.develop.flatten.curl.unrolling import Curl
from livescan.geometry.lens import Lens
from livescan.geometry.paper import (
    MM_PER_INCH,
    Size,
    lying_like,
    nominal_size,
    parse_paper,
    size_from_shape,
)
from livescan.geometry.quad import homography, project, rectangle, side_lengths, signed_area
from livescan.geometry.shape import Shape, true_shape
from livescan.page import MOST_PAGE_PIXELS, Recipe

CURLED_DOUBT = 0.01
READABLE_DPI = 200
DPI_STEP = 50
DPI_CHOSEN_RANGE = (100, 1200)


def shape_through(lens: Lens, outlines: Sequence[Points], *, measured: bool) -> Shape:
    """The shape of a rectangle from its outlines in ideal pixels. A `measured` lens's focal length is trusted."""
    shift = (np.array(lens.size) - 1) / 2 - (lens.cx, lens.cy)
    return true_shape([each + shift for each in outlines], lens.size, focal_px=lens.focal_px if measured else None)


def size_in_mm(shape: Shape, paper: str, *, is_sheet: bool) -> Size:
    """The paper that was asked for, or the standard one that a loose sheet's shape is near, or else that very shape."""
    if asked := parse_paper(paper):
        return lying_like(asked, shape.aspect)
    if is_sheet:
        return size_from_shape(shape.aspect, min(0.02 + 2.5 * shape.doubt, 0.06))
    return nominal_size(shape.aspect)


def chosen_dpi(size_mm: Size, outline: Points) -> int:
    """A round resolution that holds all that the camera saw, with room for what merging and deblurring add."""
    seen = side_lengths(outline).sum() / (2 * sum(size_mm)) * MM_PER_INCH
    wanted = max(seen, min(3 * seen, READABLE_DPI), min(1.3 * seen, 300))
    return int(np.clip(round(wanted / DPI_STEP) * DPI_STEP, *DPI_CHOSEN_RANGE))


def size_in_px(size_mm: Size, dpi: float) -> tuple[int, int]:
    """At this resolution, or at the highest that a page may have."""
    px_per_mm = min(dpi / MM_PER_INCH, 0.99 * math.sqrt(MOST_PAGE_PIXELS / math.prod(size_mm)), 32000 / max(size_mm))
    return max(round(size_mm[0] * px_per_mm), 1), max(round(size_mm[1] * px_per_mm), 1)


def unrolled(shape: Shape, curl: Curl) -> Shape:
    """The shape of a curled page, from that of its corners."""
    width, height = curl.resized((shape.aspect, 1.0))
    return Shape(width / height, max(shape.doubt, CURLED_DOUBT))


def remeasured(recipe: Recipe, old: Recipe, original_size: tuple[int, int], curl: Curl | None) -> Recipe:
    """The recipe with the sizes that its crop and paper call for, after a change from `old`."""
    lens, corners, old_corners = Lens.unmeasured(original_size), np.array(recipe.corners), np.array(old.corners)
    in_frame = corners
    if recipe.camera is not None:
        in_frame = project(corners, lens.matrix @ np.linalg.inv(np.reshape(recipe.camera, (3, 3))))
    shape = shape_through(lens, [in_frame], measured=False)
    shape = unrolled(shape, curl) if curl else shape
    size_mm = size_in_mm(shape, recipe.paper, is_sheet=recipe.paper_edges and not recipe.book)
    on_old_page_mm = project(corners, homography(old_corners, rectangle(*old.size_mm)))
    share = signed_area(on_old_page_mm) / math.prod(old.size_mm)
    if recipe.paper == old.paper == "auto" and share > 0:
        if abs(math.log(share)) < 0.1 and abs(math.log(shape.aspect * old.size_mm[1] / old.size_mm[0])) < 0.025:
            size_mm = old.size_mm  # a corner was only nudged
        elif share < 0.5:  # a cutting from the page keeps the page's scale
            height_mm = math.sqrt(share * math.prod(old.size_mm) / shape.aspect)
            size_mm = height_mm * shape.aspect, height_mm
    old_px = old.size_px or side_lengths(old_corners)[:2]
    px_per_px = sum(old_px) / side_lengths(old_corners).sum()
    dpi = px_per_px * side_lengths(corners).sum() / sum(size_mm) * MM_PER_INCH
    size_px = old.size_px if size_mm == old.size_mm else size_in_px(size_mm, dpi)
    return replace(recipe, size_mm=size_mm, size_px=size_px)
