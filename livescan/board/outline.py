"""Where a board ends, if it does so within the picture."""

import cv2
import numpy as np

from livescan.common.arrays import Image, Mask, Points
from livescan.detect.finder import find_pages
from livescan.geometry.quad import is_convex, ordered_like, rectangle, signed_area

LEAST_SHARE = 0.2  # of the frame
STRAIGHT_SHARE = 0.7
MOST_BEYOND = 0.005  # of the surface


def board_outline(image: Image, surface: Mask) -> Points:
    """A side beyond which the `surface` goes on gives way to the picture's own, so that no writing is cut off."""
    whole = rectangle(*image.shape[1::-1])
    least_area = LEAST_SHARE * signed_area(whole)
    found = next((each.corners for each in find_pages(image) if signed_area(each.corners) > least_area), None)
    found = _band_of(image, surface) if found is None else found
    cell_px = image.shape[1] / surface.shape[1]
    inner = cv2.erode(surface.view(np.uint8), np.ones((3, 3), np.uint8))
    places = np.c_[(np.argwhere(inner)[:, ::-1] + 0.5) * cell_px, np.ones(np.count_nonzero(inner))]
    sides, borders = _sides_of(ordered_like(found, whole)), _sides_of(whole)
    is_cutting = np.sum(places @ sides.T < 0, axis=0) > MOST_BEYOND * len(places)
    sides[is_cutting] = borders[is_cutting]
    crossings = np.cross(np.roll(sides, 1, axis=0), sides)
    corners = crossings[:, :2] / np.where(crossings[:, 2:] == 0, 1e-9, crossings[:, 2:])
    is_near = np.abs(corners - whole.mean(0)).max() < max(image.shape)
    return corners if is_near and is_convex(corners) else whole


def _band_of(image: Image, surface: Mask) -> Points:
    """For a board that is wider than the picture: from its upper edge to its lower, if both are plain and straight."""
    whole, cell_px = rectangle(*image.shape[1::-1]), image.shape[1] / surface.shape[1]
    columns = np.flatnonzero(surface.any(0))
    if len(columns) < 0.9 * surface.shape[1]:
        return whole
    heights = []
    for ends in (surface[:, columns].argmax(0) - 1, len(surface) + 1 - surface[::-1, columns].argmax(0)):
        line = _line_through(columns, ends)
        heights.append(None if line is None else np.polyval(line, (0, surface.shape[1])) * cell_px)
    top, bottom = (whole[2 * side, 1].repeat(2) if each is None else each for side, each in enumerate(heights))
    return np.c_[whole[:, 0], np.clip([*top, *bottom[::-1]], -0.5, len(image) - 0.5)]


def _line_through(columns: Points, rows: Points) -> Points | None:
    """Of most of them, since a body hides part of the edge."""
    across, down, x, y = cv2.fitLine(np.float32(np.c_[columns, rows]), cv2.DIST_L1, 0, 0.01, 0.01).ravel()
    line = np.array([down / across, y - x * down / across])
    return line if np.mean(np.abs(np.polyval(line, columns) - rows) <= 1.5) > STRAIGHT_SHARE else None


def _sides_of(corners: Points) -> Points:
    """As lines that are positive inside."""
    points = np.c_[corners, np.ones(4)]
    return np.cross(points, np.roll(points, -1, axis=0))
