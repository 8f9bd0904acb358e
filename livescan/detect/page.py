"""The best page in a picture: the page map says roughly where, and the edges say exactly where."""

from dataclasses import dataclass

import numpy as np

from livescan.arrays import Floats, Image, Points
from livescan.detect.edges import Outline, snap_to_edges
from livescan.detect.pagemap import MAP_PX, PageMap, close_look_target, map_close_look, map_frame
from livescan.detect.regions import Region, find_regions
from livescan.geometry.quad import Quad, clockwise, is_convex, overlap, project

LEAST_BELIEF = 0.5
PLAIN_BELIEF = 0.9
PLAIN_SUPPORT = 0.75


@dataclass(frozen=True, eq=False)
class Find:
    outline: Outline
    confidence: float
    framed: Floats  # true for a side that is only the frame's border

    @property
    def quad(self) -> Quad:
        return Quad(clockwise(self.outline.corners), self.confidence)


def find_page(image: Image) -> Find | None:
    """The most prominent page. A second, closer look is spent only on a doubtful one."""
    page_map = map_frame(image)
    regions = find_regions(page_map.pages, most=3)
    if not regions or max(regions, key=_prominence).belief < PLAIN_BELIEF:
        regions += find_regions(page_map.pages, most=1, edge_level=0.75)  # a crease or a gutter can cut a page in two
    for region in sorted(regions, key=_prominence, reverse=True)[:2]:
        if region.belief > 0.2 and (find := examine(image, page_map, region)) and find.confidence >= LEAST_BELIEF:
            return find
    return None


def examine(image: Image, page_map: PageMap, region: Region, *, items: bool = False) -> Find | None:
    """Fit a region of the frame's map to the picture."""
    corners = project(region.corners, page_map.to_frame)
    first = Find(snap_to_edges(image, corners), region.belief, region.framed)
    if region.framed.any() or (region.belief >= PLAIN_BELIEF and first.outline.support.min() >= PLAIN_SUPPORT):
        return first
    closer = look_closer(image, corners, items=items)
    if closer is None:
        return Find(first.outline, 0.65 * region.belief, region.framed)
    return Find(closer.outline, 0.6 * closer.confidence + 0.4 * region.belief, region.framed)


def look_closer(image: Image, corners: Points, *, items: bool = False) -> Find | None:
    """What the page map makes of a guessed outline, seen flattened and enlarged."""
    page_map, target = map_close_look(image, corners), close_look_target(MAP_PX)
    layer = page_map.items if items else page_map.pages
    regions = find_regions(layer, most=2)
    if not regions or regions[0].belief < 0.7 or overlap(regions[0].corners, target) < 0.7:
        regions += find_regions(layer, most=1, edge_level=0.75)
    regions = [region for region in regions if not region.framed.any() and overlap(region.corners, target) > 0.45]
    if not regions:
        return None
    region = max(regions, key=lambda region: region.belief)
    corners = project(region.corners, page_map.to_frame)
    return Find(snap_to_edges(image, corners), region.belief, region.framed) if is_convex(corners) else None


def _prominence(region: Region) -> float:
    """Users aim at the page that they want: it is whole, large and near the middle."""
    off_centre = float(np.square(region.corners.mean(0) / MAP_PX - 0.5).sum())
    return region.belief * region.area_share**0.3 * (1 - 1.5 * off_centre) * 0.8 ** region.framed.sum()
