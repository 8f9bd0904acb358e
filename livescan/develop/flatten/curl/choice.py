"""Proposing a bent sheet, and measuring whether it explains the page clearly better than the flat one does."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from livescan.common.arrays import Points
from livescan.develop.flatten.curl.fitting import CRUMPLED, STIFF, fit_sheet, strain_of
from livescan.develop.flatten.curl.guides import PrintLayout
from livescan.develop.flatten.curl.page_edges import EDGE_VIEW_PX, Edge
from livescan.develop.flatten.curl.surface import Guide, Surface

EDGE_NOISE, OUTLINE_NOISE = 0.9 / EDGE_VIEW_PX, 0.01  # in long sides
ON_LINE_SHARE = 0.8  # of a straight edge's points; a thumb or a dog-ear may take the rest
STRAIGHT = 0.25  # the crookedness that the right sheet leaves. Handwriting and a picture's lines leave far more
LEVEL = 0.09  # the same for typeset lines on flat paper
MOST_STRAIN = 0.035  # beyond it, wrinkles that the grid cannot follow take up much of the paper
LEAST_LINES = 8
CLEAR_GAIN, LEAST_GAIN = 0.75, 0.15
# Tolerances narrow step by step, so that a far start still converges. Margins show once the page is roughly flat.
FIRST_TOLERANCES, LAST_TOLERANCES = (30, 15, 8, 4, 4), (4, 4, 2, 2)
CRUMPLED_TOLERANCES = (15, 8, 4, 4, 3, 3)


def is_flat(flat: Surface, edges: list[Edge]) -> bool:
    """Paper cannot bend without bowing an edge, whatever is written on it."""
    traced = _traced(edges)
    return len(traced) == 4 and _straight_count(flat, traced) == 4


def straightest(
    flat: Surface, corners: Points, layout: PrintLayout, edges: list[Edge], *, book: bool = False
) -> Surface:
    """The bent sheet if it clearly straightens the edges or the print at no cost to the other. Otherwise `flat`."""
    traced = _traced(edges)
    straight = _straight_count(flat, traced)
    if not (layout.is_ample or len(traced) >= 3) or (straight == len(traced) >= 3 and not book):
        return flat
    flanks = [side for side in traced if side.axis != layout.axis]
    slant = flat.crookedness(layout.lines) if len(layout.lines) >= LEAST_LINES and not book else np.inf
    margins = layout.margins(flat)
    if slant < LEAST_GAIN and _straight_count(flat, flanks) == 2:
        return flat  # no bend leaves these straight, so the other traces have strayed onto the desk's grain
    if slant < LEVEL and margins and flat.crookedness(margins) < 2 * STRAIGHT:
        return flat  # nor these, so the traces have followed the sheets beneath
    bent = bent_sheet(flat, corners, layout, edges)
    if slant < STRAIGHT and _follows_other_edges(flat, bent, margins, traced):
        return flat
    print_before, print_after = (sheet.crookedness(layout.guides(bent)) for sheet in (flat, bent))
    edges_before, edges_after = (sheet.crookedness(traced) for sheet in (flat, bent))
    if not print_after <= 1.05 * print_before + 0.03:
        return flat
    by_edges = len(traced) >= 3 and (book or _is_clear_gain(edges_before, edges_after, 4 * STRAIGHT))
    lines_before, lines_after = (sheet.crookedness(layout.typeset_lines) for sheet in (flat, bent))
    most_left = STRAIGHT * (3 if len(traced) >= 3 else 1.5)
    by_print = layout.is_ample and _is_clear_gain(lines_before, lines_after, most_left)
    return bent if by_edges or by_print else flat


def _follows_other_edges(flat: Surface, bent: Surface, margins: list[Guide], traced: list[Guide]) -> bool:
    """Those of a fanned pile can be straightened only by stretching the paper or by bending its margins, if at all."""
    gain = flat.crookedness(margins) - bent.crookedness(margins)
    stay_crooked = sum(bent.crookedness([side]) > STRAIGHT for side in traced) >= 2
    return gain < (STRAIGHT if stay_crooked else -STRAIGHT) or strain_of(bent) > MOST_STRAIN


def is_poor(sheet: Surface, layout: PrintLayout, edges: list[Edge]) -> bool:
    """Whether it is too strained, or both edges and print are still crooked. One alone may be a coil or handwriting."""
    if strain_of(sheet) > MOST_STRAIN:
        return True
    return sheet.crookedness(_traced(edges)) > 3 * STRAIGHT and sheet.crookedness(layout.guides(sheet)) > STRAIGHT


def bent_sheet(flat: Surface, corners: Points, layout: PrintLayout, edges: list[Edge]) -> Surface:
    """The one that makes all the evidence straightest, with each kind trusted as far as it has earned."""
    # Where no edge shows, the outline has to say roughly which way the side runs.
    unseen = [
        Guide(np.linspace(corners[side], corners[(side + 1) % 4], 9), 1 - side % 2, OUTLINE_NOISE)
        for side, edge in enumerate(edges)
        if not len(edge.points)
    ]
    sides = _traced(edges)
    sheet = fit_sheet(flat, [*unseen, *sides, *layout.lines, *layout.rules], FIRST_TOLERANCES, STIFF)
    if len(sides) == 4 and sorted(sheet.crookedness([side]) for side in sides)[1] > STRAIGHT:
        return fit_sheet(sheet, [*sides, *layout.guides(sheet)], CRUMPLED_TOLERANCES, CRUMPLED)
    kinds = [layout.lines, layout.rules, layout.margins(sheet), *([side] for side in sides)]
    return fit_sheet(sheet, unseen + [guide for kind in kinds for guide in _as_earned(sheet, kind)], LAST_TOLERANCES)


def _as_earned(sheet: Surface, guides: list[Guide]) -> list[Guide]:
    """Handwriting wanders, and an edge that disagrees with the print is that of a cover or of the pages beneath."""
    doubt = max(sheet.crookedness(guides) / (2 * STRAIGHT), 1)
    return [replace(guide, noise=guide.noise * doubt) for guide in guides]


def _traced(edges: list[Edge]) -> list[Guide]:
    return [Guide(edge.points, 1 - side % 2, EDGE_NOISE) for side, edge in enumerate(edges) if len(edge.points)]


def _straight_count(flat: Surface, traced: list[Guide]) -> int:
    return sum(bool(np.mean(np.abs(misses) < 1) > ON_LINE_SHARE) for misses in flat.misses(traced))


def _is_clear_gain(before: float, after: float, most_left: float) -> bool:
    return after < min(CLEAR_GAIN * before, before - LEAST_GAIN, most_left)
