"""A page's outline, fitted where its edges are straight: behind the lens."""

import cv2
import numpy as np

from livescan.common.arrays import Floats, Image, Points
from livescan.geometry.lens import Lens
from livescan.geometry.quad import is_convex

SAMPLES_PER_SIDE = 64
LEAST_BOW_PX = 0.3
LEAST_STEP = 1.5  # grey levels per pixel that a paper edge shows


def ideal_corners(image: Image, corners: Points, lens: Lens) -> Points:
    """The page's corners in ideal pixels, from an outline whose straight sides were fitted to bowed edges.

    A side that shows no edge keeps the straight line nearest to the one given.
    """
    corners = np.asarray(corners, np.float64)
    lines = [_refit_side(image, corners[side], corners[(side + 1) % 4], lens) for side in range(4)]
    meetings = np.array([np.cross(lines[side - 1], lines[side]) for side in range(4)])
    with np.errstate(divide="ignore", invalid="ignore"):
        refitted = meetings[:, :2] / meetings[:, 2:]
    return refitted if np.isfinite(refitted).all() and is_convex(refitted) else lens.undistort(corners)


def _refit_side(image: Image, start: Points, end: Points, lens: Lens) -> Floats:
    given = lens.undistort(start + np.linspace(0.04, 0.96, SAMPLES_PER_SIDE)[:, None] * (end - start))
    line = _line_through(given)
    normal, bow = line[:2], given @ line[:2] + line[2]
    if np.ptp(bow) < LEAST_BOW_PX:
        return line  # the outline was fitted to a straight edge, and knows the top sheet of a pile better
    base = given - bow[:, None] * normal
    reach_px = int(np.ceil(min(1.3 * np.ptp(bow), 60) + 0.002 * max(lens.size) + 3))
    seen = lens.distort(base[:, None] + np.arange(-reach_px, reach_px + 1)[:, None] * normal)
    across = cv2.remap(image, seen.astype(np.float32), None, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
    across = cv2.GaussianBlur(np.atleast_3d(across).mean(2, dtype=np.float32), (5, 1), 1.0)
    slopes = np.gradient(across, axis=1) * ((seen >= 0) & (seen <= np.subtract(lens.size, 1))).all(2)

    path, sign = _strongest_straight_path(slopes)
    rows = np.arange(SAMPLES_PER_SIDE)
    near = np.clip(path[:, None] + np.arange(-2, 3), 1, slopes.shape[1] - 2)
    peaks = near[rows, (sign * slopes[rows[:, None], near]).argmax(1)]
    before, at, after = (sign * slopes[rows, peaks + step] for step in (-1, 0, 1))
    found = (at > LEAST_STEP) & (at >= before) & (at > after)
    if found.mean() < 0.3:
        return line
    offsets = (peaks - reach_px)[found] + 0.5 * (before - after)[found] / (before - 2 * at + after)[found]
    return _line_through(base[found] + offsets[:, None] * normal, cv2.DIST_HUBER)


def _strongest_straight_path(slopes: Floats) -> tuple[Floats, float]:
    """The column in each row of the straight line with the most contrast, and that contrast's sign."""
    count, width = slopes.shape
    ends = np.arange(1, width - 1, 1 + width // 64)
    along = np.linspace(0, 1, count)
    paths = np.rint(ends[:, None, None] * (1 - along) + ends[None, :, None] * along).astype(int).reshape(-1, count)
    # The root favours an edge that runs the whole side over print that is stronger but broken.
    scores = (np.sign(slopes) * np.sqrt(np.abs(slopes)))[np.arange(count), paths].sum(1)
    best = int(np.abs(scores).argmax())
    return paths[best], float(np.sign(scores[best]))


def _line_through(points: Points, distance: int = cv2.DIST_L2) -> Floats:
    """(a, b, c) with ax + by + c = 0 and (a, b) of unit length."""
    dx, dy, x, y = cv2.fitLine(points.astype(np.float32), distance, 0.3, 0.001, 0.0001).ravel().astype(np.float64)
    return np.array([-dy, dx, dy * x - dx * y])
