"""Dark patches with lighter paper all round them. Shadows come in from the edge of a page; print need not."""

import cv2
import numpy as np

from livescan.arrays import Floats, Gray, Mask
from livescan.develop.thumbnails import joined_to, outlined_by, square
from livescan.jit import kernel

RIM_SHARE = 0.015  # of the long side; it may be desk, which must not wall a shadow in
BROAD_STROKE_SHARE = 0.04
PANEL_DEPTH = 0.05
WIDE_DEPTH = 0.3  # as a difference of logarithms


def basins(level: Gray, stroke_depth: float, edges: Mask | None = None) -> Mask:
    """Basins in the logarithm of brightness: deep ones, narrow ones of `stroke_depth`, and panels with `edges`."""
    rim = max(min(int(RIM_SHARE * max(level.shape)), (min(level.shape) - 1) // 2), 1)
    water = level.copy()
    water[rim:-rim, rim:-rim] = level.max()
    _drain(level, water)
    depth = water - level
    narrow = cv2.morphologyEx(level, cv2.MORPH_BLACKHAT, square(BROAD_STROKE_SHARE * max(level.shape)))
    # On a slope of light a stroke spills early, so its full width is taken from the closing.
    strokes = joined_to(narrow > stroke_depth / 4, cv2.min(narrow, depth) > stroke_depth)
    strokes &= cv2.dilate(np.uint8(depth > stroke_depth / 4) * 255, square(7))
    if edges is not None:
        strokes |= _rectangles(outlined_by(depth > PANEL_DEPTH, edges, 0.3))
    return strokes | joined_to(depth > WIDE_DEPTH / 3, depth > max(WIDE_DEPTH, 2 * stroke_depth))


def _rectangles(mask: Mask) -> Mask:
    """Panels fill their boxes, which the facets of crumpled paper do not."""
    _, patches, boxes, _ = cv2.connectedComponentsWithStats(mask)
    filled = boxes[:, cv2.CC_STAT_AREA] > 0.85 * boxes[:, cv2.CC_STAT_WIDTH] * boxes[:, cv2.CC_STAT_HEIGHT]
    return mask & (filled * np.uint8(255)).take(patches)


@kernel
def _drain(ground: Floats, water: Floats) -> None:
    """Let the water run off over the picture's edges (morphological reconstruction by erosion)."""
    height, width = ground.shape
    for _ in range(3):
        for y in range(1, height - 1):
            for x in range(1, width - 1):
                water[y, x] = max(ground[y, x], min(min(water[y, x], water[y - 1, x]), water[y, x - 1]))
        for y in range(height - 2, 0, -1):
            for x in range(width - 2, 0, -1):
                water[y, x] = max(ground[y, x], min(min(water[y, x], water[y + 1, x]), water[y, x + 1]))
