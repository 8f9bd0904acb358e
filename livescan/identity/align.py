"""Laying one page's ink over another's, whatever their outlines were and however the paper has bent."""

from collections.abc import Iterator

import cv2
import numpy as np

from livescan.common.arrays import Floats, Gray, Matrix, Points
from livescan.geometry.quad import homography, is_convex, project, rectangle, signed_area
from livescan.identity.signature import MARK, Signature
from livescan.imaging.masks import square
from livescan.imaging.registration import (
    Stiffness,
    correlation,
    fit_motion,
    match_features,
    model_for,
    pixel_grid,
    refine_flow,
)

Fit = tuple[Floats, float]  # where each pixel of the base is in the other, and how well their ink then correlates

LEAST_MATCHES = 12
CLEAR_RATIO = 0.72**0.5
BEND_SHARE = 0.012  # of the long side: how far a landmark may lie from the homography
COARSE_PX = 160
CELL_PX = 8
BEND_SPAN_SHARE = 0.07
SEARCHES = 2
FLOW_SPAN_SHARES = (0.035, 0.02, 0.02, 0.014)  # the last is still too broad to bend one letter into another
FLOW_STIFFNESS = Stiffness(of_mean=1e-3, of_own=0.01, least=1e-9)
GOOD_CORRELATION, CLEAR_CORRELATION = 0.85, 0.93
LEAST_COARSE_CORRELATION, CLEAR_COARSE_CORRELATION = 0.4, 0.85


def alignments(base: Signature, other: Signature, *, hastily: bool = False) -> Iterator[Fit]:
    """Ever better ones, the cheapest first. Pages with many landmarks and none in common `hastily` get none."""
    matrix, coarse = _by_outlines(base, other)
    is_tried, best = coarse > CLEAR_COARSE_CORRELATION and not hastily, -1.0
    fits = [_followed(base, other, matrix)] if is_tried else []
    if fits and fits[0][1] > CLEAR_CORRELATION:  # which may save finding landmarks
        best = fits[0][1]
        yield fits[0]
    fits += [_followed(base, other, *start)] if (start := _by_landmarks(base, other)) else []
    is_sparse = min(len(base.landmarks.places), len(other.landmarks.places)) < 8 * LEAST_MATCHES
    is_found = bool(fits) and fits[-1][1] >= GOOD_CORRELATION
    if not (is_tried or is_found) and coarse > LEAST_COARSE_CORRELATION and (is_sparse or not hastily):
        fits.append(_followed(base, other, matrix))
    if fits and (fit := max(fits, key=lambda fit: fit[1]))[1] > best:
        yield fit


def in_place(base: Signature, other: Signature) -> Fit:
    """For a sheet that has not left its outline, however little ink the two have in common."""
    return _followed(base, other, homography(rectangle(*base.size), rectangle(*other.size)))


def _by_landmarks(base: Signature, other: Signature) -> tuple[Matrix, Floats] | None:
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


def _fitted(base: Signature, other: Signature, here: Points, there: Points, method: int) -> Matrix | None:
    model, tolerance_px = model_for(here, 0.07 * min(base.size)), BEND_SHARE * max(other.size)
    if (motion := fit_motion(here, there, tolerance_px, model=model, least=LEAST_MATCHES, method=method)) is None:
        return None
    corners = project(rectangle(*base.size), motion.matrix)
    return motion.matrix if is_convex(corners) and 1 / 20 < signed_area(corners) / other.gray.size < 20 else None


def _by_outlines(base: Signature, other: Signature) -> tuple[Matrix, float]:
    """For outlines that agree, a page with one word on it, or a pattern whose every part is like the next."""
    first, second = (
        cv2.GaussianBlur(cv2.resize(each.half, (COARSE_PX, COARSE_PX), interpolation=cv2.INTER_AREA), (0, 0), 0.8)
        for each in (base, other)
    )
    reach, fits = COARSE_PX // 12, []
    for turn in range(4):
        around = cv2.copyMakeBorder(np.ascontiguousarray(np.rot90(second, turn)), *[reach] * 4, cv2.BORDER_CONSTANT)
        _, peak, _, place = cv2.minMaxLoc(cv2.matchTemplate(around, first, cv2.TM_CCOEFF_NORMED))
        fits.append((peak, -turn, (np.array(place) - reach) / COARSE_PX))
    peak, back, shift = max(fits, key=lambda fit: fit[:2])
    matrix = homography(rectangle(*base.size) - shift * base.size, np.roll(rectangle(*other.size), back, axis=0))
    return matrix, peak


def _followed(base: Signature, other: Signature, matrix: Matrix, bend: Floats | None = None) -> Fit:
    """Add dense flow, smoothed over the places that have ink in both. It is found at half the size."""
    fixed, size, cells = base.half, base.half.shape[::-1], _cells(base)
    grid, detail = pixel_grid(size), _detail(base.half)
    to_other = _halving(other) @ matrix @ np.linalg.inv(_halving(base))
    bend = np.zeros((*cells[::-1], 2), np.float32) if bend is None else bend / 2
    across, down = (cv2.Sobel(detail, -1, *order, ksize=1, scale=0.5) for order in ((1, 0), (0, 1)))
    xx, xy, yy = (_pooled(values, cells) for values in (across * across, across * down, down * down))
    for step, span_share in enumerate((*FLOW_SPAN_SHARES, None)):
        map_xy = cv2.perspectiveTransform(grid + cv2.resize(bend, size), to_other)
        moving = cv2.remap(other.half, map_xy, None, cv2.INTER_LINEAR)
        if span_share is None or min(size) < 24:
            break
        if step < SEARCHES:  # far, by patches (Kroeger and others, 2016)
            steps = _searched(fixed, moving)
            moved = _detail(cv2.remap(moving, grid + steps, None, cv2.INTER_LINEAR))
            x, y = cv2.split(_pooled(steps, cells))
            pull = [xx * x + xy * y, xy * x + yy * y]
        else:  # and then finely, by the slopes
            moved = _detail(moving)
            # At the end of a line of text, paler ink would pass for a shift.
            moved *= np.sqrt((cv2.blur(detail**2, (31, 31)) + 1e-5) / (cv2.blur(moved**2, (31, 31)) + 1e-5))
            pull = [_pooled((detail - moved) * slope, cells) for slope in (across, down)]
        joint, energy = _pooled(2 * detail * moved, cells), _pooled(detail * detail + moved * moved, cells)
        agreement = np.maximum(cv2.blur(joint, (3, 3)) / (cv2.blur(energy, (3, 3)) + 1e-6), 0)[..., None] ** 4
        structure, span = cv2.merge([xx, xy, yy]) * agreement, max(span_share * max(cells), 0.8)
        bend = bend + refine_flow(structure, cv2.merge(pull) * agreement, span, FLOW_STIFFNESS, far_share=0.03)
    shared = cv2.resize(base.shown, size) & cv2.remap(other.shown, 2 * map_xy, None, cv2.INTER_NEAREST)
    faintest = min(0.8 * MARK, 0.5 * float(fixed.max()))
    near_ink = (shared > 0) & (cv2.dilate(cv2.max(fixed, moving), square(5)) > faintest)
    whole = cv2.perspectiveTransform(pixel_grid(base.size) + cv2.resize(2 * bend, base.size), matrix)
    return whole, correlation(detail[near_ink], _detail(moving)[near_ink])


def _searched(fixed: Gray, moving: Gray) -> Floats:
    flow, gain = cv2.DISOpticalFlow_create(cv2.DISOPTICAL_FLOW_PRESET_ULTRAFAST), 200 / max(float(fixed.max()), 0.1)
    flow.setFinestScale(int(max(fixed.shape) > 250))
    if hasattr(flow, "setCoarsestScale"):  # OpenCV 4.12, the newest for Intel Macs, chooses for itself
        flow.setCoarsestScale(2)
    return flow.calc(*(cv2.convertScaleAbs(ink, alpha=gain) for ink in (fixed, moving)), None)


def _halving(signature: Signature) -> Matrix:
    return homography(rectangle(*signature.size), rectangle(*signature.half.shape[::-1]))


def _pooled(values: Floats, cells: tuple[int, int]) -> Floats:
    return cv2.resize(cv2.blur(values, (CELL_PX // 2, CELL_PX // 2)), cells)


def _smoothed(sums: Floats, span_share: float) -> Floats:
    """The weighted mean of nearby moves; where there are none, of farther ones."""
    span = max(span_share * max(sums.shape), 0.8)
    near, far = (cv2.GaussianBlur(sums, (0, 0), reach * span) for reach in (1, 4))
    total = near + 0.02 * far + 1e-4 * sums.mean((0, 1))
    return np.ascontiguousarray(total[..., :2] / (total[..., 2:] + 1e-12), np.float32)


def _cells(signature: Signature) -> tuple[int, int]:
    return max(signature.size[0] // CELL_PX, 1), max(signature.size[1] // CELL_PX, 1)


def _detail(ink: Gray) -> Gray:
    return ink - cv2.blur(ink, (5, 5))
