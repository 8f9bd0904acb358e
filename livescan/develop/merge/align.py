"""Aligning a burst as CleanPage does (Courtney, 2020): Shi-Tomasi corners, Lucas-Kanade flow, a RANSAC homography.

What the homography leaves unexplained becomes a smooth local correction, for paper that flexes.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import cv2
import numpy as np

from livescan.common.arrays import Floats, Gray, Matrix, Points
from livescan.develop.merge.grid import Placement
from livescan.develop.threads import in_parallel
from livescan.geometry.quad import project
from livescan.imaging.registration import find_corners, fit_motion, model_for, track_points
from livescan.imaging.sharpness import contrast

# The most that the long side is looked at with, and how many features. A homography alone needs less.
FLEX_EFFORT, RIGID_EFFORT = (1000, 160), (700, 80)
LEAST_FEATURES = 12
WINDOW_PX = 21
INLIER_PX = 1.0
LEAST_LIKENESS = 0.5  # correlation of a feature's two windows
LEAST_FOLLOWED_SHARE = 0.4  # of what the better frames manage
LEAST_SHARPNESS_SHARE = 0.7  # likewise
LEAST_FLEX_PX = 0.1
MOST_FLEX_PX = 5.0


class Match(NamedTuple):
    placement: Placement
    followed: Floats  # for each feature, whether it was found
    sharpness: Floats  # at each feature


def align(grays: Sequence[Gray], guesses: Sequence[Placement], reference: int, *, flex: bool) -> dict[int, Placement]:
    """The exact placement of each good frame, by its index. Blurred frames and those of something else are left out."""
    grid = guesses[reference].grid
    view_px, count = FLEX_EFFORT if flex else RIGID_EFFORT
    size = grid.size_at(min(1.0, view_px * grid.zoom / max(grid.size)))
    to_grid = grid.from_copy(size)
    anchor = _view(grays[reference], guesses[reference], size)
    features = _features(anchor, project(grid.corners, np.linalg.inv(to_grid)), count)
    if len(features) < LEAST_FEATURES:
        return _by_outlines(grays, guesses, reference)
    windows = _windows(anchor, features)

    def match(index: int) -> Match:
        if index == reference:
            return Match(guesses[index], np.ones(len(features), bool), _sharpness(windows))
        view = _view(grays[index], guesses[index], size, like=anchor)
        found, _ = track_points(
            anchor, view, features, window_px=WINDOW_PX, levels=2, until=(12, 0.02), least_texture=1e-6
        )
        seen = _windows(view, found)
        followed = _likeness(windows, seen) > LEAST_LIKENESS
        placement = _fit(guesses[index], features[followed], found[followed], to_grid, flex)
        return Match(placement or guesses[index], followed & (placement is not None), _sharpness(seen))

    return _good_frames(in_parallel(match, range(len(grays))), reference)


def _view(gray: Gray, placement: Placement, size: tuple[int, int], like: Gray | None = None) -> Gray:
    view = cv2.GaussianBlur(placement.resample(gray, size), (3, 3), 0)
    if like is None:
        return view
    # Lucas-Kanade takes brightness to be constant.
    gain = np.median((like[::16, ::16] + 1.0) / (view[::16, ::16] + 1.0))
    return view if abs(gain - 1) < 0.02 else cv2.convertScaleAbs(view, alpha=gain)


def _features(view: Gray, page: Points, count: int) -> Points:
    """Corners spread over the page. The desk is left out, since a page may slide over it."""
    half = cv2.pyrDown(view)
    (left, top), (right, bottom) = np.rint(page[[0, 2]] / 2 + np.array([[1], [-1]]) * WINDOW_PX / 4).astype(int)
    inside = half[top : max(bottom, top), left : max(right, left)]
    if min(inside.shape) < WINDOW_PX // 2:
        return np.empty((0, 2), np.float32)
    spacing_px = max(0.55 * np.sqrt(inside.size / count), 4)
    for tighter in (1, 4):  # on a page with one line of writing, they have to crowd
        corners = find_corners(inside, count, quality=0.04, spacing_px=spacing_px / tighter, block_px=5)
        if len(corners) >= 3 * LEAST_FEATURES:
            break
    return 2 * np.add(corners, (left, top), dtype=np.float32)


def _windows(view: Gray, centres: Points) -> Floats:
    """The pixels about each centre, less their mean."""
    steps = np.arange(WINDOW_PX, dtype=np.float32) - WINDOW_PX // 2
    x, y = centres[:, :1] + np.tile(steps, WINDOW_PX), centres[:, 1:] + np.repeat(steps, WINDOW_PX)
    windows = np.float32(cv2.remap(view, x, y, cv2.INTER_LINEAR))
    return (windows - windows.mean(1, keepdims=True)).reshape(-1, WINDOW_PX, WINDOW_PX)


def _likeness(first: Floats, second: Floats) -> Floats:
    return (first * second).sum((1, 2)) / np.sqrt(np.square(first).sum((1, 2)) * np.square(second).sum((1, 2)) + 1)


def _sharpness(windows: Floats) -> Floats:
    return np.square(contrast(windows, 2)) + 1e-3


def _fit(guess: Placement, features: Points, found: Points, to_grid: Matrix, flex: bool) -> Placement | None:
    if len(features) < LEAST_FEATURES:
        return None
    model = model_for(features, 0.1 * min(guess.grid.size) / to_grid[0, 0])
    motion = fit_motion(features, found, INLIER_PX, model=model, trials=200)
    if motion is None or not 0.5 < np.linalg.det((matrix := motion.matrix)[:2, :2]) < 2:
        return None
    misses = project(found, np.linalg.inv(matrix)) - features
    near = np.hypot(*misses.T) < (MOST_FLEX_PX if flex else INLIER_PX)
    if near.mean() < 0.6:
        return None
    placement = replace(guess, matrix=guess.matrix @ to_grid @ matrix @ np.linalg.inv(to_grid))
    return _flexed(placement, features[near], misses[near], to_grid) if flex else placement


def _flexed(placement: Placement, features: Points, misses: Points, to_grid: Matrix) -> Placement:
    """With a local correction, if neighbouring features miss the homography in the same way."""
    if len(features) < 2 * LEAST_FEATURES or np.sqrt(np.square(misses).sum(1).mean()) < LEAST_FLEX_PX:
        return placement
    places, reach_px = project(features, to_grid), 0.12 * max(placement.grid.size)
    distances = np.linalg.norm(places[:, None] - places, axis=2)
    neighbours = np.median(misses[np.argsort(distances, axis=1)[:, 1:7]], axis=1)
    surprises = np.hypot(*(misses - neighbours).T)
    trusted = surprises < 4 * np.median(surprises) + 0.1
    if np.square(surprises[trusted]).sum() > 0.6 * np.square(misses[trusted]).sum():
        return placement
    # Gaussian process regression, whose kernel separates into columns and rows.
    places, covariance = places[trusted], np.exp(-0.5 * (distances[trusted][:, trusted] / reach_px) ** 2)
    weights = np.linalg.solve(covariance + 0.03 * np.eye(len(places)), misses[trusted] * to_grid[0, 0])
    nodes = placement.grid.nodes
    across = np.exp(-0.5 * ((nodes[0, :, :1] - places[:, 0]) / reach_px) ** 2)
    down = np.exp(-0.5 * ((nodes[:, 0, 1:] - places[:, 1]) / reach_px) ** 2)
    return replace(placement, flex=np.stack([(down * weight) @ across.T for weight in weights.T], axis=-1))


def _good_frames(matches: list[Match], reference: int) -> dict[int, Placement]:
    counts = np.array([match.followed.sum() for match in matches])
    enough = max(LEAST_FEATURES, LEAST_FOLLOWED_SHARE * np.percentile(np.delete(counts, reference), 75))
    aligned = [int(index) for index in np.flatnonzero(counts >= enough)]
    if len(aligned) <= 1:
        return {reference: matches[reference].placement}
    sharpness = np.array(
        [np.median((matches[i].sharpness / matches[reference].sharpness)[matches[i].followed], axis=0) for i in aligned]
    )
    shares = (sharpness / np.percentile(sharpness, 80, axis=0)).min(1)
    least = min(LEAST_SHARPNESS_SHARE, shares.max())
    return {index: matches[index].placement for index, share in zip(aligned, shares, strict=True) if share >= least}


def _by_outlines(grays: Sequence[Gray], guesses: Sequence[Placement], reference: int) -> dict[int, Placement]:
    """With nothing to follow, the frames that look like the reference where their outlines put them."""
    size = guesses[reference].grid.size_at(0.25)
    anchor = _view(grays[reference], guesses[reference], size)
    views = [_view(gray, guess, size, like=anchor) for gray, guess in zip(grays, guesses, strict=True)]
    alike = [cv2.absdiff(view, anchor).mean() < 0.05 * anchor.mean() + 1 for view in views]
    return {index: guess for index, guess in enumerate(guesses) if alike[index]}
