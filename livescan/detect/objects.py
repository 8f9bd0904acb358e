"""Every object in a picture: photographs on an album page, receipts, cards."""

from dataclasses import replace
from itertools import combinations

import cv2
import numpy as np

from livescan.common.arrays import Image, Points
from livescan.detect.choice import LEAST_CONFIDENCE, choose_objects, clash, is_loose, lies_loose, without_bare_gaps
from livescan.detect.edges import snap_to_edges
from livescan.detect.page import PLAIN_BELIEF, PLAIN_SUPPORT, Find, find_plain_sheet, is_plausible
from livescan.detect.pagemap import MAP_PX, Layer, PageMap, close_look_target, map_close_look, map_frame
from livescan.detect.plain import CLEAN_SUPPORT
from livescan.detect.projections import projection_quads
from livescan.detect.regions import Region, find_regions, fit_region, seams_of, weighed
from livescan.detect.sweep import merge_duplicates, sweep_quads
from livescan.geometry.quad import clockwise, is_convex, overlap, project, shared_area, signed_area
from livescan.imaging.overrun import round_overrun
from livescan.imaging.seams import split_at_seam

MOST_OBJECTS = 30
MOST_GUESSES = 20
WORKING_PX = 480
EDGE_LEVELS = (0.3, 0.55, 0.18, 0.1, 0.8)  # low ones part objects that touch; high ones keep a creased one whole


def find_objects(image: Image, *, thorough: bool = True) -> list[Find]:
    """Objects that do not overlap much, best first.

    The page map proposes outlines and weighs them. When `thorough`, projections and the threshold sweep
    propose too, and every doubtful outline gets a close look.
    """
    page_map = map_frame(image, turns=4 if thorough else 1)
    regions = find_regions(page_map.items, most=MOST_OBJECTS, edge_levels=EDGE_LEVELS[: None if thorough else 2])
    guesses = _guesses(image) if thorough else []
    if thorough:
        to_map = np.linalg.inv(page_map.to_frame)
        regions += find_regions(page_map.pages, most=MOST_OBJECTS)
        regions += _joined(page_map.items, regions)
        regions += [weighed(page_map.items, project(corners, to_map)) for corners in guesses]
    finds: list[Find] = []
    tried: list[Region] = []
    for region in sorted((_as_object(page_map, region) for region in regions), key=lambda region: -region.belief):
        if region.belief < 0.25 or any(_rules_out(better, region) for better in tried):
            continue
        tried.append(region)
        if find := _examined(image, page_map, region, closely=thorough):
            finds.append(find)
    chosen = choose_objects(image, page_map, _parted(image, finds, guesses))
    if thorough:
        chosen = [_whole(image, part, chosen) for find in chosen for part in _prints(image, page_map, find)]
    return without_bare_gaps(image, chosen)


def _prints(image: Image, page_map: PageMap, find: Find) -> list[Find]:
    """The map runs mounted prints together where they overlap, but the picture shows the seam."""
    is_doubted = find.confidence < PLAIN_BELIEF and not lies_loose(page_map, find)
    parts = split_at_seam(image, find.outline.corners) if is_doubted else []
    moved = [(_closer_look(image, corners)[0], corners) for corners in parts]
    outlines = [snap_to_edges(image, new if overlap(new, old) > 0.7 else old) for new, old in moved]
    return [Find(outline, find.confidence, np.zeros(4, bool)) for outline in outlines] or [find]


def _whole(image: Image, find: Find, finds: list[Find]) -> Find:
    outline, others = find.outline, [other.outline.corners for other in finds if other is not find]
    corners = round_overrun(image, outline.corners, outline.support < PLAIN_SUPPORT, others)
    return replace(find, outline=replace(outline, corners=corners))


def _closer_look(image: Image, corners: Points) -> tuple[Points, float]:
    """The outline that it gives, and the belief in that."""
    close_map = map_close_look(image, corners)
    if (closer := fit_region(close_map.items, close_look_target(MAP_PX))) is None:
        return corners, 0.0
    moved = project(closer.corners, close_map.to_frame)
    return moved if is_convex(moved) else corners, _as_object(close_map, closer).belief


def _parted(image: Image, finds: list[Find], guesses: list[Points]) -> list[Find]:
    """The map can run a row of like sheets together. Sides that cross the gaps between them give that away."""
    broken = [find for find in finds if find.outline.support.min() < CLEAN_SUPPORT]
    within = [corners for corners in guesses if any(_is_part(corners, find) for find in broken)]
    sheets: list[Find] = []
    for sheet in filter(None, (find_plain_sheet(image, corners, is_alone=False) for corners in within)):
        sheets += [sheet] * (not any(clash(sheet.outline.corners, other.outline.corners) for other in sheets))
    rows = [find for find in broken if sum(_is_part(sheet.outline.corners, find) for sheet in sheets) > 1]
    parts = [sheet for sheet in sheets if any(_is_part(sheet.outline.corners, row) for row in rows)]
    return [find for find in finds if find not in rows] + parts


def _is_part(corners: Points, find: Find) -> bool:
    whole = find.outline.corners
    area = signed_area(corners)
    return shared_area(corners, whole) > 0.8 * area and area < 0.55 * signed_area(whole)


def _guesses(image: Image) -> list[Points]:
    scale = min(1, WORKING_PX / max(image.shape[:2]))
    size = np.maximum(np.rint(np.multiply(image.shape[1::-1], scale)), 1).astype(int)
    small = cv2.resize(cv2.resize(image, (2 * size).tolist()), size.tolist(), interpolation=cv2.INTER_AREA)
    quads = merge_duplicates(projection_quads(cv2.medianBlur(small, 3)) + sweep_quads(small))
    return [(corners + 0.5) / scale - 0.5 for corners in quads if is_convex(corners)][:MOST_GUESSES]


def _as_object(page_map: PageMap, region: Region) -> Region:
    """A loose object is a page as well as an item; a mounted one is not. Neither has a seam right across it."""
    item, page = (weighed(layer, region.corners) for layer in (page_map.items, page_map.pages))
    belief = (item.belief + page.belief) / 2 if is_loose(page, item) else item.belief
    seam = float(seams_of(page_map.items, region.corners).diagonal(0, 1, 2).max())
    return replace(item, belief=belief * (1 - 0.9 * seam**3))


def _joined(layer: Layer, regions: list[Region]) -> list[Region]:
    """Pairs that share a whole side, as the halves of a folded receipt do."""
    wholes = []
    for first, second in combinations(regions, 2):
        near = np.linalg.norm(first.corners[:, None] - second.corners, axis=2) < 3
        if near.sum() == 2 == near.any(0).sum() == near.any(1).sum() and not clash(first.corners, second.corners):
            wholes.append(clockwise(np.r_[first.corners[~near.any(1)], second.corners[~near.any(0)]]))
    return [whole for corners in merge_duplicates(wholes) if (whole := fit_region(layer, corners))]


def _rules_out(better: Region, region: Region) -> bool:
    if better.belief >= PLAIN_BELIEF and region.belief < better.belief - 0.1:
        return clash(better.corners, region.corners) and region.area_share < 1.5 * better.area_share
    return overlap(better.corners, region.corners) > 0.85


def _examined(image: Image, page_map: PageMap, region: Region, *, closely: bool) -> Find | None:
    corners, confidence = project(region.corners, page_map.to_frame), region.belief
    if not is_plausible(corners, image.shape):
        return None
    if closely and region.belief < PLAIN_BELIEF:
        moved, belief = _closer_look(image, corners)
        corners, confidence = corners if region.framed.any() else moved, (region.belief + belief) / 2
    if confidence < LEAST_CONFIDENCE:
        return None
    outline = snap_to_edges(image, corners)
    seen = outline.support[~region.framed]
    return Find(outline, confidence * (0.8 + 0.2 * min(float(seen.mean()) / 0.85, 1)), region.framed)
