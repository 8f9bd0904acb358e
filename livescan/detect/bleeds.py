"""Outlines that take in print which runs to the paper's edge, where it can pass for the desk."""

import cv2
import numpy as np

from livescan.common.arrays import Image, Points
from livescan.detect.bands import sample_bands
from livescan.detect.pagemap import PageMap
from livescan.detect.regions import NO_BOWS, SHARES
from livescan.detect.sides import moved_corners
from livescan.geometry.quad import is_convex, project, signed_area

ON_MAP_PX = np.arange(1.5, 16, 0.5)
LEAST_BELIEF, LEAST_RIDGE = 0.25, 0.2
DEPTHS = np.arange(0.008, 0.12, 0.004)  # in shares of the page's size
LEAST_STEP = 10  # levels


def past_letterhead(page_map: PageMap, corners: Points) -> Points | None:
    """With each side moved out to a second edge, if the map half believes in what lies between."""
    on_map = project(corners, np.linalg.inv(page_map.to_frame))
    edge, mask = (
        sample_bands(each[..., None], on_map, NO_BOWS, SHARES, ON_MAP_PX, 1)[..., 0].mean(1)
        for each in (page_map.pages.edge, page_map.pages.mask)
    )
    believed = (np.cumsum(mask, axis=1) / np.arange(1, len(ON_MAP_PX) + 1))[:, 1:-1] > LEAST_BELIEF
    ridges = edge[:, 1:-1] * (edge[:, 1:-1] >= np.maximum(edge[:, :-2], edge[:, 2:])) * believed
    moves = ON_MAP_PX[1 + ridges.argmax(1)] * (ridges.max(1) > LEAST_RIDGE)
    wider = project(moved_corners(on_map, moves[:, None] * np.ones(3)), page_map.to_frame)
    return wider if moves.any() and is_convex(wider) else None


def past_borders(image: Image, corners: Points) -> list[Points]:
    """Out to where the look changes most on all four sides at once, and before that to where it stops changing."""
    depths_px = DEPTHS * np.sqrt(signed_area(corners))
    ranked = np.sort(sample_bands(image, corners, NO_BOWS, SHARES, depths_px, 3), axis=1)
    looks = np.concatenate([ranked[:, 5], ranked[:, -6]], axis=2)  # dark and light, so that a pattern counts
    steps = np.abs(looks[:, 2:] - looks[:, :-2]).mean(2)
    shared = np.sort(cv2.dilate(steps, np.ones((1, 3), np.uint8)), axis=0)[:2].mean(0) + 0.01 * steps.mean(0)
    if shared[2:].max() < LEAST_STEP:
        return []
    strongest = 2 + int(shared[2:].argmax())
    last = strongest + int(np.argmin(np.r_[shared[strongest:] > LEAST_STEP, False])) - 2
    places = [last, strongest] if last > strongest + 1 else [strongest]
    return [moved_corners(corners, np.full((4, 3), depths_px[at + 1])) for at in places]
