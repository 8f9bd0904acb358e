"""Deciding whether a bent sheet explains a page better than a flat one, and fitting it."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from livescan.arrays import Floats, Points
from livescan.develop.flatten.curl.fitting import OUTLIER_SCALES, Fit, Guide, fit_sheet, mismatch
from livescan.develop.flatten.curl.guides import margin_guides
from livescan.develop.flatten.curl.page_edges import EDGE_VIEW_PX, Edge
from livescan.develop.flatten.curl.surface import Surface
from livescan.geometry.quad import side_lengths
from livescan.imaging.lines import TextLines

LEAST_BOW_PX = 2.5  # in the edge view: 1.3 mm on A4
CLEAR_BOW_PX = 5.0
LEAST_TEXT_POINTS = 120
AMPLE_TEXT_POINTS = 1200
OUTLINE_ERROR = 0.006  # of the long side
# What the right sheet leaves of each kind of guide. Handwriting, and the lines in a picture, leave several times more.
PRINT_MISMATCH = 0.3
EDGE_MISMATCH = 0.45


class _Mismatch(NamedTuple):
    """The mean loss of a point."""

    text: float
    edges: float

    @classmethod
    def of(cls, fit: Fit, lines: list[Guide], sides: list[Guide]) -> _Mismatch:
        return cls(_mean_loss(fit.misses[: len(lines)]), _mean_loss(fit.misses[len(lines) :][: len(sides)]))


def choose_sheet(
    start: Surface, bend_axes: tuple[int, ...], corners: Points, text: TextLines, edges: list[Edge], *, book: bool
) -> Surface | None:
    """The bent sheet where bending helps. Where it does not: a flat sheet for a `book`, and otherwise None."""
    long_side_px = side_lengths(corners).max()
    lines = _line_guides(text)
    has_text = bool(lines)
    sides = _side_guides(corners, edges, long_side_px)
    bow_px = max(edge.bow_px for edge in edges)
    if has_text or bow_px >= (LEAST_BOW_PX if book else CLEAR_BOW_PX):
        guides = lines + sides + (margin_guides(start, text, long_side_px) if has_text else [])
        flat = fit_sheet(start, guides, bend=False, scales=OUTLIER_SCALES[::2])
        fits = (fit_sheet(replace(flat.sheet, bend_axis=axis), guides) for axis in bend_axes)
        bent = min(fits, key=lambda fit: fit.cost)
        if _helps(_Mismatch.of(flat, lines, sides), _Mismatch.of(bent, lines, sides), bow_px, book):
            return _refined(bent, lines, sides, text, long_side_px) if lines else bent.sheet
    if not book:
        return None
    flat = fit_sheet(start, sides, bend=False, scales=OUTLIER_SCALES[::2])
    if _mean_loss(flat.misses) <= 3 * EDGE_MISMATCH:
        return flat.sheet
    return start if has_text else None  # no sheet has such edges, so they are lines in a picture


def _line_guides(text: TextLines) -> list[Guide]:
    """On a full page every other point says as much, at half the cost."""
    count = sum(map(len, text.lines))
    step = 2 if count > AMPLE_TEXT_POINTS else 1
    noise_px = 0.13 * text.letter_px
    return [Guide(line[::step], 1, noise_px) for line in text.lines if count >= LEAST_TEXT_POINTS]


def _side_guides(corners: Points, edges: list[Edge], long_side_px: float) -> list[Guide]:
    guides = []
    for side, edge in enumerate(edges):
        if len(edge.points):
            guides.append(Guide(edge.points, 1 - side % 2, 0.9 * long_side_px / EDGE_VIEW_PX))
        elif side % 2:  # lines of print say nothing of what is upright, so where no edge shows, the outline has to
            guides.append(
                Guide(np.linspace(corners[side], corners[(side + 1) % 4], 9), 0, OUTLINE_ERROR * long_side_px)
            )
    return guides


def _helps(flat: _Mismatch, bent: _Mismatch, bow_px: float, book: bool) -> bool:
    """The less the edges speak for a bend, the more the print must. A book is expected to bend."""
    edges_agree = bent.edges < EDGE_MISMATCH * (2 if book else 1) and bent.edges < min(flat.edges / 2, flat.edges - 0.3)
    if edges_agree and (book or bow_px >= CLEAR_BOW_PX):
        return bent.text <= 1.05 * flat.text + 0.02
    is_print = bent.text < 1.7 * PRINT_MISMATCH
    if book:
        most_left = 0.9 if is_print else 0.7
    elif edges_agree and bow_px >= LEAST_BOW_PX:
        most_left = 0.8 if is_print else 0.6
    else:
        most_left = 0.6 if is_print and bent.edges < 3 * EDGE_MISMATCH else 0.35
    return bent.text < min(most_left * flat.text, flat.text - (0.02 if book else 0.06))


def _refined(bent: Fit, lines: list[Guide], sides: list[Guide], text: TextLines, long_side_px: float) -> Surface:
    """Fitted again with the margins that now show, and with each guide trusted as far as it has earned."""
    unsteadiness = max(_mean_loss(bent.misses[: len(lines)]) / PRINT_MISMATCH, 1)
    written = lines + margin_guides(bent.sheet, text, long_side_px)
    guides = [replace(guide, noise_px=guide.noise_px * unsteadiness) for guide in written]
    for side, misses in zip(sides, bent.misses[len(lines) :], strict=False):
        # An edge that disagrees with the print is that of the cover, or of the pages beneath.
        disagreement = max(_mean_loss([misses]) / PRINT_MISMATCH / unsteadiness, 1)
        guides.append(replace(side, noise_px=side.noise_px * disagreement))
    return fit_sheet(bent.sheet, guides, scales=(10, 5, 3, 2, 2)).sheet


def _mean_loss(misses: list[Floats]) -> float:
    return mismatch(np.concatenate(misses)) / sum(map(len, misses)) if misses else 0.0
