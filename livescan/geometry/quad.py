"""The outline of a page."""

from __future__ import annotations

from dataclasses import dataclass

import cv2
import numpy as np

from livescan.arrays import Floats, Matrix, Points


@dataclass(frozen=True, eq=False)
class Quad:
    """Four `(x, y)` corners in pixels, clockwise on screen, and a confidence from 0 to 1.

    Pixel centres are at whole numbers. A corner may lie outside the picture.
    """

    corners: Points
    confidence: float = 1.0

    def __post_init__(self) -> None:
        corners = np.array(self.corners, dtype=np.float64)
        if corners.shape != (4, 2) or not np.isfinite(corners).all():
            raise ValueError("a Quad needs four finite (x, y) corners")
        corners.flags.writeable = False
        object.__setattr__(self, "corners", corners)
        object.__setattr__(self, "confidence", float(self.confidence))

    @property
    def area_px(self) -> float:
        """The enclosed area in square pixels."""
        return abs(signed_area(self.corners))

    @property
    def diagonal_px(self) -> float:
        """The mean length of the two diagonals."""
        return float(np.hypot(*(self.corners[:2] - self.corners[2:]).T).mean())


class CloseUp(Quad):
    """Not the edges of a page, but the part of one that a frame held when the page filled it."""


def signed_area(corners: Points) -> float:
    """Positive when the corners run clockwise on screen."""
    (ax, ay), (bx, by) = corners[2] - corners[0], corners[3] - corners[1]
    return float(ax * by - ay * bx) / 2


def side_lengths(corners: Points) -> Floats:
    """Side `i` runs from corner `i` to the next."""
    return np.hypot(*(corners[[1, 2, 3, 0]] - corners).T)


def is_convex(corners: Points) -> bool:
    """True for a convex outline that runs clockwise."""
    sides = corners[[1, 2, 3, 0]] - corners
    following = sides[[1, 2, 3, 0]]
    return bool((sides[:, 0] * following[:, 1] - sides[:, 1] * following[:, 0] > 0).all())


def clockwise(points: Points) -> Points:
    """Four points in clockwise order, starting so that the first side is the one that best points right."""
    points = np.asarray(points, np.float64).reshape(4, 2)
    offsets = points - points.mean(0)
    points = points[np.argsort(np.arctan2(offsets[:, 1], offsets[:, 0]))]
    sides = points[[1, 2, 3, 0]] - points
    across = sides - sides[[2, 3, 0, 1]]
    return np.roll(points, -int(np.argmax(across[:, 0] / (np.hypot(*across.T) + 1e-9))), axis=0)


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
