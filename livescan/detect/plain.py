"""Sheets that need no network: four unbroken edges round pale paper with writing on it."""

import cv2
import numpy as np

from livescan.common.arrays import Image, Points
from livescan.detect.close_up import small_gray
from livescan.detect.edges import Outline, snap_to_edges
from livescan.detect.sides import in_view, station_points
from livescan.geometry.flat import flat_view
from livescan.geometry.quad import side_lengths
from livescan.imaging.ink import LEAST_LETTERS, find_letters, ink_of, is_written_paper

CLEAN_SUPPORT = 0.85
MOST_SATURATION = 0.25
OTHER_COLOUR = 0.04  # a share of the paper's, in some channel
BEYOND_SHARE = 0.16  # of the way to the middle; the outline may be a printed frame, with the margin round it


def plain_sheet(image: Image, guess: Points, *, is_alone: bool) -> Outline | None:
    """Its exact outline. One that `is_alone` has no writing round it, which a box on a close-up has."""
    if (outline := snap_to_edges(image, guess)).support.min() < CLEAN_SUPPORT:
        return None
    corners = outline.corners
    flat = flat_view(image, corners, min(float(side_lengths(corners).max()), 800))
    paper = np.percentile(flat[::4, ::4], 70, axis=(0, 1))
    beyond = corners + BEYOND_SHARE * (corners - corners.mean(0))
    ring = station_points(beyond, np.linspace(0, 1, 12)).reshape(-1, 2)
    columns, rows = ring[in_view(ring, image.shape[1::-1], 0)].astype(int).T
    if min(flat.shape[:2]) < 32 or len(rows) < 12 or np.ptp(paper) > MOST_SATURATION * paper.max():
        return None
    stands_out = np.abs(np.median(image[rows, columns], axis=0) - paper).max() > OTHER_COLOUR * paper.max()
    is_sheet = stands_out and is_written_paper(cv2.extractChannel(flat, 1))
    return outline if is_sheet and not (is_alone and _has_writing_outside(image, beyond)) else None


def _has_writing_outside(image: Image, corners: Points) -> bool:
    gray = cv2.GaussianBlur(small_gray(image), (3, 3), 0.6)
    inside = np.rint(corners * len(gray) / len(image)).astype(np.int32)
    ink = cv2.fillConvexPoly(ink_of(gray, max(gray.shape) / 50), inside, 0)
    return len(find_letters(ink, max(gray.shape) / 12)) >= LEAST_LETTERS
