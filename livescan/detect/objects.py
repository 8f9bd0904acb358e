"""Every object in a picture: photographs on an album page, receipts, cards."""

from dataclasses import replace

import cv2
import numpy as np

from livescan.arrays import Image, Points
from livescan.detect.edges import snap_to_edges
from livescan.detect.page import Find, is_plausible
from livescan.detect.pagemap import MAP_PX, PageMap, close_look_target, map_close_look, map_frame
from livescan.detect.projections import projection_quads
from livescan.detect.regions import Region, find_regions, fit_region, weighed
from livescan.detect.sweep import merge_duplicates, sweep_quads
from livescan.geometry.quad import homography, is_convex, overlap, project, rectangle, shared_area, signed_area

MOST_OBJECTS = 30
MOST_GUESSES = 20
WORKING_PX = 480
LEAST_CONFIDENCE = 0.55
PLAIN_BELIEF = 0.88
EDGE_LEVELS = (0.3, 0.55, 0.18, 0.1, 0.8)  # low ones part objects that touch; high ones keep a creased one whole


def find_objects(image: Image, *, thorough: bool = True) -> list[Find]:
    """Objects that do not overlap much, best first.

    The page map proposes outlines and weighs them. When `thorough`, projections and the threshold sweep
    propose too, and every doubtful outline gets a close look.
    """
    page_map = map_frame(image)
    regions = find_regions(page_map.items, most=MOST_OBJECTS, edge_levels=EDGE_LEVELS[: None if thorough else 2])
    if thorough:
        to_map = np.linalg.inv(page_map.to_frame)
        regions += find_regions(page_map.pages, most=MOST_OBJECTS)
        regions += [weighed(page_map.items, project(corners, to_map)) for corners in _guesses(image)]
    finds: list[Find] = []
    tried: list[Region] = []
    for region in sorted((_as_object(page_map, region) for region in regions), key=lambda region: -region.belief):
        if region.belief < 0.25 or any(_rules_out(better, region) for better in tried):
            continue
        tried.append(region)
        if find := _examined(image, page_map, region, closely=thorough):
            finds.append(find)
    finds = [find for find in finds if find.confidence >= LEAST_CONFIDENCE]
    return _apart([find for find in finds if not _is_bare(image, find.outline.corners)] or finds)


def clash(first: Points, second: Points) -> bool:
    """Whether two outlines overlap too much to be two objects."""
    return shared_area(first, second) > 0.4 * min(signed_area(first), signed_area(second))


def _guesses(image: Image) -> list[Points]:
    scale = min(1, WORKING_PX / max(image.shape[:2]))
    size = np.maximum(np.rint(np.multiply(image.shape[1::-1], scale)), 1).astype(int)
    small = cv2.resize(cv2.resize(image, (2 * size).tolist()), size.tolist(), interpolation=cv2.INTER_AREA)
    quads = merge_duplicates(projection_quads(cv2.medianBlur(small, 3)) + sweep_quads(small))
    return [(corners + 0.5) / scale - 0.5 for corners in quads if is_convex(corners)][:MOST_GUESSES]


def _as_object(page_map: PageMap, region: Region) -> Region:
    """A loose object is a page as well as an item; a mounted one is not. Neither has a seam right across it."""
    item, page = (weighed(layer, region.corners) for layer in (page_map.items, page_map.pages))
    loose = page.edges.mean() > 0.6 * item.edges.mean()
    to_flat = homography(region.corners, rectangle(40, 40) - 6)
    inner = cv2.dilate(cv2.warpPerspective(page_map.items.edge, to_flat, (28, 28)), None)
    seam = float(max(inner.mean(0).max(), inner.mean(1).max()))
    return replace(item, belief=(0.5 * (item.belief + page.belief) if loose else item.belief) * (1 - 0.9 * seam**3))


def _rules_out(better: Region, region: Region) -> bool:
    if better.belief >= PLAIN_BELIEF and region.belief < better.belief - 0.1:
        return clash(better.corners, region.corners)
    return overlap(better.corners, region.corners) > 0.85


def _examined(image: Image, page_map: PageMap, region: Region, *, closely: bool) -> Find | None:
    corners, confidence = project(region.corners, page_map.to_frame), region.belief
    if not is_plausible(corners, image.shape):
        return None
    if closely and region.belief < PLAIN_BELIEF:
        close_map, target = map_close_look(image, corners), close_look_target(MAP_PX)
        closer = fit_region(close_map.items, target)
        confidence = 0.5 * region.belief + 0.5 * (_as_object(close_map, closer).belief if closer else 0)
        if closer and not region.framed.any() and is_convex(moved := project(closer.corners, close_map.to_frame)):
            corners = moved
    if confidence < 0.8 * LEAST_CONFIDENCE:
        return None
    outline = snap_to_edges(image, corners)
    seen = outline.support[~region.framed]
    return Find(outline, confidence * (0.8 + 0.2 * min(float(seen.mean()) / 0.85, 1)), region.framed)


def _is_bare(image: Image, corners: Points) -> bool:
    """Photographs that touch can enclose a rectangle of the empty album page."""
    flat = cv2.warpPerspective(image, homography(corners, rectangle(160, 160) - 16), (128, 128))
    flat = cv2.GaussianBlur(flat, (0, 0), 1.2).astype(np.float32)
    detail = np.abs(flat - cv2.blur(flat, (41, 41))).max(2)
    return bool(np.percentile(detail, 98) < 0.045 * flat.mean())


def _apart(finds: list[Find]) -> list[Find]:
    """The most convincing first; of two that are about equally so, the whole before its part."""
    kept: list[Find] = []
    for find in sorted(finds, key=lambda find: -find.confidence * find.outline.size_px**0.1):
        if not any(clash(find.outline.corners, other.outline.corners) for other in kept):
            kept.append(find)
    return sorted(kept, key=lambda find: -find.confidence)
