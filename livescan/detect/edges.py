"""Fitting each side of a rough outline to the paper's edge at full resolution, to a fraction of a pixel."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from livescan.common.arrays import Floats, Image, Points
from livescan.common.jit import kernel
from livescan.detect.bands import climb_to_peaks, vote_for_curves
from livescan.detect.sides import best_curves, fit_curves, moved_corners
from livescan.detect.slopes import SHARES, TERMS, colour_bands, mixed, slopes_of, telling_mixes, votes_of
from livescan.geometry.quad import is_convex, signed_area

SEARCH_STEPS = 14
SEARCH_BOWS = np.array([0.0, -1, 1, -2, 2, -3.5, 3.5, -5, 5, -7, 7, -9, 9])
DOUBT_SHARE, DOUBT_STEPS = 0.011, 6.0  # how far off the page map usually is: of the page's size, and in steps
MOST_INSET_SHARE = 0.005  # a millimetre of an A4 sheet
LEAST_SUPPORT = 0.25  # a side that shows less of its edge than this counts as hidden
HAIRLINE_STEPS = 0.7
_STRAIGHT_PX = 1e-3


@dataclass(frozen=True, eq=False)
class Outline:
    """Corners, and what was learned of each side, which lets a tracker know the same edge again."""

    corners: Points
    bows_px: Floats  # how far the middle of each side bulges outward
    mixes: Floats  # 4 x 3: the mix of blue, green and red that falls across the edge
    contrasts: Floats  # how steeply it falls
    support: Floats  # the share of each side along which the edge was seen
    insets_px: Floats  # how far a ragged or hollow side has to move in to leave the desk out

    @property
    def crop(self) -> Points:
        """The corners to show and to cut at."""
        if not self.insets_px.any():
            return self.corners
        return moved_corners(self.corners, -self.insets_px[:, None] * np.ones(3))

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

    @cached_property
    def support(self) -> Floats:
        return self.weights.mean(1)


def snap_to_edges(image: Image, corners: Points) -> Outline:
    """Move each side onto the paper's edge near it. A side with no edge to be seen stays where it is.

    Votes saturate, so a faint edge all along a side (the top sheet of a pile) beats a strong one along
    part of it, and they fade with distance, so a printed box does not win by its contrast.
    """
    step_px = max(DOUBT_SHARE * np.sqrt(signed_area(corners)) / DOUBT_STEPS, 0.6)
    bands = colour_bands(image, corners, np.zeros(4), -SEARCH_STEPS, SEARCH_STEPS, step_px)
    mixes = telling_mixes(bands)
    slopes = slopes_of(mixed(bands, mixes), image.shape, corners)
    ranked = np.sort(np.abs(slopes[:, ::3]).reshape(4, -1))
    noise = np.maximum(3 * ranked[:, ranked.shape[1] // 3], 1.5, dtype=np.float64)
    totals, flipped = vote_for_curves(votes_of(slopes, noise), SHARES, SEARCH_BOWS) * _PRIOR, np.zeros(4, bool)
    peaks = totals.reshape(4, -1).max(1)
    for side in np.flatnonzero(peaks < 0.75):  # the page may be darker than its desk there
        rising = vote_for_curves(votes_of(-slopes[[side]], noise[[side]]), SHARES, SEARCH_BOWS)[0] * _PRIOR
        if 0.8 * rising.max() > peaks[side]:
            totals[side], peaks[side], flipped[side] = rising, rising.max(), True
    curves = best_curves(totals, SEARCH_BOWS)
    curves[peaks < 0.2] = SEARCH_STEPS, SEARCH_STEPS, 0
    rough = Outline(corners, np.zeros(4), mixes * np.where(flipped, -1, 1)[:, None], *np.zeros((3, 4)))
    curves[:, 2] += 0.01  # free to bend
    chosen = shifted(rough, (curves - (SEARCH_STEPS, SEARCH_STEPS, 0)) * step_px)
    sighting = sight_edges(image, chosen, reach_steps=1)
    fitted = settled(chosen, sighting)
    bows_px = fitted.bows_px * (np.abs(fitted.bows_px) > 0.25 * step_px)
    return replace(fitted, bows_px=bows_px, insets_px=_insets(chosen, sighting))


def _insets(outline: Outline, sighting: Sighting) -> Floats:
    """Up to the innermost point of each side that is not straight."""
    seen, curves_px = sighting.weights > 0.05, -sighting.curves_px
    curves_px[:, 2] = outline.bows_px
    off_line = (sighting.offsets_px + curves_px @ TERMS.T) * seen
    crooked = (np.abs(off_line) > 0.5 * max(outline.size_px / 900, 1)).mean(1) > 0.25
    crooked &= sighting.support >= LEAST_SUPPORT
    return np.clip(-off_line.min(1), 0, MOST_INSET_SHARE * outline.size_px) * crooked


def sight_edges(
    image: Image, outline: Outline, *, reach_steps: int, stride: float = 1.0, stiffness: float = 1.0
) -> Sighting:
    """Look for the outline's edges within `reach_steps` of it.

    A longer `stride` reaches further, less finely. More `stiffness` holds the unseen end of a side in place.
    """
    step_px = stride * max(outline.size_px / 900, 0.8)
    steps = reach_steps + 2
    bands = colour_bands(image, outline.corners, outline.bows_px, -steps, steps, step_px)
    slopes = slopes_of(mixed(bands, outline.mixes), image.shape, outline.corners)
    start = np.array([(steps, steps, 0.0)] * 4)
    if reach_steps > 1:
        votes = votes_of(slopes, 0.3 * outline.contrasts + 0.5)
        # The desk's edge of a lower sheet is no hairline.
        votes[slopes > 4 * outline.contrasts[:, None, None] + 4] *= 0.3
        away = np.square(np.arange(-steps, steps + 1) / steps)
        totals = vote_for_curves(votes, SHARES, SEARCH_BOWS[:1]) * (1 - 0.15 * (away[:, None] + away))
        start = best_curves(totals + 1e-3 * (1 - away[:, None] - away), SEARCH_BOWS)
    places, heights = climb_to_peaks(slopes, start @ TERMS.T, 2)
    places += _shadow_bias(slopes, places, heights)
    contrasts = np.sort(heights, axis=1)[:, len(SHARES) * 2 // 3]
    weights = np.clip(
        heights / np.maximum(0.3 * np.where(outline.contrasts > 0, outline.contrasts, contrasts), 1.0)[:, None] - 0.3,
        0,
        1,
    )
    curves, agreement = fit_curves(TERMS, places, weights, start, stiffness * _stiffness(outline))
    return Sighting((curves - (steps, steps, 0)) * step_px, (places - steps) * step_px, weights * agreement, contrasts)


@kernel
def _shadow_bias(slopes: Floats, places: Floats, heights: Floats) -> Floats:
    """In steps, for each side. Where a thin shadow is all that shows, the steepest fall lies inside the paper."""
    bias, last = np.zeros((4, 1)), slopes.shape[2] - 1
    for side in range(4):
        before = after = height = 0.0
        for station in range(slopes.shape[1]):
            nearest = round(places[side, station])
            before -= slopes[side, station, min(max(nearest - 3, 0), last)]
            after -= slopes[side, station, min(max(nearest + 3, 0), last)]
            height += heights[side, station]
        bias[side, 0] = HAIRLINE_STEPS * min(max((max(after, 0) - max(before, 0)) / (height + 1), 0), 1)
    return bias


def settled(outline: Outline, sighting: Sighting) -> Outline:
    """The outline moved onto the edges that were sighted. Hidden sides stay."""
    seen = sighting.support >= LEAST_SUPPORT
    moved = shifted(outline, seen[:, None] * sighting.curves_px)
    return replace(moved, contrasts=np.where(seen, sighting.contrasts, outline.contrasts), support=sighting.support)


def shifted(outline: Outline, curves_px: Floats) -> Outline:
    """Each side moved outward by its curve, unless that would fold the outline up."""
    corners = moved_corners(outline.corners, curves_px)
    if not is_convex(corners) or np.abs(corners - outline.corners).max() > 0.25 * outline.size_px:
        return outline
    return replace(outline, corners=corners, bows_px=outline.bows_px + curves_px[:, 2])


def _stiffness(outline: Outline) -> Floats:
    """A side that was found straight stays so, or it would bend onto a neighbouring edge."""
    return np.array([(0.03, 0.03, 0.3 if abs(bow_px) > _STRAIGHT_PX else 1e6) for bow_px in outline.bows_px])


def _prior() -> Floats:
    """Near the map's line, rather straight than bowed, and rather inside than outside, where shadows and piles are."""
    away = np.arange(-SEARCH_STEPS, SEARCH_STEPS + 1) / DOUBT_STEPS
    ends = np.exp(-0.1 * np.square(away) - 0.06 * away)
    bows = 1 - 0.03 * np.sqrt(np.abs(SEARCH_BOWS))
    return (bows[:, None, None] * ends[:, None] * ends).astype(np.float32)


_PRIOR = _prior()
