"""Choosing, among overlapping outlines, the set that explains a picture of several objects."""

import numpy as np

from livescan.common.arrays import Image, Points
from livescan.detect.page import LEAST_BELIEF, Find
from livescan.detect.pagemap import PageMap
from livescan.detect.regions import Region, weighed
from livescan.geometry.quad import project, shared_area, signed_area
from livescan.imaging.seams import is_bare, is_same_paper, is_sky

LEAST_CONFIDENCE = 0.47  # beside a surer object; alone it takes as much as a page does
FALSE_SEAM_BONUS = 0.3  # for a whole whose seam looks like a crease or a horizon
MOST_LOST_SUPPORT = 0.4


def choose_objects(image: Image, page_map: PageMap, finds: list[Find]) -> list[Find]:
    """The most convincing that fit together. A whole replaces its parts unless they explain it better."""
    ranked = sorted((find for find in finds if find.confidence >= LEAST_CONFIDENCE), key=lambda find: -find.confidence)
    if not ranked or ranked[0].confidence < LEAST_BELIEF:
        return []
    kept: list[Find] = []
    for find in ranked:
        if not _clashing(find, kept):
            kept.append(find)
    for whole in (find for find in ranked if find not in kept):
        parts = _clashing(whole, kept)
        bonus = 0.0
        # Two halves of one thing share its sides, so those are no worse than their own.
        least_support = min((part.outline.support.min() for part in parts), default=0)
        if _tile(whole, parts) and whole.outline.support.min() > least_support - MOST_LOST_SUPPORT:
            corners, halves = whole.outline.corners, [part.outline.corners for part in parts]
            creased = lies_loose(page_map, whole) and is_same_paper(image, *halves)
            bonus = FALSE_SEAM_BONUS * (creased or any(is_sky(image, half, corners) for half in halves))
        if parts and whole.confidence + bonus > _worth_of_parts(whole, parts):
            kept = [other for other in kept if other not in parts] + [whole]
    return kept


def without_bare_gaps(image: Image, kept: list[Find]) -> list[Find]:
    """Best first."""
    objects = [find for find in kept if not (_hemmed_in(find, kept) and is_bare(image, find.outline.corners))]
    return sorted(objects or kept, key=lambda find: -find.confidence)


def clash(first: Points, second: Points) -> bool:
    """Whether two outlines overlap too much to be two objects."""
    return shared_area(first, second) > 0.4 * min(signed_area(first), signed_area(second))


def is_loose(as_page: Region, as_item: Region) -> bool:
    """A loose object is a page as well as an item; one mounted in an album is only an item."""
    return bool(as_page.edges.mean() > 0.6 * as_item.edges.mean())


def lies_loose(page_map: PageMap, find: Find) -> bool:
    corners = project(find.outline.corners, np.linalg.inv(page_map.to_frame))
    return is_loose(weighed(page_map.pages, corners), weighed(page_map.items, corners))


def _clashing(find: Find, others: list[Find]) -> list[Find]:
    return [other for other in others if clash(find.outline.corners, other.outline.corners)]


def _tile(whole: Find, parts: list[Find]) -> bool:
    """Whether two parts fill the whole from corner to corner."""
    if len(parts) != 2:
        return False
    theirs = np.concatenate([part.outline.corners for part in parts])
    gaps_px = np.linalg.norm(whole.outline.corners[:, None] - theirs, axis=2).min(1)
    covered = sum(signed_area(part.outline.corners) for part in parts) / signed_area(whole.outline.corners)
    return bool(np.sort(gaps_px)[2] < 0.05 * whole.outline.size_px and covered > 0.92)


def _hemmed_in(find: Find, others: list[Find]) -> bool:
    corners = find.outline.corners
    grown = corners + 0.15 * (corners - corners.mean(0))
    return any(shared_area(grown, other.outline.corners) > 0 for other in others if other is not find)


def _worth_of_parts(whole: Find, parts: list[Find]) -> float:
    """Their mean confidence, less for what they leave unexplained. Endless if they are not its parts."""
    areas = np.array([signed_area(part.outline.corners) for part in parts])
    inside = np.array([shared_area(part.outline.corners, whole.outline.corners) for part in parts]) > 0.85 * areas
    covered = areas.sum() / signed_area(whole.outline.corners)
    if not inside.all() or (len(parts) == 1 and covered > 0.8):
        return float("inf")
    explained = min(max(covered, 0.6), 1)
    return float(np.average([part.confidence for part in parts], weights=areas) - 0.3 * (1 - explained))
