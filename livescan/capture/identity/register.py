"""Laying one fingerprint over another, to a fraction of a pixel. The search works on their half-size copies."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import partial

import cv2
import numpy as np

from livescan.arrays import Floats, Gray, Mask, Matrix
from livescan.capture.identity.fingerprint import Fingerprint
from livescan.geometry.quad import homography, is_convex, project, rectangle, signed_area
from livescan.imaging.registration import (
    Stiffness,
    correlation,
    fit_motion,
    match_features,
    pixel_grid,
    refine_flow,
    track_points,
)

LEAST_POINTS = 8
LEAST_AGREEING = 0.45
LEAST_CORRELATION, GOOD_CORRELATION, CLEAR_CORRELATION = 0.3, 0.7, 0.92
LAYOUT_PX = 64
UNLIKE_LEVELS = 14
FLEX_SHARE = 0.006  # of the long side: how far curl and lens distortion may move ink off the homography
FLEX_CELL_PX = 4
FLEX_SPANS_CELLS = (6.0, 4.0, 3.0, 2.5, 2.5)  # one for each round; the last is still too broad to bend a letter
FLEX_STIFFNESS = Stiffness(of_mean=0.025, of_own=0, least=1)

_DOUBLED = np.array([[2, 0, 0.5], [0, 2, 0.5], [0, 0, 1]])


@dataclass(frozen=True, eq=False)
class Registration:
    """Where each pixel of the base is in the other fingerprint."""

    matrix: Matrix
    map_xy: Floats  # the same with the paper's flex, for `cv2.remap`


@dataclass(frozen=True, order=True)
class _Fit:
    correlation: float
    matrix: Matrix = field(compare=False)


def register(base: Fingerprint, other: Fingerprint, *, search: bool = True) -> Registration | None:
    """None if they have too little in common. `search` also tries outlines that frame the page differently."""
    scores = other.sketches @ base.sketches[0]
    turns = [turn for turn in np.argsort(-scores) if base.sparse or scores[turn] >= scores.max() - 0.15]
    outline, other_outline = (rectangle(*fingerprint.half.shape[::-1]) for fingerprint in (base, other))
    starts = [homography(outline, np.roll(other_outline, -turn, axis=0)) for turn in turns]
    fits = []
    for guessed in starts[: 4 if scores.max() > 0.4 else 1]:
        fits.append(_refined(base, other, guessed))
        if fits[-1].correlation > CLEAR_CORRELATION:
            break
    for guess in (partial(_from_layout, start=starts[0]), _from_landmarks) if search else ():
        if max(fits).correlation < GOOD_CORRELATION and (start := guess(base, other)) is not None:
            fits.append(_refined(base, other, start))
    if max(fits).correlation > LEAST_CORRELATION:
        return _flexed(base, other, max(fits).matrix)
    # With few points to go by, the outlines must do.
    plain = max(_Fit(_correlation(base, other, guessed), guessed) for guessed in starts)
    return (
        _flexed(base, other, plain.matrix)
        if plain.correlation > GOOD_CORRELATION or (base.sparse and other.sparse)
        else None
    )


def _warped(base: Fingerprint, picture: Gray, matrix: Matrix, beyond: int = 128) -> Gray:
    flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    return cv2.warpPerspective(picture, matrix, base.half.shape[::-1], flags=flags, borderValue=beyond)


def _refined(base: Fingerprint, other: Fingerprint, matrix: Matrix) -> _Fit:
    if len(base.corner_points) < LEAST_POINTS:
        return _Fit(0.0, matrix)
    x, y = np.clip(2 * project(base.corner_points, matrix), 0, np.array(other.size) - 1).astype(int).T
    points = base.corner_points[other.trusted()[y, x] > 0]
    if len(points) < LEAST_POINTS:
        return _Fit(0.0, matrix)
    levels = int(max(base.half.shape) // 130)  # enough to reach about a thirtieth of the page
    warped, tolerance_px = _warped(base, other.half, matrix), FLEX_SHARE * max(base.half.shape)
    moved, found = track_points(base.half, warped, points, window_px=15, levels=levels, until=(8, 0.05))
    if found.sum() < LEAST_POINTS:
        return _Fit(0.0, matrix)
    step = fit_motion(points[found], moved[found], tolerance_px, least=LEAST_AGREEING * len(points), trials=150)
    if step is None or not _plausible(step.matrix, base, 1.5):
        return _Fit(0.0, matrix)
    # Points cannot tell one way up from another on a regular pattern, but the whole picture can.
    return _Fit(_correlation(base, other, matrix @ step.matrix), matrix @ step.matrix)


def _correlation(base: Fingerprint, other: Fingerprint, matrix: Matrix) -> float:
    shown = _shown(base, other, matrix)[::2, ::2] > 0
    first, second = (half[::2, ::2][shown] - np.float32(128) for half in (base.half, _warped(base, other.half, matrix)))
    return correlation(first, second, floor=1)


def _shown(base: Fingerprint, other: Fingerprint, matrix: Matrix) -> Mask:
    return base.trusted(base.half.shape[::-1]) & _warped(base, other.trusted(other.half.shape[::-1]), matrix, 0)


def _from_layout(base: Fingerprint, other: Fingerprint, start: Matrix) -> Matrix | None:
    """By the blocks of writing alone, since points on a grid or a table slip into the next cell."""
    size, half_size = (LAYOUT_PX, LAYOUT_PX), base.half.shape[::-1]
    writings = base.writing, _warped(base, cv2.resize(other.writing, other.half.shape[::-1]), start, 0)
    blocks = [cv2.resize(writing, size, interpolation=cv2.INTER_AREA).astype(np.float32) for writing in writings]
    try:
        step = cv2.findTransformECC(
            *blocks, np.eye(3, dtype=np.float32), cv2.MOTION_HOMOGRAPHY, (3, 10, 1e-3), None, 7
        )[1]
    except cv2.error:
        return None
    shrink = homography(rectangle(*half_size), rectangle(*size))
    return start @ np.linalg.inv(shrink) @ step @ shrink


def _from_landmarks(base: Fingerprint, other: Fingerprint) -> Matrix | None:
    motion = fit_motion(*match_features(base.landmarks, other.landmarks, most=100), 3, least=15, trials=300)
    return motion.matrix if motion and _plausible(motion.matrix, base, 12) else None


def _plausible(matrix: Matrix, base: Fingerprint, most_area_ratio: float) -> bool:
    corners = project(rectangle(*base.half.shape[::-1]), matrix)
    return is_convex(corners) and 1 / most_area_ratio < signed_area(corners) / base.half.size < most_area_ratio


def _flexed(base: Fingerprint, other: Fingerprint, matrix: Matrix) -> Registration:
    """Add a smooth flow to the homography, by dense Lucas-Kanade steps from broad to narrow."""
    size = base.half.shape[::-1]
    cells = (size[0] // FLEX_CELL_PX, size[1] // FLEX_CELL_PX)
    shown = _shown(base, other, matrix) > 0
    first, second = (half - np.float32(128) for half in (base.half, _warped(base, other.half, matrix)))
    # At the end of a line of text, paler ink would pass for a shift.
    second *= np.sqrt((_energy_around(first * shown) + 20) / (_energy_around(second * shown) + 20))
    fixed, moving = _strokes(first), _strokes(second)
    # What only one view has, such as a shadow's edge, must not pull.
    unlike = cv2.blur(np.abs(cv2.blur(first - second, (5, 5))), (7, 7))
    weight = shown / (1 + np.square(np.square(unlike / UNLIKE_LEVELS)))
    across, down = (cv2.Sobel(fixed, -1, *order, ksize=1, scale=0.5) * weight for order in ((1, 0), (0, 1)))

    def summed(values: Gray) -> Gray:
        return cv2.resize(cv2.blur(values, (FLEX_CELL_PX, FLEX_CELL_PX)), cells)

    structure = cv2.merge([summed(across * across), summed(across * down), summed(down * down)])
    grid, flow = pixel_grid(size), np.zeros((*cells[::-1], 2), np.float32)
    for span in FLEX_SPANS_CELLS:
        error = weight * (fixed - cv2.remap(moving, grid + cv2.resize(flow, size), None, cv2.INTER_LINEAR))
        pull = cv2.merge([summed(error * across), summed(error * down)])
        flow += np.clip(0.8 * refine_flow(structure, pull, span, FLEX_STIFFNESS), -1.5, 1.5)
    whole = _DOUBLED @ matrix @ np.linalg.inv(_DOUBLED)
    return Registration(whole, cv2.perspectiveTransform(pixel_grid(base.size) + cv2.resize(2 * flow, base.size), whole))


def _energy_around(detail: Gray) -> Gray:
    return cv2.blur(detail * detail, (61, 61))


def _strokes(half: Gray) -> Gray:
    smooth = cv2.GaussianBlur(half, (0, 0), 0.8)
    return smooth - cv2.blur(smooth, (11, 11))
