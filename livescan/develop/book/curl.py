"""Flattening a curved page, where that helps."""

from __future__ import annotations

from dataclasses import dataclass, replace

import cv2
import numpy as np

from livescan.arrays import Floats, Image, Matrix, Points
from livescan.develop.book.fitting import OUTLIER_SCALES, Fit, Guide, fit_sheet, mismatch
from livescan.develop.book.guides import margin_guides
from livescan.develop.book.page_edges import Edge, trace_edges
from livescan.develop.book.sheet import Sheet
from livescan.develop.book.text_lines import TextLines, find_text_lines, ink_of
from livescan.develop.book.unrolling import Curl
from livescan.develop.book.view import SquaredView
from livescan.geometry.lens import Lens
from livescan.geometry.quad import is_convex, project, rectangle, side_lengths

EDGE_VIEW_PX = 560
TEXT_VIEW_PX = 1300
LEAST_PAGE_PX = 100
LEAST_BOW_PX = 2.5  # in the edge view: 1.3 mm on A4
DEBUG = {}


def find_curl(original: Image, corners: Points, camera: Matrix | None = None, *, book: bool = False) -> Curl | None:
    """How the page is bent, or None where the plain homography is as good.

    `camera` takes rays to the original's pixels; by default the original is a whole photo. With `book`
    the corners are only rough, and the page is trimmed to its own edges even if it is flat.
    """
    corners = np.asarray(corners, np.float64)
    if side_lengths(corners).min() < LEAST_PAGE_PX or not is_convex(corners):
        return None
    if camera is None:
        camera = Lens.unmeasured((original.shape[1], original.shape[0])).matrix
    DEBUG.clear()
    if not book and _has_straight_edges(_edges(original, corners, None, book=False)):
        return None
    turned, text = _read_lines(original, corners)
    corners = np.roll(corners, -turned, axis=0)
    edges = _edges(original, corners, text, book=book)
    DEBUG.update(text=text, edges=edges)
    sheet = _best_sheet(corners, np.reshape(camera, (3, 3)), text, edges, book)
    return None if sheet is None else Curl(sheet, _extent(sheet, corners, text, edges), bool(turned), book)


def _read_lines(original: Image, corners: Points) -> tuple[int, TextLines]:
    """Whether the print runs down the page rather than across it, and its lines in the original's pixels."""
    long_side_px = int(min(TEXT_VIEW_PX, 1.5 * side_lengths(corners).max()))
    view = SquaredView.of(original, corners, long_side_px=long_side_px)
    ink = ink_of(view.image)
    text, to_original = find_text_lines(ink), view.to_original
    turned = 0
    if text.length_px * text.letter_px < 0.12 * ink.size:  # a page full of lines leaves no doubt
        sideways = find_text_lines(np.ascontiguousarray(np.rot90(ink)))
        if sideways.length_px > 1.5 * text.length_px + ink.shape[0]:
            turned, text = 1, sideways
            to_original = to_original @ np.array([[0, -1, ink.shape[1] - 1], [1, 0, 0], [0, 0, 1]])
    if not text.lines:
        return turned, text
    return turned, TextLines(
        [project(line, to_original) for line in text.lines],
        project(text.starts, to_original),
        project(text.ends, to_original),
        text.letter_px * side_lengths(corners).max() / long_side_px,
    )


def _edges(original: Image, corners: Points, text: TextLines | None, *, book: bool) -> list[Edge]:
    margin = 0.1 if book else 0.05
    view = SquaredView.of(original, corners, long_side_px=EDGE_VIEW_PX, margin=margin + 0.01)
    width, height = view.corners[2] - view.corners[0]
    outward = np.full(4, margin * EDGE_VIEW_PX)
    inward = np.minimum(outward, 0.25 * np.array([height, width] * 2))
    if book:
        inward = 0.22 * np.array([height, width] * 2)
        outward[1::2] = 0.01 * EDGE_VIEW_PX  # beyond the gutter lies the other page
    return trace_edges(view, inward, outward)


def _has_straight_edges(edges: list[Edge]) -> bool:
    """Paper cannot curl without bowing an edge, whatever is written on it."""
    return sum(len(edge.points) > 0 for edge in edges) >= 3 and max(edge.bow_px for edge in edges) < LEAST_BOW_PX


def _best_sheet(corners: Points, camera: Matrix, text: TextLines, edges: list[Edge], book: bool) -> Sheet | None:
    long_side_px = side_lengths(corners).max()
    start = Sheet.flat(corners, camera)
    lines = [Guide(line, 1, 0.13 * text.letter_px) for line in text.lines]
    edge_noise_px = 0.9 * long_side_px / EDGE_VIEW_PX
    sides = [Guide(edge.points, 1 - side % 2, edge_noise_px) for side, edge in enumerate(edges) if len(edge.points)]
    guides = lines + sides
    if not guides:
        return None
    flat = fit_sheet(start, guides, bend=False, scales=OUTLIER_SCALES[::2])
    fits = [fit_sheet(replace(flat.sheet, bend_axis=axis), guides) for axis in ((0,) if book else (0, 1))]
    best = min(fits, key=lambda fit: fit.cost)
    margins = [g for ends in (text.starts, text.ends) for g in margin_guides(best.sheet, ends, text.letter_px / long_side_px, 0.12 * text.letter_px)]
    count = sum(len(g.points) for g in guides)
    n = len(lines)
    def part(f, s): 
        m = f.misses[s]
        return round(mismatch(np.concatenate(m)) / sum(map(len, m)), 2) if m else None
    DEBUG.update(margins=margins, info=dict(n=count, turn=best.sheet.bend_axis, bows=[round(e.bow_px,1) if len(e.points) else None for e in edges], cost=[round(f.cost/count,2) for f in (flat,*fits)], text=(part(flat, slice(0,n)), part(best, slice(0,n))), edge=(part(flat, slice(n,None)), part(best, slice(n,None)))))
    if not book and best.cost > 0.6 * flat.cost:
        return None
    if margins:
        best = fit_sheet(best.sheet, guides + margins, scales=(10, 5, 3, 2, 2))
    DEBUG.update(sheet=best.sheet)
    return best.sheet


def _extent(sheet: Sheet, corners: Points, text: TextLines, edges: list[Edge]) -> Floats:
    """The top, right, bottom and left of the page on the sheet."""
    extent = np.zeros(4)
    for side, edge in enumerate(edges):
        axis, outward = 1 - side % 2, (-1, 1, 1, -1)[side]
        if len(edge.points):
            extent[side] = outward * np.percentile(outward * sheet.locate(edge.points)[:, axis], 35)
        else:
            given = np.linspace(corners[side], corners[(side + 1) % 4], 9)
            extent[side] = np.median(sheet.locate(given)[:, axis])
    return extent
