"""Outlines that take in print which runs to the paper's edge, where it can pass for the desk."""

import numpy as np

from livescan.arrays import Image, Points
from livescan.detect.bands import sample_bands
from livescan.detect.pagemap import PageMap
from livescan.detect.regions import NO_BOWS, SHARES
from livescan.detect.sides import moved_corners
from livescan.geometry.quad import is_convex, project, signed_area

ON_MAP_PX = np.arange(1.5, 16, 0.5)
LEAST_BELIEF, LEAST_RIDGE = 0.25, 0.2
DEPTHS = np.arange(0.008, 0.12, 0.004)  # in shares of the page's size
LEAST_STEP = 12  # levels
WIDTH_SLACK = 0.25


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


def past_border(image: Image, corners: Points) -> Points | None:
    """Round a band of one look and about one width all round."""
    depths_px = DEPTHS * np.sqrt(signed_area(corners))
    ranked = np.sort(sample_bands(image, corners, NO_BOWS, SHARES, depths_px, 3), axis=1)
    looks = np.concatenate([ranked[:, 3], ranked[:, -4]], axis=2)  # dark and light, so that a pattern counts
    within = np.cumsum(looks, axis=1) / np.arange(1, len(DEPTHS) + 1)[:, None]
    steps = np.abs(looks[:, 3:] - within[:, 1:-2]).mean(2)
    ends = (steps > np.maximum(0.6 * steps.max(1, keepdims=True), LEAST_STEP)).argmax(1)
    widths_px, bands = depths_px[ends + 3] - 0.5 * (depths_px[1] - depths_px[0]), within[np.arange(4), ends + 1]
    agrees = (np.abs(widths_px / np.median(widths_px) - 1) < WIDTH_SLACK) & (ends > 0)
    agrees &= np.abs(bands - np.median(bands, axis=0)).mean(1) < steps.max(1) / 2
    return moved_corners(corners, np.full((4, 3), np.median(widths_px[agrees]))) if agrees.sum() >= 3 else None
