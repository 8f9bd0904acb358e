"""Laying one likeness over another, to a fraction of a pixel."""

from __future__ import annotations

from dataclasses import dataclass

import cv2
import numpy as np

from livescan.arrays import Floats, Matrix, Points
from livescan.capture.likeness import Likeness
from livescan.geometry.quad import homography, is_convex, project, rectangle, signed_area

LEAST_POINTS = 8
LEAST_AGREEING = 0.45
FLEX_SHARE = 0.008  # of the long side: how far curl and lens distortion may move ink off the homography
FLEX_CELLS = 24


@dataclass(frozen=True, eq=False)
class Overlay:
    """Where each pixel of the base is in the other likeness."""

    matrix: Matrix
    map_xy: Floats  # the same with the paper's flex, for `cv2.remap`
    agreeing: float  # the share of the base's corner points that were found in the other


def lay_over(base: Likeness, other: Likeness, *, search: bool = True) -> Overlay | None:
    """None if they have too little in common. `search` also tries outlines that frame the page differently."""
    points = _corner_points(base)
    scores = other.sketches @ base.sketches[0]
    turns = [turn for turn in np.argsort(-scores) if scores[turn] >= scores.max() - 0.15]
    starts = [homography(rectangle(*base.size), np.roll(rectangle(*other.size), -turn, axis=0)) for turn in turns]
    if len(points) < LEAST_POINTS:
        return _overlay(base, starts[0], 0.0) if scores.max() > 0.5 else None
    fits = [_refined(base, other, start, points) for start in starts[: 4 if scores.max() > 0.4 else 1]]
    best = max(fits, key=lambda fit: fit[0])
    if best[0] < 0.8 and search and (start := _from_landmarks(base, other)) is not None:
        best = max(best, _refined(base, other, start, points), key=lambda fit: fit[0])
    agreeing, matrix, found, offsets = best
    return _overlay(base, matrix, agreeing, found, offsets) if agreeing >= LEAST_AGREEING else None


def _corner_points(base: Likeness) -> Points:
    half = cv2.pyrDown(base.ink)
    where = cv2.dilate(base.writing(), np.ones((3, 3), np.uint8))[::2, ::2]
    points = cv2.goodFeaturesToTrack(half, 200, 0.03, max(base.size) / 70, mask=np.ascontiguousarray(where))
    return np.zeros((0, 2), np.float32) if points is None else 2 * points.reshape(-1, 2)


def _refined(base: Likeness, other: Likeness, matrix: Matrix, points: Points) -> tuple[float, Matrix, Points, Points]:
    """The share of points that agree, the better homography, those points, and what is left of their offsets."""
    failed = (0.0, matrix, points[:0], points[:0])
    trusted = other.trusted()
    x, y = np.rint(np.clip(project(points, matrix), 0, np.array(other.size) - 1)).astype(int).T
    points = points[trusted[y, x] > 0]
    if len(points) < LEAST_POINTS:
        return failed
    warped = cv2.warpPerspective(other.ink, matrix, base.size, flags=cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP)
    # Lucas-Kanade takes brightness as constant, and a blurred or distant view has paler ink.
    warped = cv2.convertScaleAbs(warped, alpha=_depth(base.ink) / _depth(warped))
    moved, status, _ = cv2.calcOpticalFlowPyrLK(
        base.ink, warped, points, None, winSize=(17, 17), maxLevel=2, criteria=(3, 12, 0.03)
    )
    kept, moved = points[status.ravel() > 0], moved.reshape(-1, 2)[status.ravel() > 0]
    if len(kept) < LEAST_POINTS:
        return failed
    step, inliers = cv2.findHomography(kept, moved, cv2.RANSAC, FLEX_SHARE * max(base.size) / 2, maxIters=300)
    if step is None or not _plausible(step, base, 1.5):
        return failed
    offsets = project(moved, np.linalg.inv(step)) - kept
    near = np.hypot(*offsets.T) < FLEX_SHARE * max(base.size)
    return inliers.sum() / len(points), matrix @ step, kept[near], offsets[near]


def _depth(ink: Floats) -> float:
    return float(np.percentile(ink[::4, ::4], 99.5)) + 8


def _from_landmarks(base: Likeness, other: Likeness) -> Matrix | None:
    (points, descriptors), (other_points, other_descriptors) = base.landmarks, other.landmarks
    if min(len(points), len(other_points)) < LEAST_POINTS:
        return None
    matches = cv2.BFMatcher(cv2.NORM_HAMMING, crossCheck=True).match(descriptors, other_descriptors)
    if len(matches) < LEAST_POINTS:
        return None
    pairs = np.array([(match.queryIdx, match.trainIdx) for match in sorted(matches, key=lambda m: m.distance)[:120]])
    matrix, inliers = cv2.findHomography(points[pairs[:, 0]], other_points[pairs[:, 1]], cv2.RANSAC, 4, maxIters=500)
    return matrix if matrix is not None and inliers.sum() >= 15 and _plausible(matrix, base, 12) else None


def _plausible(matrix: Matrix, base: Likeness, most_area_ratio: float) -> bool:
    corners = project(rectangle(*base.size), matrix)
    return is_convex(corners) and 1 / most_area_ratio < signed_area(corners) / base.ink.size < most_area_ratio


def _overlay(
    base: Likeness, matrix: Matrix, agreeing: float, points: Points | None = None, offsets: Points | None = None
) -> Overlay:
    width, height = base.size
    grid = np.empty((height, width, 2), np.float32)
    grid[..., 0], grid[..., 1] = np.arange(width), np.arange(height)[:, None]
    if points is not None and offsets is not None and len(points):
        # Too smooth to bend one word into another.
        cells = cv2.resize(grid, (FLEX_CELLS, FLEX_CELLS)).reshape(-1, 1, 2)
        closeness = np.exp(-0.5 * np.square(cells - points).sum(2) / (0.05 * max(base.size)) ** 2)
        trust = np.ones(len(points))
        for _ in range(3):
            weights = closeness * trust
            flex = weights @ offsets / (weights.sum(1, keepdims=True) + 0.01)
            trust = 1 / (1 + 4 * np.square(offsets - flex[closeness.argmax(0)]).sum(1))
        grid += cv2.resize(flex.reshape(FLEX_CELLS, FLEX_CELLS, 2).astype(np.float32), base.size)
    return Overlay(matrix, cv2.perspectiveTransform(grid, matrix), agreeing)
