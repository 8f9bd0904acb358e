"""Laying one page's content over another's, whatever their outlines were and however the paper has bent."""

import cv2
import numpy as np

from livescan.arrays import Floats, Gray, Matrix, Points
from livescan.geometry.quad import homography, is_convex, project, rectangle, signed_area
from livescan.identity.content import MARK, Content
from livescan.imaging.registration import (
    Stiffness,
    correlation,
    fit_motion,
    match_features,
    model_for,
    pixel_grid,
    refine_flow,
)

LEAST_MATCHES = 12
CLEAR_RATIO = 0.72**0.5
BEND_SHARE = 0.012  # of the long side: how far a landmark may lie from the homography
COARSE_PX = 160
CELL_PX = 8
BEND_SPAN_SHARE = 0.07
FLOW_SPAN_SHARES = (0.035, 0.014)  # the last is still too broad to bend one letter into another
FLOW_STIFFNESS = Stiffness(of_mean=1e-3, of_own=0.01, least=1e-9)
GOOD_CORRELATION, LEAST_COARSE_CORRELATION = 0.85, 0.4


def align(base: Content, other: Content, *, by_landmarks_only: bool = False) -> tuple[Floats, float] | None:
    """Where each pixel of the base is in the other, for `cv2.remap`; and how well their ink then correlates."""
    start = _by_landmarks(base, other)
    best = start and _followed(base, other, *start)
    is_sparse = min(len(base.landmarks.places), len(other.landmarks.places)) < 8 * LEAST_MATCHES
    if (best is None or best[1] < GOOD_CORRELATION) and (is_sparse or not by_landmarks_only):
        matrix, bend, fit = _by_outlines(base, other)
        if fit > LEAST_COARSE_CORRELATION and (followed := _followed(base, other, matrix, bend))[1] > (
            best[1] if best else 0
        ):
            return followed
    return best


def _by_landmarks(base: Content, other: Content) -> tuple[Matrix, Floats] | None:
    here, there = match_features(base.landmarks, other.landmarks, ratio=CLEAR_RATIO, mutual=True)
    if len(here) < LEAST_MATCHES:
        return None
    # Most pairs are of different sheets and use up every trial, which USAC gets through far sooner than RANSAC.
    if _fitted(base, other, here, there, cv2.USAC_DEFAULT) is None:
        return None
    if (matrix := _fitted(base, other, here, there, cv2.RANSAC)) is None:
        return None
    misses = project(there, np.linalg.inv(matrix)) - here
    near = np.hypot(*misses.T) < 2 * BEND_SHARE * max(base.size)
    sums = np.zeros((*_cells(base)[::-1], 3), np.float32)
    columns, rows = np.clip(here[near] // CELL_PX, 0, np.subtract(_cells(base), 1)).astype(int).T
    np.add.at(sums, (rows, columns), np.c_[misses[near], np.ones(near.sum())])
    return matrix, _smoothed(sums, BEND_SPAN_SHARE)


def _fitted(base: Content, other: Content, here: Points, there: Points, method: int) -> Matrix | None:
    model, tolerance_px = model_for(here, 0.07 * min(base.size)), BEND_SHARE * max(other.size)
    if (motion := fit_motion(here, there, tolerance_px, model=model, least=LEAST_MATCHES, method=method)) is None:
        return None
    corners = project(rectangle(*base.size), motion.matrix)
    return motion.matrix if is_convex(corners) and 1 / 20 < signed_area(corners) / other.gray.size < 20 else None


def _by_outlines(base: Content, other: Content) -> tuple[Matrix, Floats, float]:
    """For a page with one word on it, or with a pattern whose every part is like the next."""
    small = (COARSE_PX, COARSE_PX)
    first, second = (
        cv2.GaussianBlur(cv2.resize(each.ink * (each.shown > 0), small, interpolation=cv2.INTER_AREA), (0, 0), 0.8)
        for each in (base, other)
    )
    reach, fits = COARSE_PX // 12, []
    for turn in range(4):
        around = cv2.copyMakeBorder(np.ascontiguousarray(np.rot90(second, turn)), *[reach] * 4, cv2.BORDER_CONSTANT)
        _, peak, _, place = cv2.minMaxLoc(cv2.matchTemplate(around, first, cv2.TM_CCOEFF_NORMED))
        fits.append((peak, -turn, (np.array(place) - reach) / COARSE_PX))
    peak, back, shift = max(fits, key=lambda fit: fit[:2])
    matrix = homography(rectangle(*base.size) - shift * base.size, np.roll(rectangle(*other.size), back, axis=0))
    return matrix, np.zeros((*_cells(base)[::-1], 2), np.float32), peak


def _followed(base: Content, other: Content, matrix: Matrix, bend: Floats) -> tuple[Floats, float]:
    """Add dense flow, smoothed over the places that have ink in both."""
    grid, flow = pixel_grid(base.size), cv2.DISOpticalFlow_create(cv2.DISOPTICAL_FLOW_PRESET_FAST)
    flow.setFinestScale(int(max(base.size) > 500))
    flow.setVariationalRefinementIterations(0)
    flow.setPatchSize(12)
    flow.setPatchStride(6)
    flow.setCoarsestScale(3)
    fixed, theirs = base.ink * (base.shown > 0), other.ink * (other.shown > 0)
    map_xy = cv2.perspectiveTransform(grid + cv2.resize(bend, base.size), matrix)
    moving = cv2.remap(theirs, map_xy, None, cv2.INTER_LINEAR)
    detail = _detail(fixed)
    across, down = (cv2.Sobel(detail, -1, *order, ksize=1) for order in ((1, 0), (0, 1)))
    structure = [_pooled(values, base) for values in (across * across, across * down, down * down)]
    for span_share in FLOW_SPAN_SHARES if min(base.size) >= 48 else ():
        steps = flow.calc(_levels(fixed), _levels(moving), None)
        moved = _detail(cv2.remap(moving, grid + steps, None, cv2.INTER_LINEAR))
        joint, energy = _pooled(2 * detail * moved, base), _pooled(detail * detail + moved * moved, base)
        agreement = np.maximum(cv2.blur(joint, (3, 3)) / (cv2.blur(energy, (3, 3)) + 1e-6), 0) ** 4
        bend = bend + _solved([each * agreement for each in structure], _pooled(steps, base), span_share)
        map_xy = cv2.perspectiveTransform(grid + cv2.resize(bend, base.size), matrix)
        moving = cv2.remap(theirs, map_xy, None, cv2.INTER_LINEAR)
    shared = (base.shown & cv2.remap(other.shown, map_xy, None, cv2.INTER_NEAREST))[::2, ::2] > 0
    shared &= cv2.dilate((np.maximum(fixed, moving)[::2, ::2] > MARK).view(np.uint8), np.ones((5, 5), np.uint8)) > 0
    first, second = (_detail(each)[::2, ::2][shared] for each in (fixed, moving))
    return map_xy, correlation(first, second)


def _solved(structure: list[Floats], steps: Floats, span_share: float) -> Floats:
    """The smooth flow that fits the steps."""
    (xx, xy, yy), x, y = structure, steps[..., 0], steps[..., 1]
    pull, span = np.dstack([xx * x + xy * y, xy * x + yy * y]), max(span_share * max(x.shape), 0.8)
    return refine_flow(np.dstack(structure), pull, span, FLOW_STIFFNESS, far_share=0.03)


def _pooled(values: Floats, content: Content) -> Floats:
    columns, rows = _cells(content)
    return cv2.resize(values[: rows * CELL_PX, : columns * CELL_PX], (columns, rows), interpolation=cv2.INTER_AREA)


def _smoothed(sums: Floats, span_share: float) -> Floats:
    """The weighted mean of nearby moves; where there are none, of farther ones."""
    span = max(span_share * max(sums.shape), 0.8)
    near, far = (cv2.GaussianBlur(sums, (0, 0), reach * span) for reach in (1, 4))
    total = near + 0.02 * far + 1e-4 * sums.mean((0, 1))
    return np.ascontiguousarray(total[..., :2] / (total[..., 2:] + 1e-12), np.float32)


def _cells(content: Content) -> tuple[int, int]:
    return max(content.size[0] // CELL_PX, 1), max(content.size[1] // CELL_PX, 1)


def _detail(ink: Gray) -> Gray:
    return ink - cv2.blur(ink, (9, 9))


def _levels(ink: Gray) -> Gray:
    return cv2.convertScaleAbs(ink, alpha=200 / max(float(np.percentile(ink[::3, ::3], 99.9)), 0.1))
