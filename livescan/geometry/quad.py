"""The outline of a page.

What runs many times a frame works on Python's own floats, which for four points is several times faster than numpy.
"""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass

import cv2
import numpy as np

from livescan.common.arrays import Floats, Matrix, Points
from livescan.errors import ArgumentError

UNIT_SQUARE = np.array([[0.0, 0], [1, 0], [1, 1], [0, 1]])
UNIT_SQUARE.flags.writeable = False


@dataclass(frozen=True, eq=False)
class Quad:
    """Four `(x, y)` corners in pixels, clockwise on screen, and a confidence from 0 to 1.

    Pixel centres are at whole numbers. A corner may lie outside the picture.
    """

    corners: Points
    confidence: float = 1.0

    def __post_init__(self) -> None:
        try:
            corners, confidence = np.array(self.corners, dtype=np.float64), float(self.confidence)
        except (TypeError, ValueError):
            raise ArgumentError("a Quad needs numbers: four (x, y) corners, and a confidence from 0 to 1") from None
        if corners.shape != (4, 2) or not np.isfinite(corners).all():
            raise ArgumentError("a Quad needs four finite (x, y) corners")
        corners.flags.writeable = False
        object.__setattr__(self, "corners", corners)
        object.__setattr__(self, "confidence", confidence)

    @property
    def area_px(self) -> float:
        """The enclosed area in square pixels."""
        return abs(signed_area(self.corners))

    @property
    def diagonal_px(self) -> float:
        """The mean length of the two diagonals."""
        a, b, c, d = self.corners.tolist()
        return (math.dist(a, c) + math.dist(b, d)) / 2


class CloseUp(Quad):
    """Not the edges of a page, but the part of one that a frame held when the page filled it."""


def signed_area(corners: Points) -> float:
    """Positive when the corners run clockwise on screen."""
    (ax, ay), (bx, by), (cx, cy), (dx, dy) = corners.tolist()
    return ((cx - ax) * (dy - by) - (cy - ay) * (dx - bx)) / 2


def side_lengths(corners: Points) -> Floats:
    """Side `i` runs from corner `i` to the next."""
    return np.hypot(*(corners[[1, 2, 3, 0]] - corners).T)


def is_convex(corners: Points) -> bool:
    """True for a convex outline that runs clockwise."""
    a, b, c, d = corners.tolist()
    turns = (a, b, c), (b, c, d), (c, d, a), (d, a, b)
    return all((qx - px) * (ry - qy) - (qy - py) * (rx - qx) > 0 for (px, py), (qx, qy), (rx, ry) in turns)


def clockwise(points: Points) -> Points:
    """Four points in clockwise order, starting so that the first side is the one that best points right."""
    places = [complex(*point) for point in np.asarray(points, np.float64).reshape(4, 2).tolist()]
    middle = sum(places) / 4
    places.sort(key=lambda place: cmath.phase(place - middle))
    across = [places[side - 3] - places[side] - (places[side - 1] - places[side - 2]) for side in range(4)]
    first = max(range(4), key=lambda side: across[side].real / (abs(across[side]) + 1e-9))
    return np.array([(place.real, place.imag) for place in places[first:] + places[:first]])


def ordered_like(corners: Points, other: Points) -> Points:
    """The same outline, started at the corner that matches `other`'s first."""
    turns = [np.roll(corners, -turn, axis=0) for turn in range(4)]
    return min(turns, key=lambda turned: float(np.square(turned - other).sum()))


def rectangle(width: float, height: float) -> Points:
    """The outer corners of a picture of this size, half a pixel beyond its corner pixels' centres."""
    return np.array([[0, 0], [width, 0], [width, height], [0, height]], np.float64) - 0.5


def homography(source: Points, target: Points) -> Matrix:
    """The projection that takes four points onto four others."""
    return cv2.getPerspectiveTransform(np.asarray(source, np.float32), np.asarray(target, np.float32))


def project(points: Points, matrix: Matrix) -> Points:
    """Points moved through a homography."""
    return cv2.perspectiveTransform(np.asarray(points, np.float64).reshape(1, -1, 2), matrix)[0]


def shared_area(first: Points, second: Points) -> float:
    """The area that two convex outlines have in common. OpenCV's own gives none for some that nearly coincide."""
    kept, corners = np.asarray(first, float).tolist(), np.asarray(second, float).tolist()
    corners = corners if signed_area(np.array(corners)) > 0 else corners[::-1]
    for (x, y), (next_x, next_y) in zip(corners, corners[1:] + corners[:1], strict=True):
        points = [(px, py, (next_x - x) * (py - y) - (next_y - y) * (px - x)) for px, py in kept]
        kept = []
        for (px, py, depth), (qx, qy, next_depth) in zip(points, points[1:] + points[:1], strict=True):
            kept += [(px, py)] * (depth >= 0)
            if depth * next_depth < 0:
                share = depth / (depth - next_depth)
                kept.append((px + share * (qx - px), py + share * (qy - py)))
    return abs(sum(px * qy - qx * py for (px, py), (qx, qy) in zip(kept, kept[1:] + kept[:1], strict=True))) / 2


def overlap(first: Points, second: Points) -> float:
    """Intersection over union of two convex outlines."""
    shared = shared_area(first, second)
    return shared / max(abs(signed_area(first)) + abs(signed_area(second)) - shared, 1e-9)
