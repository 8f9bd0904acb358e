"""Laying one picture on another: by features from afar, by tracked points from near, and last by a smooth flow.

The first two give pairs of places, to which `fit_motion` fits a matrix.
"""

from typing import Literal, NamedTuple, Self, TypeAlias

import cv2
import numpy as np

from livescan.common.arrays import Floats, Gray, Mask, Matrix, Points
from livescan.geometry.quad import project

Model: TypeAlias = Literal["similarity", "affine", "homography"]

_LEAST_PAIRS: dict[Model, int] = {"similarity": 2, "affine": 3, "homography": 4}


class Features(NamedTuple):
    """Places that can be told again in any turn and size."""

    places: Points
    descriptors: Floats  # a row for each: a unit vector, or bits packed in uint8

    @classmethod
    def sift(cls, gray: Gray, most: int, *, least_contrast: float, mask: Mask | None = None) -> Self:
        """Lowe (2004), for views that differ much. The strongest come first."""
        points, descriptors = cv2.SIFT_create(most, contrastThreshold=least_contrast).detectAndCompute(gray, mask)
        if descriptors is None:
            return cls(np.zeros((0, 2)), np.zeros((0, 128), np.float32))
        order = np.argsort([-point.response * point.size for point in points])
        descriptors /= np.linalg.norm(descriptors, axis=1, keepdims=True) + 1e-6
        return cls(np.array([point.pt for point in points])[order], descriptors[order])

    @classmethod
    def orb(cls, gray: Gray, most: int, *, levels: int, rim_px: int = 31) -> Self:
        """Rublee and others (2011): several times faster, for views that are both flattened."""
        finder = cv2.ORB_create(most, nlevels=levels, edgeThreshold=rim_px, fastThreshold=12)
        points, descriptors = finder.detectAndCompute(gray, None)
        if descriptors is None:
            return cls(np.zeros((0, 2)), np.zeros((0, 32), np.uint8))
        return cls(np.array([point.pt for point in points]), descriptors)

    def moved(self, matrix: Matrix) -> Self:
        return self._replace(places=project(self.places, matrix)) if len(self.places) else self


class Motion(NamedTuple):
    matrix: Matrix
    agree: Mask  # for each pair


class Stiffness(NamedTuple):
    """What holds a flow back where the picture says little."""

    of_mean: float  # a share of the whole picture's slopes
    of_own: float  # and of those at the place
    least: float


def match_features(
    first: Features, second: Features, *, ratio: float = 0.8, mutual: bool = False, most: int | None = None
) -> tuple[Points, Points]:
    """The places in each of the features that match, or of the `most` that match best.

    A vector's match must be nearer than `ratio` times its runner-up. Bits are too coarse for that, and must always
    be `mutual`: each the other's best.
    """
    if min(len(first.places), len(second.places)) < 2:
        return first.places[:0], second.places[:0]
    if first.descriptors.dtype == np.uint8:
        matches = cv2.BFMatcher(cv2.NORM_HAMMING, crossCheck=True).match(first.descriptors, second.descriptors)
        ours, theirs, gaps = np.array([(m.queryIdx, m.trainIdx, m.distance) for m in matches], int).reshape(-1, 3).T
    else:
        likeness, rows = first.descriptors @ second.descriptors.T, np.arange(len(first.places))
        best = likeness.argmax(1)
        gaps = np.maximum(1 - likeness[rows, best], 0)  # half the square of the distance
        is_mutual = likeness.argmax(0)[best] == rows if mutual else True
        likeness[rows, best] = -np.inf
        ours = np.flatnonzero((gaps < ratio**2 * (1 - likeness.max(1))) & is_mutual)
        theirs, gaps = best[ours], gaps[ours]
    kept = np.s_[:] if most is None else np.argsort(gaps, kind="stable")[:most]
    return first.places[ours[kept]], second.places[theirs[kept]]


def find_corners(
    gray: Gray, most: int, *, quality: float, spacing_px: float, block_px: int = 3, mask: Mask | None = None
) -> Points:
    """Points that can be tracked (Shi and Tomasi, 1994). `quality` is a share of the best one's."""
    corners = cv2.goodFeaturesToTrack(gray, most, quality, spacing_px, mask=mask, blockSize=block_px)
    return np.zeros((0, 2), np.float32) if corners is None else corners.reshape(-1, 2)


def track_points(
    first: Gray,
    second: Gray,
    points: Points,
    *,
    window_px: int,
    levels: int,
    until: tuple[int, float] = (30, 0.01),
    guesses: Points | None = None,
    least_texture: float = 1e-4,
) -> tuple[Points, Mask]:
    """Where the points of the first are in the second, and which were found (Lucas and Kanade, 1981).

    Each of the `levels` doubles the reach. It goes on `until` so many steps, or a step of so few pixels.
    """
    if not len(points):
        return points, np.zeros(0, bool)
    moved, found, _ = cv2.calcOpticalFlowPyrLK(
        first,
        second,
        points,
        None if guesses is None else guesses.astype(np.float32),
        winSize=(window_px, window_px),
        maxLevel=levels,
        criteria=(cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, *until),
        flags=0 if guesses is None else cv2.OPTFLOW_USE_INITIAL_FLOW,
        minEigThreshold=least_texture,
    )
    return np.nan_to_num(moved.reshape(-1, 2)), found.ravel() > 0


def fit_motion(
    before: Points,
    after: Points,
    tolerance_px: float,
    *,
    model: Model = "homography",
    least: float = 0,
    trials: int = 2000,
    method: int = cv2.RANSAC,
) -> Motion | None:
    """The motion that most pairs agree on, if at `least` so many do. Only a homography has a choice of `method`."""
    if len(before) < max(least, _LEAST_PAIRS[model]):
        return None
    if model == "homography":
        matrix, agree = cv2.findHomography(before, after, method, tolerance_px, maxIters=trials)
    else:
        estimate = cv2.estimateAffine2D if model == "affine" else cv2.estimateAffinePartial2D
        matrix, agree = estimate(before, after, ransacReprojThreshold=tolerance_px, maxIters=trials)
    if matrix is None or agree.sum() < least:
        return None
    return Motion(matrix if model == "homography" else np.vstack([matrix, (0, 0, 1)]), agree.ravel() > 0)


def model_for(points: Points, least_spread_px: float) -> Model:
    """Points that huddle together cannot tell perspective, and a homography would swing wildly away from them."""
    return "homography" if np.linalg.eigvalsh(np.cov(points.T))[0] > least_spread_px**2 else "similarity"


def refine_flow(structure: Floats, pull: Floats, span: float, stiffness: Stiffness, *, far_share: float = 0) -> Floats:
    """What to add to a flow, smooth over `span` cells. A rule says how far the paper moved across it, but not along.

    Each cell has the products xx, xy and yy of the slopes as its `structure`, and that times the move which it asks
    for as its `pull`. Cells three times as far count by `far_share`, which carries the flow over bare paper.
    """
    sums = cv2.merge([structure, pull])
    near = cv2.GaussianBlur(sums, (0, 0), span)
    xx, xy, yy, x, y = cv2.split(near + far_share * cv2.GaussianBlur(sums, (0, 0), 3 * span) if far_share else near)
    held = stiffness.of_mean * (xx + yy).mean() + stiffness.of_own * (xx + yy) + stiffness.least
    xx, yy = xx + held, yy + held
    return cv2.merge([yy * x - xy * y, xx * y - xy * x]) / (xx * yy - xy * xy)[..., None]


def pixel_grid(size: tuple[int, int]) -> Points:
    """Each pixel's own place, to which a flow is added for `cv2.remap`."""
    return cv2.merge(np.meshgrid(*(np.arange(side, dtype=np.float32) for side in size)))


def correlation(first: Floats, second: Floats, floor: float = 1e-6) -> float:
    """How well the detail of two pictures agrees once it is laid together. Both are rows of values about 0."""
    return float(first @ second / (np.sqrt((first @ first) * (second @ second)) + floor))
