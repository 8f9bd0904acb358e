"""Rough outlines from the page map: regions, then lines through the edge map, then their crossings."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import cv2
import numpy as np

from livescan.common.arrays import Floats, Mask, Points
from livescan.detect.bands import climb_to_peaks, sample_bands, vote_for_curves
from livescan.detect.pagemap import MAP_PX, Layer
from livescan.detect.sides import best_curves, curve_terms, fit_curves, in_view, moved_corners, station_points
from livescan.geometry.quad import clockwise, homography, is_convex, rectangle, side_lengths, signed_area

LEAST_AREA_PX = 30  # of the map's 9216: a business card on a wide desk
SHARES = np.linspace(0.06, 0.94, 20)
TERMS = curve_terms(SHARES)
STEP_PX, REACH_STEPS = 0.6, 6
OFFSETS_PX = STEP_PX * np.arange(-REACH_STEPS, REACH_STEPS + 1)
ASTRIDE_PX, OUTSIDE_PX = np.array([-0.5, 0.0, 0.5]), np.array([2.5])
CLEAR_EDGE = 0.75
SEAM_SHARES = (np.arange(28) + 6.5) / 40
FAINT_SEAM, MOST_SEAM_SLANT = 0.15, 0.25
TIP_REACH_PX, LEAST_TIP_HEAT = 6, 0.2
STIFFNESS = np.tile([0.01, 0.01, 1e3], (4, 1))
STRAIGHT, NO_BOWS = np.zeros(1), np.zeros(4)


@dataclass(frozen=True, eq=False)
class Region:
    """An outline in the map's pixels, and the map's evidence for it, each from 0 to 1."""

    corners: Points
    edges: Floats  # along each side
    framed: Floats  # true for a side that is only the frame's border
    belief: float

    @property
    def area_share(self) -> float:
        return signed_area(self.corners) / MAP_PX**2


def find_regions(
    layer: Layer, *, most: int, edge_levels: Sequence[float] = (0.35,), bridge_px: int = 0
) -> list[Region]:
    """The outlines of the largest regions that the mask fills, as edges above each of these levels divide it."""
    regions, boxes = [], list[Floats]()
    for edge_level in edge_levels:
        cores = ((layer.mask > 0.5) & (layer.edge < edge_level)).astype(np.uint8)
        if bridge_px:
            cores = cv2.morphologyEx(cores, cv2.MORPH_CLOSE, np.ones((bridge_px, bridge_px), np.uint8))
        _, labels, stats, _ = cv2.connectedComponentsWithStats(cores, connectivity=4)
        for label in 1 + np.argsort(-stats[1:, cv2.CC_STAT_AREA])[:most]:
            box = stats[label, :4]
            if stats[label, cv2.CC_STAT_AREA] >= LEAST_AREA_PX and all(np.abs(box - old).max() > 3 for old in boxes):
                boxes.append(box)
                regions.append(_outline(layer, labels == label))
    return [region for region in regions if region is not None]


def fit_region(layer: Layer, corners: Points) -> Region | None:
    """A guessed outline moved onto the edge map's ridges and weighed. None if it folds up on the way."""
    for _ in range(3):
        if not is_convex(corners):
            return None
        corners, before = _on_edges(layer.edge, corners), corners
        if np.abs(corners - before).max() < 1.5:
            break
    return weighed(layer, corners) if is_convex(corners) and np.abs(corners - MAP_PX / 2).max() < MAP_PX else None


def weighed(layer: Layer, corners: Points) -> Region:
    """A page is filled by the mask, bounded by edges, does not run on beyond them, and has corners."""
    points = station_points(corners, SHARES)
    seen = in_view(points, (MAP_PX, MAP_PX), -0.1)
    framed, counts = seen.sum(1) < 0.3 * len(SHARES), np.maximum(seen.sum(1), 1)
    along = sample_bands(layer.edge[..., None], corners, NO_BOWS, SHARES, ASTRIDE_PX, 1).max((2, 3))
    outside = sample_bands(layer.mask[..., None], corners, NO_BOWS, SHARES, OUTSIDE_PX, 1)[..., 0, 0]
    edges = (along * seen).sum(1) / counts
    if framed.sum() > 2:
        return Region(corners, edges, framed, 0.0)
    spills = (outside * seen * np.maximum(1 - along / CLEAR_EDGE, 0)).sum(1) / counts
    inside = cv2.fillConvexPoly(np.zeros((MAP_PX, MAP_PX), np.uint8), np.rint(corners * 16).astype(np.int32), 1, 8, 4)
    fill = cv2.mean(layer.mask, cv2.erode(inside, None))[0]
    clear = np.minimum(edges[~framed] / CLEAR_EDGE, 1).tolist()
    belief = fill * np.sqrt(0.6 * sum(clear) / len(clear) + 0.4 * min(clear)) * (1 - 0.6 * spills[~framed].max())
    if layer.corners is not None:
        heats = [_heat(layer.corners, x, y) for x, y in corners.tolist()]
        belief *= 0.8 + 0.05 * sum(heats)
    return Region(corners, edges, framed, float(belief * 0.88 ** framed.sum()))


def at_tips(layer: Layer, region: Region) -> Region:
    """Straight lines through an arched or folded side miss the sheet's corners, which the map marks as well."""
    corners = region.corners.copy()
    reach = min(TIP_REACH_PX, int(side_lengths(corners).min() / 3))  # or it would reach the next corner
    for corner in corners if layer.corners is not None else ():
        heat = cv2.getRectSubPix(layer.corners, (2 * reach + 1,) * 2, corner.tolist())
        moments = cv2.moments(np.maximum(heat - 0.6 * heat.max(), 0))
        if heat.max() > max(LEAST_TIP_HEAT, 2 * heat[reach, reach]):
            corner += np.divide((moments["m10"], moments["m01"]), moments["m00"]) - reach
    return replace(region, corners=corners) if is_convex(corners) else region


def seams_of(layer: Layer, corners: Points) -> Floats:
    """The mean of the edge map along lines down the outline, then across it, from and to each of `SEAM_SHARES`."""
    inner = cv2.dilate(cv2.warpPerspective(layer.edge, homography(corners, rectangle(40, 40) - 6), (28, 28)), None)
    return vote_for_curves(np.array([inner, inner.T[::-1]]), SEAM_SHARES, STRAIGHT)[:, 0]


def halves_of(layer: Layer, region: Region) -> list[Region]:
    """The two sides of a faint seam. It may slant, since the frame's border is parallel to nothing."""
    seams = seams_of(layer, region.corners) * (np.abs(SEAM_SHARES[:, None] - SEAM_SHARES) < MOST_SEAM_SLANT)
    axis, first, last = np.unravel_index(seams.argmax(), seams.shape)
    if seams.max() < FAINT_SEAM:
        return []
    a, b, c, d = np.roll(region.corners, -axis, axis=0)
    start, end = a + SEAM_SHARES[first] * (b - a), d + SEAM_SHARES[last] * (c - d)
    halves = (fit_region(layer, np.array(half)) for half in ((a, start, end, d), (start, b, c, end)))
    return [half for half in halves if half is not None]


def _heat(corner_map: Floats, x: float, y: float) -> float:
    """From 0 to 1; a half where the corner is out of view."""
    column, row = round(x), round(y)
    if not (0 < column < MAP_PX - 1 and 0 < row < MAP_PX - 1):
        return 0.5
    return min(float(corner_map[row - 1 : row + 2, column - 1 : column + 2].max()) / 0.7, 1.0)


def _outline(layer: Layer, core: Mask) -> Region | None:
    extent = cv2.dilate(core.astype(np.uint8), None)
    contour = max(cv2.findContours(extent, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0], key=len)
    hull, best = cv2.convexHull(contour)[:, 0].astype(np.float64), None
    for guess in (_enclosing, _boxed, _inscribed):
        region = fit_region(layer, clockwise(guess(hull)))
        if region is not None and (best is None or region.belief > best.belief):
            best = region
        if best is not None and best.belief > 0.85:
            break
    return best


def _on_edges(edge: Floats, corners: Points) -> Points:
    """Move each side onto the ridge of the edge map. A side on the frame's border with no ridge stays there."""
    points = station_points(corners, SHARES)
    strength = sample_bands(edge[..., None], corners, NO_BOWS, SHARES, OFFSETS_PX, 1)[..., 0]
    strength *= in_view(points, (MAP_PX, MAP_PX), -1)[..., None]
    start = best_curves(vote_for_curves(strength, SHARES, STRAIGHT), STRAIGHT)
    places, heights = climb_to_peaks(strength, start @ TERMS.T, 2)
    curves = fit_curves(TERMS, places, heights**2, start, STIFFNESS)[0]
    curves = (curves - (REACH_STEPS, REACH_STEPS, 0)) * STEP_PX
    ridges = heights.mean(1)
    if ridges.min() < 0.3:
        curves[ridges < 0.06] = 0
        on_border = (in_view(points, (MAP_PX, MAP_PX), 0.6).mean(1) < 0.2) & (ridges < 0.3)
        curves[on_border] = 0.5 * in_view(points[on_border], (MAP_PX, MAP_PX), -0.2).min(1, keepdims=True)
    return moved_corners(corners, curves)


def _enclosing(hull: Points) -> Points:
    """Drop the hull's sides one by one, extending their neighbours, always the one that adds least area."""
    polygon = [complex(x, y) for x, y in cv2.approxPolyDP(hull.astype(np.float32), 0.9, True)[:, 0].tolist()]
    while len(polygon) > 4:
        runs = [end - start for start, end in zip(polygon, polygon[1:] + polygon[:1], strict=True)]
        drops = []
        for side, run in enumerate(runs):
            before, after = runs[side - 1], runs[(side + 1) % len(runs)]
            turn = (before.conjugate() * after).imag
            if turn and (stretch := (run.conjugate() * after).imag / turn) >= 0:
                drops.append((abs(stretch * (before.conjugate() * run).imag), side, stretch * before))
        if not drops:
            break
        _, side, extension = min(drops)
        polygon[side] += extension
        del polygon[(side + 1) % len(polygon)]
    return np.array([(point.real, point.imag) for point in polygon]) if len(polygon) == 4 else _boxed(hull)


def _boxed(hull: Points) -> Points:
    return cv2.boxPoints(cv2.minAreaRect(hull.astype(np.float32)))


def _inscribed(hull: Points) -> Points:
    """The largest quadrilateral on the hull's points."""
    points = hull @ (1, 1j)
    heights = ((points[None, :, None] - points[:, None, None]).conj() * (points - points[:, None, None])).imag
    first, third = np.unravel_index(np.ptp(heights, axis=2).argmax(), heights.shape[:2])
    return hull[[first, heights[first, third].argmin(), third, heights[first, third].argmax()]]
