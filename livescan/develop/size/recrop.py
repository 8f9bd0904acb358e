"""A page's size after the user has changed its crop or its paper."""

import math
from dataclasses import replace

import numpy as np

from livescan.develop.flatten.curl.unrolling import Curl
from livescan.develop.size.pixels import size_in_px
from livescan.develop.size.shapes import Sizing, shape_through, sizing_by_shape, unrolled
from livescan.geometry.lens import Lens
from livescan.geometry.paper import MM_PER_INCH, is_standard, snap_measured
from livescan.geometry.quad import homography, project, rectangle, side_lengths, signed_area
from livescan.page import Recipe

NUDGED_AREA, NUDGED_SHAPE = 0.06, 0.025


def remeasured(
    recipe: Recipe, old: Recipe, original_size: tuple[int, int], curl: Curl | None, *, had_company: bool
) -> Recipe:
    """The recipe with the sizes that its crop and paper call for, after a change from `old`.

    If it `had_company` in its picture, that told its plane better than its own corners can.
    """
    lens, corners, old_corners = Lens.unmeasured(original_size), np.array(recipe.corners), np.array(old.corners)
    in_frame = corners
    if recipe.camera is not None:
        in_frame = project(corners, lens.matrix @ np.linalg.inv(np.reshape(recipe.camera, (3, 3))))
    shape = unrolled(shape_through(lens, [in_frame], measured=False), curl)
    sizing = sizing_by_shape(shape, recipe.paper, is_sheet=recipe.paper_edges and not recipe.book)
    before = Sizing(old.size_mm, old.scale, old.filled)
    if recipe.paper == old.paper == "auto":
        place = project(corners, homography(old_corners, rectangle(*old.size_mm)))
        share, (width_mm, height_mm) = (
            signed_area(place) / math.prod(old.size_mm),
            side_lengths(place).reshape(2, 2).mean(0),
        )
        aspect = float(width_mm / height_mm) if had_company and recipe.uncurl == old.uncurl else shape.aspect
        sizing = _at_the_old_scale(before, share, aspect, None if had_company else sizing) if share > 0 else sizing
    old_px = np.multiply(old.size_px, old.filled) if old.size_px else side_lengths(old_corners)[:2]
    px_per_px = sum(old_px) / side_lengths(old_corners).sum()
    dpi = px_per_px * side_lengths(corners).sum() / sum(sizing.crop_mm) * MM_PER_INCH
    size_px = old.size_px if sizing.crop_mm == before.crop_mm == sizing.size_mm else size_in_px(sizing.size_mm, dpi)
    return replace(recipe, size_mm=sizing.size_mm, size_px=size_px, scale=sizing.scale, filled=sizing.filled)


def _at_the_old_scale(before: Sizing, share: float, aspect: float, by_shape: Sizing | None) -> Sizing:
    """`share` is of the old area. Only a crop that mends a wrong outline is sized afresh."""
    width_mm, height_mm = before.size_mm
    if abs(math.log(share)) < NUDGED_AREA and abs(math.log(aspect * height_mm / width_mm)) < NUDGED_SHAPE:
        return before
    # Folders of format 1 may hold pages that do not say how their size was found.
    scale = "guessed" if before.scale == "unknown" and is_standard(before.size_mm) else before.scale
    if by_shape and by_shape.scale == "guessed" and (scale == "unknown" or (scale == "guessed" and share > 1)):
        return by_shape
    height_mm = math.sqrt(share * width_mm * height_mm / aspect)
    return Sizing(snap_measured((height_mm * aspect, height_mm)), scale)
