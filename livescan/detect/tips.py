"""Placing a side that shows no straight edge by the tips of its two neighbours, as on a folded letter."""

from dataclasses import replace

import cv2
import numpy as np

from livescan.arrays import Floats, Image
from livescan.detect.edges import Outline, settled, sight_edges
from livescan.detect.sides import NEXT, outward_moves, outward_normals
from livescan.geometry.quad import is_convex

WEAK_SUPPORT, STRONG_SUPPORT = 0.55, 0.8
REACH_SHARE = 0.09  # of the page's size, each way from a corner
MOST_INWARD_SHARE = 0.015  # any farther in, an edge may end because something covers it
LEAST_MOVE_SHARE = 0.008
STEPS = 90


def to_tips(image: Image, outline: Outline) -> Outline:
    """Move each weak side that has two strong neighbours to where their edges end."""
    weak, strong = outline.support < WEAK_SUPPORT, outline.support >= STRONG_SUPPORT
    corners, bows_px = outline.corners.copy(), outline.bows_px.copy()
    for side in np.flatnonzero(weak & strong[NEXT] & strong[NEXT - 2]).tolist():
        before, after = (side - 1) % 4, (side + 1) % 4
        tips = _tip(image, outline, before, side, before), _tip(image, outline, after, after, (after + 1) % 4)
        if tips[0] is None or tips[1] is None:
            continue
        if np.hypot(*(tips - corners[[side, after]]).T).max() > LEAST_MOVE_SHARE * outline.size_px:
            corners[[side, after]], bows_px[side] = tips, 0
    if np.array_equal(corners, outline.corners) or not is_convex(corners):
        return outline
    moved = replace(outline, corners=corners, bows_px=bows_px, insets_px=outline.insets_px * ~weak)
    sighting = sight_edges(image, moved, reach_steps=3)
    inward_px = -outward_moves(outline.corners, corners - outline.corners).min(1)
    if (weak & (inward_px > MOST_INWARD_SHARE * outline.size_px) & (sighting.support < STRONG_SUPPORT)).any():
        return outline
    keep = (weak & (sighting.support < STRONG_SUPPORT))[:, None]  # half a folded side would draw it off its tips
    return settled(moved, replace(sighting, curves_px=sighting.curves_px * ~keep))


def _tip(image: Image, outline: Outline, side: int, corner: int, far_corner: int) -> Floats | None:
    """Where the edge of a side ends, near one of its corners; None if it does not plainly do so."""
    start, size_px = outline.corners[corner], outline.size_px
    along = (start - outline.corners[far_corner]) / np.linalg.norm(start - outline.corners[far_corner])
    shares = np.linspace(-REACH_SHARE, REACH_SHARE, STEPS)
    astride = (
        np.array([-1, -0.6, 0.6, 1])[:, None, None] * max(0.005 * size_px, 2.5) * outward_normals(outline.corners)[side]
    )
    points = np.float32(start + shares[:, None] * size_px * along + astride)
    levels = cv2.remap(image, points, None, cv2.INTER_LINEAR, None, cv2.BORDER_REPLICATE) @ outline.mixes[side]
    steps = levels[:2].mean(0) - levels[2:].mean(0)
    usual = float(np.median(steps[: STEPS // 4]))
    if usual < 8:
        return None
    is_edge = steps > 0.5 * usual
    end = int(np.cumsum(is_edge - 0.5).argmax())
    plain = end < STEPS - 8 and is_edge[: end + 1].mean() > 0.9 and is_edge[end + 1 :].mean() < 0.1
    return start + (shares[end] + REACH_SHARE / STEPS) * size_px * along if plain else None
