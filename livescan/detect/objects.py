"""Every object in a picture: photographs on an album page, receipts, cards."""

import cv2
import numpy as np

from livescan.arrays import Image, Points
from livescan.detect.page import LEAST_BELIEF, Find, examine, look_closer
from livescan.detect.pagemap import map_frame
from livescan.detect.projections import projection_quads
from livescan.detect.regions import find_regions
from livescan.detect.sweep import merge_duplicates, sweep_quads
from livescan.geometry.quad import is_convex, overlap, shared_area, signed_area

MOST_OBJECTS = 30
MOST_GUESSES = 12
WORKING_PX = 480
GUESS_BELIEF = 0.8  # what the frame's map passed over has to be convincing from close up


def find_objects(image: Image, *, thorough: bool = True) -> list[Find]:
    """Objects that do not overlap much, best first.

    The page map proposes most. When `thorough`, projections and the threshold sweep propose what it missed or
    ran together, and each of their guesses has to pass a close look by the map.
    """
    page_map = map_frame(image)
    regions = [region for region in find_regions(page_map.items, most=MOST_OBJECTS) if region.belief > 0.2]
    finds = [find for region in regions if (find := examine(image, page_map, region, items=True))]
    finds = _apart([find for find in finds if find.confidence >= LEAST_BELIEF])
    if not thorough:
        return finds
    sure = [find.outline.corners for find in finds if find.confidence >= GUESS_BELIEF]
    guesses = [corners for corners in _guesses(image) if not any(_clash(corners, other) for other in sure)]
    for corners in guesses[:MOST_GUESSES]:
        find = look_closer(image, corners, items=True)
        if find and find.confidence >= GUESS_BELIEF and overlap(find.outline.corners, corners) > 0.75:
            finds.append(Find(find.outline, 0.85 * find.confidence, find.framed))
    return _apart(finds)


def _guesses(image: Image) -> list[Points]:
    scale = min(1, WORKING_PX / max(image.shape[:2]))
    size = np.maximum(np.rint(np.multiply(image.shape[1::-1], scale)), 1).astype(int)
    small = cv2.resize(cv2.resize(image, (2 * size).tolist()), size.tolist(), interpolation=cv2.INTER_AREA)
    quads = merge_duplicates(projection_quads(cv2.medianBlur(small, 3)) + sweep_quads(small))
    return [(corners + 0.5) / scale - 0.5 for corners in quads if is_convex(corners)]


def _apart(finds: list[Find]) -> list[Find]:
    kept: list[Find] = []
    for find in sorted(finds, key=lambda find: -find.confidence):
        if not any(_clash(find.outline.corners, other.outline.corners) for other in kept):
            kept.append(find)
    return kept


def _clash(first: Points, second: Points) -> bool:
    return shared_area(first, second) > 0.5 * min(signed_area(first), signed_area(second))
