"""The best page in a picture: the page map says roughly where, and the edges say exactly where."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import cv2
import numpy as np

from livescan.common.arrays import Floats, Image, Points
from livescan.detect.bleeds import past_borders, past_letterhead
from livescan.detect.contours import contour_quads
from livescan.detect.corners import corner_regions
from livescan.detect.edges import Outline, snap_to_edges
from livescan.detect.fanned import top_of_fan
from livescan.detect.margins import is_panel, past_print
from livescan.detect.pagemap import MAP_PX, Layer, PageMap, close_look_target, map_close_look, map_frame, shrunk
from livescan.detect.piles import top_sheet
from livescan.detect.plain import plain_sheet
from livescan.detect.regions import Region, at_tips, find_regions, halves_of, weighed
from livescan.detect.sides import NEXT
from livescan.detect.verdict import best_outline
from livescan.geometry.quad import Quad, clockwise, is_convex, overlap, project, signed_area

LEAST_BELIEF = 0.55
PLAIN_BELIEF = 0.88
PLAIN_SUPPORT = 0.6
LEAST_SUSPICION, PLAIN_SHEET_BELIEF = 0.08, 0.65
FANNED_SUPPORT = 0.5
SHARPEST_CORNER_DEG = 28
FAVOUR = 1.5  # how much more prominent another page has to be to take over from the one being followed


@dataclass(frozen=True, eq=False)
class Find:
    outline: Outline
    confidence: float
    framed: Floats  # true for a side that is only the frame's border

    @property
    def quad(self) -> Quad:
        return Quad(clockwise(self.outline.crop), self.confidence)


def find_page(image: Image, favourite: Points | None = None, *, turns: int = 1, is_still: bool = False) -> Find | None:
    """The most prominent page, or the one at `favourite` if it is not far behind. More `turns` steady the map."""
    page_map = map_frame(image, turns=turns)
    if favourite is not None:
        favourite = project(favourite, np.linalg.inv(page_map.to_frame))
    find = _from_map(image, page_map, favourite) or _from_contours(image, page_map)
    if find is None or is_panel(image, find.outline):
        return None
    proposals = _proposals(image, page_map, find)
    return replace(find, outline=best_outline(image, find.outline, proposals, hastily=not is_still))


def _proposals(image: Image, page_map: PageMap, find: Find) -> Iterator[Outline | None]:
    """The outlines that the print, the map's doubts and a pile's edges speak for."""
    outline = find.outline
    yield past_print(image, outline)
    for wider in past_letterhead(page_map, outline.corners), *past_borders(image, outline.corners):
        yield None if wider is None else snap_to_edges(image, wider)
    if outline.support.mean() < FANNED_SUPPORT and not find.framed.any():
        corners = top_of_fan(image, outline.corners)
        yield None if corners is outline.corners else snap_to_edges(image, corners)
    yield top_sheet(image, outline)


def _from_map(image: Image, page_map: PageMap, favourite: Points | None) -> Find | None:
    tried: list[Region] = []
    for region in sorted(_candidates(page_map.pages), key=lambda region: -_prominence(region, favourite)):
        if len(tried) < 3 and region.belief > 0.25 and all(overlap(region.corners, t.corners) < 0.8 for t in tried):
            tried.append(region)
            if (find := _examine(image, page_map, region)) and find.confidence >= LEAST_BELIEF:
                return find
    return None


def _from_contours(image: Image, page_map: PageMap) -> Find | None:
    """Where the map only suspects a page, as with a slender one at a slant, a clean contour says where to look."""
    if page_map.pages.mask.max() < 0.2:
        return None
    square = shrunk(image)
    for corners in contour_quads(square, least_share=0.01)[:2]:
        on_map = (corners + 0.5) * MAP_PX / len(square) - 0.5
        if weighed(page_map.pages, on_map).belief > 0.08:
            guess = project(on_map, page_map.to_frame)
            find = _look_closer(image, guess)
            if find and find.confidence >= PLAIN_BELIEF and overlap(find.outline.corners, guess) > 0.85:
                return replace(find, confidence=0.75 * find.confidence)
        if _mean_within(page_map.pages, on_map) > LEAST_SUSPICION and (
            find := find_plain_sheet(image, project(on_map, page_map.to_frame), is_alone=True)
        ):
            return find
    return None


def find_plain_sheet(image: Image, guess: Points, *, is_alone: bool) -> Find | None:
    """For a clean contour that the page map misjudges."""
    outline = plain_sheet(image, guess, is_alone=is_alone) if is_plausible(guess, image.shape) else None
    return None if outline is None else Find(outline, PLAIN_SHEET_BELIEF, np.zeros(4, bool))


def _mean_within(layer: Layer, corners: Points) -> float:
    inside = cv2.fillConvexPoly(np.zeros(layer.mask.shape, np.uint8), np.rint(corners).astype(np.int32), 1)
    return cv2.mean(layer.mask, inside)[0]


def _examine(image: Image, page_map: PageMap, region: Region) -> Find | None:
    """Fit a region of the frame's map to the picture. A second, closer look is spent only on a doubtful one."""
    corners = project(region.corners, page_map.to_frame)
    if not is_plausible(corners, image.shape):
        return None
    first = None
    if region.framed.any() or region.belief >= PLAIN_BELIEF:
        first = snap_to_edges(image, corners)
        if region.framed.any() or first.support.min() >= PLAIN_SUPPORT:
            return Find(first, region.belief, region.framed)
    closer = _look_closer(image, corners)
    confidence = 0.55 * (closer.confidence if closer else 0.15) + 0.45 * region.belief
    if closer is not None and closer.confidence > region.belief - 0.15:
        return Find(closer.outline, confidence, region.framed)
    return Find(first or snap_to_edges(image, corners), confidence, region.framed)


def _look_closer(image: Image, corners: Points) -> Find | None:
    """What the page map makes of a guessed outline, seen flattened and enlarged."""
    page_map, target = map_close_look(image, corners), close_look_target(MAP_PX)
    regions = _candidates(page_map.pages)
    regions = [region for region in regions if not region.framed.any() and overlap(region.corners, target) > 0.5]
    if not regions:
        return None
    region = max(regions, key=lambda region: region.belief)
    corners = project(region.corners, page_map.to_frame)
    if not is_plausible(corners, image.shape):
        return None
    return Find(snap_to_edges(image, corners), region.belief, region.framed)


def is_plausible(corners: Points, shape: tuple[int, ...]) -> bool:
    """Whether a sheet could look like this in a frame of this shape."""
    if not is_convex(corners) or not 50 < signed_area(corners) < 3 * shape[0] * shape[1]:
        return False
    runs = (corners[NEXT] - corners) @ (1, 1j)
    return bool(np.sin(np.angle(runs[NEXT] / runs)).min() > np.sin(np.radians(SHARPEST_CORNER_DEG)))


def _candidates(layer: Layer) -> list[Region]:
    regions = find_regions(layer, most=4)
    if not regions or regions[0].belief < PLAIN_BELIEF or len(regions) > 1:
        regions += find_regions(layer, most=1, edge_levels=(0.75,), bridge_px=3)  # a cable can cut a page in two
        regions += corner_regions(layer)
    return [at_tips(layer, each) for region in regions for each in _parted(layer, region)]


def _parted(layer: Layer, region: Region) -> list[Region]:
    """What runs out of the frame beyond a seam is the facing page."""
    halves = halves_of(layer, region) if region.framed.any() else []
    whole = [half for half in halves if not half.framed.any() and half.area_share > 0.4 * region.area_share]
    return [replace(half, belief=max(half.belief, region.belief)) for half in whole] or [region]


def _prominence(region: Region, favourite: Points | None) -> float:
    """Users aim at the page that they want: it is whole, large and near the middle."""
    off_centre = float(np.square(region.corners.mean(0) / MAP_PX - 0.5).sum())
    followed = favourite is not None and overlap(region.corners, favourite) > 0.5
    standing = region.area_share**0.35 * (1 - 1.2 * off_centre) * 0.93 ** region.framed.sum()
    return region.belief**2 * standing * (FAVOUR if followed else 1)
