"""Rough outlines from the page map: regions, then lines through the edge map, then their crossings."""

from dataclasses import dataclass

import cv2
import numpy as np

from livescan.arrays import Floats, Mask, Points
from livescan.detect.bands import climb_to_peaks, sample_bands, vote_for_curves
from livescan.detect.pagemap import MAP_PX, Layer
from livescan.detect.sides import best_curves, curve_terms, fit_curves, in_view, moved_corners, station_points
from livescan.geometry.quad import clockwise, is_convex, signed_area

LEAST_AREA_PX = 30  # of the map's 9216: a business card on a wide desk
SHARES = np.linspace(0.06, 0.94, 20)
TERMS = curve_terms(SHARES)
STEP_PX, REACH_STEPS = 0.6, 6
OFFSETS_PX = STEP_PX * np.arange(-REACH_STEPS, REACH_STEPS + 1)
STIFFNESS = np.array([0.01, 0.01, 1e3])
STRAIGHT, NO_BOWS = np.zeros(1), np.zeros(4)


@dataclass(frozen=True, eq=False)
class Region:
    """An outline in the map's pixels, and the map's evidence for it, each from 0 to 1."""

    corners: Points
    edges: Floats  # along each side
    framed: Floats  # true for a side that is only the frame's border
    fill: float  # the mask inside
    fit: float  # overlap of the outline and the region it came from

    @property
    def area_share(self) -> float:
        return signed_area(self.corners) / MAP_PX**2

    @property
    def belief(self) -> float:
        seen = self.edges[~self.framed]
        if len(seen) < 2:
            return 0.0
        edges = min(1.0, (0.7 * seen.mean() + 0.3 * seen.min()) / 0.75)
        return float(self.fill * self.fit * np.sqrt(edges) * 0.85 ** self.framed.sum())


def find_regions(layer: Layer, *, most: int, edge_level: float = 0.35) -> list[Region]:
    """The outlines of the largest regions that the mask fills and edges above `edge_level` divide."""
    cores = ((layer.mask > 0.5) & (layer.edge < edge_level)).astype(np.uint8)
    count, labels, stats, _ = cv2.connectedComponentsWithStats(cores, connectivity=4)
    largest = sorted(range(1, count), key=lambda label: -stats[label, cv2.CC_STAT_AREA])[:most]
    found = (_outline(layer, labels == label) for label in largest if stats[label, cv2.CC_STAT_AREA] >= LEAST_AREA_PX)
    return [region for region in found if region is not None]


def weigh(layer: Layer, corners: Points, extent: Mask | None = None) -> Region:
    """What the map makes of an outline. `extent` is the region that it should cover."""
    along = sample_bands(layer.edge[..., None], corners, NO_BOWS, SHARES, np.array([-0.4, 0.0, 0.4]), 1).max((2, 3))
    seen = in_view(station_points(corners, SHARES), (MAP_PX, MAP_PX), -0.1)
    inside = cv2.fillConvexPoly(np.zeros((MAP_PX, MAP_PX), np.uint8), np.rint(corners * 16).astype(np.int32), 1, 8, 4)
    fit = 1.0 if extent is None else np.count_nonzero(inside & extent) / np.count_nonzero(inside | extent)
    fill = cv2.mean(layer.mask, cv2.erode(inside, None))[0]
    return Region(corners, (along * seen).sum(1) / np.maximum(seen.sum(1), 1), seen.mean(1) < 0.3, fill, fit)


def _outline(layer: Layer, core: Mask) -> Region | None:
    extent = cv2.dilate(core.astype(np.uint8), None)
    hull = cv2.convexHull(cv2.findNonZero(extent))[:, 0].astype(np.float64)
    best = None
    for guess in (_enclosing, _boxed, _inscribed):
        corners = clockwise(guess(hull))
        if not is_convex(corners):
            continue
        for _ in range(2):
            corners = _on_edges(layer.edge, corners)
        if is_convex(corners) and np.abs(corners - MAP_PX / 2).max() < MAP_PX:
            region = weigh(layer, corners, extent)
            if best is None or _merit(region) > _merit(best):
                best = region
            if best.belief > 0.9:
                break
    return best


def _merit(region: Region) -> float:
    return region.fit * float(np.where(region.framed, 0.4, region.edges).mean() + 0.2)


def _on_edges(edge: Floats, corners: Points) -> Points:
    """Move each side onto the ridge of the edge map. A side on the frame's border with no ridge stays there."""
    points = station_points(corners, SHARES)
    strength = sample_bands(edge[..., None], corners, NO_BOWS, SHARES, OFFSETS_PX, 1)[..., 0]
    strength *= in_view(points, (MAP_PX, MAP_PX), -1)[..., None]
    start = best_curves(vote_for_curves(strength, SHARES, STRAIGHT), STRAIGHT)
    places, heights = climb_to_peaks(strength, start @ TERMS.T, 2)
    curves = fit_curves(TERMS, places, heights**2, start, STIFFNESS)[0]
    curves = (curves - (REACH_STEPS, REACH_STEPS, 0)) * STEP_PX
    curves[heights.mean(1) < 0.06] = 0
    on_border = (in_view(points, (MAP_PX, MAP_PX), 0.6).mean(1) < 0.2) & (heights.mean(1) < 0.3)
    curves[on_border] = 0.5 * in_view(points[on_border], (MAP_PX, MAP_PX), -0.2).all(1)[:, None]
    return moved_corners(corners, curves)


def _enclosing(hull: Points) -> Points:
    """Drop the hull's sides one by one, extending their neighbours, always the one that adds least area."""
    polygon = cv2.approxPolyDP(hull.astype(np.float32), 0.9, True)[:, 0].astype(np.float64) @ (1, 1j)
    while len(polygon) > 4:
        around = np.diff(np.concatenate([polygon[-1:], polygon, polygon[:2]]))
        before, runs, after = around[:-2], around[1:-1], around[2:]
        with np.errstate(divide="ignore", invalid="ignore"):
            stretch = (runs.conj() * after).imag / (before.conj() * after).imag
        added = np.where(stretch >= 0, np.abs(stretch * (before.conj() * runs).imag), np.inf)
        side = int(added.argmin())
        if not np.isfinite(added[side]):
            break
        polygon[side] += stretch[side] * before[side]
        polygon = np.delete(polygon, (side + 1) % len(polygon))
    return np.array([polygon.real, polygon.imag]).T if len(polygon) == 4 else _boxed(hull)


def _boxed(hull: Points) -> Points:
    return cv2.boxPoints(cv2.minAreaRect(hull.astype(np.float32)))


def _inscribed(hull: Points) -> Points:
    """The largest quadrilateral on the hull's points."""
    points = hull @ (1, 1j)
    heights = ((points[None, :, None] - points[:, None, None]).conj() * (points - points[:, None, None])).imag
    first, third = np.unravel_index(np.ptp(heights, axis=2).argmax(), heights.shape[:2])
    return hull[[first, heights[first, third].argmin(), third, heights[first, third].argmax()]]
