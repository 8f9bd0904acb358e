"""Fitting a sheet to curves that are known to be straight on the paper."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from livescan.arrays import Floats, Points
from livescan.develop.flatten.curl.surface import ACROSS, KNOTS, POSE_TERMS, Surface

# How far each quantity is expected to stray; lengths are in long sides of the page.
TURN_STEP_RAD = 0.05
SKEW = (0.02, 0.04, 0.04)
CURVATURE = (1.2, 0.06, 0.02)  # of the bend itself, of its change across the page, and of the dome
CURVATURE_CHANGE = (10.0, 0.6, 0.3)
HEIGHT = (0.3, 0.015, 0.003)
OUTLIER_SCALES = (30, 20, 12, 8, 5, 4, 3, 2.5, 2, 2, 2, 2)  # narrowed step by step, so a far start still converges


@dataclass(frozen=True, eq=False)
class Guide:
    """Pixels that share one u (`axis` 0: a side or a margin) or one v (`axis` 1: a line of print, the top or foot)."""

    points: Points
    axis: int
    noise_px: float


@dataclass(frozen=True, eq=False)
class Fit:
    """A sheet, and by how many times its noise each point of each guide misses it."""

    sheet: Surface
    misses: list[Floats]
    cost: float


def fit_sheet(
    sheet: Surface, guides: list[Guide], *, bend: bool = True, scales: tuple[float, ...] = OUTLIER_SCALES
) -> Fit:
    """Robust Gauss-Newton on each point's distance, in the picture, from its guide's curve.

    With `bend` false only the pose of a flat sheet is fitted.
    """
    counts = np.array([len(guide.points) for guide in guides])
    firsts, rows = np.cumsum(counts) - counts, np.arange(counts.sum())
    targets = np.concatenate([guide.points for guide in guides])
    shared = np.repeat([guide.axis for guide in guides], counts)
    noise_px = np.repeat([guide.noise_px for guide in guides], counts)
    places = sheet.locate(targets)
    places[rows, shared] = np.repeat([np.median(part) for part in np.split(places[rows, shared], firsts[1:])], counts)

    for scale in (*scales, None):
        prior = _prior(sheet, bend)
        pixels, by_place, by_pose, by_heights = sheet.linearised(places)
        tangents, crossings = by_place[rows, :, 1 - shared], by_place[rows, :, shared]
        speeds = np.hypot(*tangents.T) + 1e-9
        normals = tangents[:, ::-1] * (1, -1) / (speeds * noise_px)[:, None]
        misses = (normals * (pixels - targets)).sum(1)
        state = np.r_[0, 0, 0, sheet.skew, sheet.heights.ravel()]
        if scale is None:
            break
        by_terms = np.einsum("ni,nij->nj", normals, by_pose)
        jacobian = np.c_[by_terms[:, :POSE_TERMS], by_terms[:, POSE_TERMS:] * by_heights]
        by_level = (normals * crossings).sum(1)
        weights = 1 / (1 + (misses / scale) ** 2)
        weighted = jacobian * weights[:, None]

        # Each guide's own level touches only its own points, so it is eliminated first (a Schur complement).
        coupling = np.add.reduceat(weighted * by_level[:, None], firsts)
        stiffness = np.add.reduceat(weights * by_level**2, firsts) + 1e-9
        pull = np.add.reduceat(weights * by_level * misses, firsts)
        normal = weighted.T @ jacobian - coupling.T @ (coupling / stiffness[:, None]) + prior
        step = -np.linalg.solve(normal, weighted.T @ misses - coupling.T @ (pull / stiffness) + prior @ state)
        step *= bend | (np.arange(len(step)) < POSE_TERMS)
        step /= max(1, np.abs(step[:3]).max() / 0.1, np.abs(by_heights @ step[POSE_TERMS:]).max() / 0.06)
        levels = np.repeat(np.clip(-(pull + coupling @ step) / stiffness, -0.1, 0.1), counts)

        moved = by_pose[..., :POSE_TERMS] @ step[:POSE_TERMS] + crossings * levels[:, None]
        moved += by_pose[..., POSE_TERMS] * (by_heights @ step[POSE_TERMS:])[:, None]
        places[rows, shared] += levels
        places[rows, 1 - shared] += np.clip(((targets - pixels - moved) * tangents).sum(1) / speeds**2, -0.05, 0.05)
        sheet = sheet.stepped(step)
    return Fit(sheet, np.split(misses, firsts[1:]), mismatch(misses) + float(state @ prior @ state))


def mismatch(misses: Floats) -> float:
    """The Cauchy loss that the fit lowers: the sum of squares for small misses, far less for outliers."""
    scale = OUTLIER_SCALES[-1]
    return float(scale**2 * np.log1p((misses / scale) ** 2).sum())


def _prior(sheet: Surface, bend: bool) -> Floats:
    """The inverse covariance of a step's terms: paper bends smoothly, and hardly at all about a second axis."""
    prior = np.zeros((POSE_TERMS + ACROSS * KNOTS,) * 2)
    prior[:POSE_TERMS, :POSE_TERMS] = np.diag(1 / np.square([*[TURN_STEP_RAD] * 3, *SKEW]))
    steepness = np.minimum(1 + (np.diff(sheet.heights[0]) / sheet.knot_pitch) ** 2, 5) ** 1.5
    for power in range(ACROSS):
        block = slice(POSE_TERMS + power * KNOTS, POSE_TERMS + (power + 1) * KNOTS)
        for order, spread in (
            (0, HEIGHT[power] if bend else 1e-7),
            (2, CURVATURE[power]),
            (3, CURVATURE_CHANGE[power]),
        ):
            derivative = np.diff(np.eye(KNOTS), order, axis=0) / sheet.knot_pitch**order
            if order and not power:  # where paper is steep, the same bend shows as a far greater change of slope
                derivative /= np.convolve(steepness, np.ones(order) / order, "valid")[:, None]
            prior[block, block] += derivative.T @ derivative * sheet.knot_pitch / spread**2
    # Lifting or tilting the whole sheet would look the same as moving its plane, so both are pinned.
    knots = np.linspace(-1, 1, KNOTS)
    middle = np.abs(knots) < 0.7
    for moment in (middle / middle.sum(), knots * middle / middle.sum()):
        prior[POSE_TERMS : POSE_TERMS + KNOTS, POSE_TERMS : POSE_TERMS + KNOTS] += np.outer(moment, moment) / 1e-3**2
    return prior
