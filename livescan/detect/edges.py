"""Fitting each side of a rough outline to the paper's edge at full resolution, to a fraction of a pixel."""

from dataclasses import dataclass, replace

import cv2
import numpy as np

from livescan.arrays import Floats, Image, Points
from livescan.detect.bands import climb_to_peaks, sample_bands, vote_for_curves
from livescan.detect.sides import best_curves, curve_terms, fit_curves, in_view, moved_corners, station_points
from livescan.geometry.quad import is_convex, signed_area

SHARES = np.linspace(0.035, 0.965, 32)
TERMS = curve_terms(SHARES)
TAPS = 3
SEARCH_STEPS = 14
SEARCH_BOWS = np.array([0.0, -1, 1, -2, 2, -3.5, 3.5, -5, 5, -7, 7, -9, 9])
DOUBT_STEPS = 6.0  # how far off the page map usually is, in steps of the search
LEAST_SUPPORT = 0.25  # a side that shows less of its edge than this counts as hidden
_SLOPE = np.array([[1, 2, 0, -2, -1]], np.float32) / 4  # positive where the picture darkens outward
_STIFFNESS = np.array([0.03, 0.03, 0.3])
_GREY = np.ones(3) / 3


@dataclass(frozen=True, eq=False)
class Outline:
    """Corners, and what was learned of each side, which lets a tracker know the same edge again."""

    corners: Points
    bows_px: Floats  # how far the middle of each side bulges outward
    mixes: Floats  # 4 x 3: the mix of blue, green and red that falls across the edge
    contrasts: Floats  # how steeply it falls
    support: Floats  # the share of each side along which the edge was seen

    @property
    def size_px(self) -> float:
        return float(np.sqrt(abs(signed_area(self.corners))))


@dataclass(frozen=True, eq=False)
class Sighting:
    """Where the edges are in a frame, as outward offsets from an outline."""

    curves_px: Floats  # sides x (at start, at end, bow)
    offsets_px: Floats  # sides x stations
    weights: Floats  # sides x stations, from 0 to 1
    contrasts: Floats

    @property
    def support(self) -> Floats:
        return self.weights.mean(1)


def snap_to_edges(image: Image, corners: Points, *, doubt_share: float = 0.011) -> Outline:
    """Move each side onto the paper's edge near it. A side with no edge to be seen stays where it is.

    Votes saturate, so a faint edge all along a side (the top sheet of a pile) beats a strong one along
    part of it, and they fade with distance, so a printed box does not win by its contrast.
    """
    step_px = max(doubt_share * np.sqrt(signed_area(corners)) / DOUBT_STEPS, 0.6)
    bands = sample_bands(image, corners, np.zeros(4), SHARES, _offsets(SEARCH_STEPS + 2, step_px), TAPS)
    mixes = _mixes(bands)
    slopes = _slopes(bands, mixes)[..., 2:-2] * _visible(image, corners)[..., None]
    ranked = np.sort(np.abs(slopes[:, ::3]).reshape(4, -1))
    noise = np.maximum(3 * ranked[:, ranked.shape[1] // 3], 1.5)[:, None, None]
    falling, rising = (vote_for_curves(_votes(sign * slopes, noise), SHARES, SEARCH_BOWS) * _PRIOR for sign in (1, -1))
    flipped = 0.8 * rising.max((1, 2, 3)) > falling.max((1, 2, 3))
    totals = np.where(flipped[:, None, None, None], rising, falling)
    curves = (best_curves(totals, SEARCH_BOWS) - (SEARCH_STEPS, SEARCH_STEPS, 0)) * step_px
    curves[totals.max((1, 2, 3)) < 0.2] = 0
    rough = Outline(corners, np.zeros(4), mixes * np.where(flipped, -1, 1)[:, None], np.zeros(4), np.zeros(4))
    chosen = _moved(rough, curves)
    return settled(chosen, sight_edges(image, chosen, reach_steps=1))


def sight_edges(image: Image, outline: Outline, *, reach_steps: int, stride: float = 1.0) -> Sighting:
    """Look for the outline's edges within `reach_steps` of it. A longer `stride` reaches further, less finely."""
    step_px = stride * max(outline.size_px / 900, 0.8)
    steps = reach_steps + 2
    bands = sample_bands(image, outline.corners, outline.bows_px, SHARES, _offsets(steps + 2, step_px), TAPS)
    slopes = _slopes(bands, outline.mixes)[..., 2:-2] * _visible(image, outline.corners)[..., None]
    start = np.tile([steps, steps, 0.0], (4, 1))
    if reach_steps > 1:
        votes = _votes(slopes, 0.3 * outline.contrasts[:, None, None] + 1.5)
        away = np.square(np.arange(-steps, steps + 1) / steps)
        totals = vote_for_curves(votes, SHARES, SEARCH_BOWS[:1]) * (1 - 0.15 * (away[:, None] + away))
        start = best_curves(totals + 1e-3 * (1 - away[:, None] - away), SEARCH_BOWS)
    places, heights = climb_to_peaks(slopes, start @ TERMS.T, 2)
    contrasts = np.sort(heights, axis=1)[:, len(SHARES) * 2 // 3]
    weights = np.clip(heights / np.maximum(0.3 * np.maximum(contrasts, outline.contrasts), 1.5)[:, None] - 0.3, 0, 1)
    curves, agreement = fit_curves(TERMS, places, weights, start, _STIFFNESS)
    return Sighting((curves - (steps, steps, 0)) * step_px, (places - steps) * step_px, weights * agreement, contrasts)


def settled(outline: Outline, sighting: Sighting, hidden_curves_px: Floats | float = 0.0) -> Outline:
    """The outline moved onto the edges that were sighted. Hidden sides move by `hidden_curves_px`."""
    seen = sighting.support >= LEAST_SUPPORT
    moved = _moved(outline, np.where(seen[:, None], sighting.curves_px, hidden_curves_px))
    return replace(moved, contrasts=np.where(seen, sighting.contrasts, outline.contrasts), support=sighting.support)


def _moved(outline: Outline, curves_px: Floats) -> Outline:
    corners = moved_corners(outline.corners, curves_px)
    if not is_convex(corners) or np.abs(corners - outline.corners).max() > 0.25 * outline.size_px:
        return outline
    return replace(outline, corners=corners, bows_px=outline.bows_px + curves_px[:, 2])


def _offsets(steps: int, step_px: float) -> Floats:
    return np.arange(-steps, steps + 1) * step_px


def _visible(image: Image, corners: Points) -> Floats:
    return in_view(station_points(corners, SHARES), image.shape[1::-1], 1.0).astype(np.float32)


def _mixes(bands: Floats) -> Floats:
    """Grey, plus the difference in hue where a page and its desk are about equally bright."""
    difference = np.sort(bands[:, :, 9] - bands[:, :, -10], axis=1)[:, 10:-10].mean(1)
    brighter = difference.mean(1, keepdims=True)
    mixes = np.where(brighter < -12, -1, 1) * _GREY + (difference - brighter) / (3 * np.abs(brighter) + 24)
    return mixes / np.sqrt(3 * np.square(mixes).sum(1, keepdims=True))


def _slopes(bands: Floats, mixes: Floats) -> Floats:
    levels = (bands.reshape(4, -1, 3) @ mixes[..., None].astype(np.float32)).reshape(-1, bands.shape[2])
    return cv2.filter2D(levels, -1, _SLOPE).reshape(bands.shape[:3])


def _votes(slopes: Floats, half_vote: Floats) -> Floats:
    """Peaks only, so that a strong edge is no wider than a faint one; their neighbours allow for rounding."""
    rows = np.maximum(slopes, 0).reshape(-1, slopes.shape[2])
    peaks = (rows * (rows >= cv2.dilate(rows, np.ones((1, 3), np.uint8)))).reshape(slopes.shape)
    votes = (peaks / (peaks + half_vote)).astype(np.float32).reshape(rows.shape)
    return np.maximum(votes, 0.75 * cv2.dilate(votes, np.ones((1, 3), np.uint8))).reshape(slopes.shape)


def _prior() -> Floats:
    """Near the map's line, rather straight than bowed, and rather inside than outside, where shadows and piles are."""
    away = np.arange(-SEARCH_STEPS, SEARCH_STEPS + 1) / DOUBT_STEPS
    ends = np.exp(-0.1 * np.square(away) - 0.06 * away)
    bows = 1 - 0.03 * np.sqrt(np.abs(SEARCH_BOWS))
    return (bows[:, None, None] * ends[:, None] * ends).astype(np.float32)


_PRIOR = _prior()
