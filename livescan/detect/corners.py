"""Outlines from the page map's corners, for when clutter breaks the mask into pieces or runs it into other things."""

from itertools import combinations

import cv2
import numpy as np

from livescan.common.arrays import Floats, Points
from livescan.detect.pagemap import Layer
from livescan.detect.regions import Region, fit_region
from livescan.geometry.quad import clockwise, is_convex, signed_area

MOST_CORNERS = 8
LEAST_HEAT = 0.06
LEAST_AREA_PX = 60
_SHARES = np.linspace(0.1, 0.9, 12)[:, None]


def corner_regions(layer: Layer, *, most: int = 2) -> list[Region]:
    """The sets of four corners that the edge map best joins up."""
    points, heats = _peaks(layer.corners) if layer.corners is not None else (np.zeros((0, 2)), np.zeros(0))
    if len(points) < 4:
        return []
    between = np.rint(points[:, None, None] + _SHARES * (points[None, :] - points[:, None])[:, :, None]).astype(int)
    joins = cv2.dilate(layer.edge, None)[between[..., 1], between[..., 0]].mean(2)
    sets = np.array(list(combinations(range(len(points)), 4)))
    offsets = points[sets] - points[sets].mean(1, keepdims=True)
    sets = np.take_along_axis(sets, np.arctan2(offsets[..., 1], offsets[..., 0]).argsort(1), 1)
    sides = joins[sets, sets[:, [1, 2, 3, 0]]]
    ranked = points[sets[np.argsort(-sides.mean(1) - sides.min(1) - heats[sets].mean(1))[: 4 * most]]]
    guesses = [corners for corners in ranked if is_convex(corners) and signed_area(corners) > LEAST_AREA_PX]
    return [region for corners in guesses[:most] if (region := fit_region(layer, clockwise(corners)))]


def _peaks(heat: Floats) -> tuple[Points, Floats]:
    rows, columns = np.nonzero((heat >= cv2.dilate(heat, np.ones((5, 5), np.uint8))) & (heat > LEAST_HEAT))
    hottest = np.argsort(-heat[rows, columns])[:MOST_CORNERS]
    return np.c_[columns, rows][hottest].astype(np.float64), heat[rows, columns][hottest]
