"""Flattening a curved page, where that helps."""

from __future__ import annotations

import numpy as np

from livescan.arrays import Floats, Image, Matrix, Points
from livescan.develop.flatten.curl.choice import LEAST_BOW_PX, choose_sheet
from livescan.develop.flatten.curl.page_edges import EDGE_VIEW_PX, Edge, trace_edges
from livescan.develop.flatten.curl.surface import Surface
from livescan.develop.flatten.curl.unrolling import Curl
from livescan.develop.flatten.rectified import Rectified
from livescan.geometry.lens import Lens
from livescan.geometry.quad import is_convex, project, side_lengths
from livescan.imaging.lines import TextLines, find_text_lines, ink_of

TEXT_VIEW_PX = 1300
QUICK_REACH, FULL_REACH = 0.04, 0.1  # how far from the outline an edge is looked for, in long sides
LEAST_PAGE_PX = 100
MOST_EDGE_SPREAD = 0.012  # of the long side: points that scatter more are not along the paper's edge
GROWTH_RANGE = (0.55, 1.5)  # of each side, against the outline; beyond it the fit has run away


def find_curl(original: Image, corners: Points, camera: Matrix | None = None, *, book: bool = False) -> Curl | None:
    """How the page is bent, or None where the plain homography is as good.

    `camera` takes rays to the original's pixels; by default the original is a whole photo. With `book`
    the corners are only rough, and the page is trimmed to its own edges even if it is flat.
    """
    corners = np.asarray(corners, np.float64)
    if side_lengths(corners).min() < LEAST_PAGE_PX or not is_convex(corners):
        return None
    if not book and _is_straight(_edges(original, corners, QUICK_REACH, book), least_found=4):
        return None
    edges = _edges(original, corners, FULL_REACH, book)
    if not book and _is_straight(edges, least_found=3):
        return None
    turned, text = _read_lines(original, corners)
    corners, edges = np.roll(corners, -turned, axis=0), edges[turned:] + edges[:turned]
    camera = Lens.unmeasured((original.shape[1], original.shape[0])).matrix if camera is None else camera
    # A book's gutter is one of the outline's sides, unless a lone page lies on its side.
    bend_axes = (0,) if book and not turned else (0, 1)
    try:
        sheet = choose_sheet(
            Surface.flat(corners, np.reshape(camera, (3, 3))), bend_axes, corners, text, edges, book=book
        )
        if sheet is None:
            return None
        curl = Curl(sheet, _extent(sheet, corners, text, edges, book), bool(turned), book)
    except np.linalg.LinAlgError:
        return None
    return curl if _is_plausible(curl) else None


def _edges(original: Image, corners: Points, margin: float, book: bool) -> list[Edge]:
    view = Rectified.of(original, corners, long_side_px=EDGE_VIEW_PX, margin=margin + 0.01)
    width, height = view.corners[2] - view.corners[0]
    outward = np.full(4, margin * EDGE_VIEW_PX)
    inward = np.minimum(min(margin, 0.06) * EDGE_VIEW_PX, 0.25 * np.array([height, width] * 2))
    if book:
        inward = 0.22 * np.array([height, width] * 2)
    return trace_edges(view, inward, outward, bound=book)


def _is_straight(edges: list[Edge], *, least_found: int) -> bool:
    """Paper cannot curl without bowing an edge, whatever is written on it."""
    found = sum(len(edge.points) > 0 for edge in edges)
    return found >= least_found and max(edge.bow_px for edge in edges) < LEAST_BOW_PX


def _read_lines(original: Image, corners: Points) -> tuple[int, TextLines]:
    """Whether the print runs down the page rather than across it, and its lines in the original's pixels."""
    long_side_px = int(min(TEXT_VIEW_PX, 1.5 * side_lengths(corners).max()))
    view = Rectified.of(original, corners, long_side_px=long_side_px)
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
        text.is_print,
    )


def _extent(sheet: Surface, corners: Points, text: TextLines, edges: list[Edge], book: bool) -> Floats:
    """The top, right, bottom and left of the page on the sheet. No line of print is left outside them."""
    letter = text.letter_px / side_lengths(corners).max()
    printed = _typeset_places(sheet, text, letter)
    extent = np.zeros(4)
    for side, edge in enumerate(edges):
        axis, outward = 1 - side % 2, (-1, 1, 1, -1)[side]
        levels = outward * sheet.locate(edge.points)[:, axis] if len(edge.points) and edge.beyond != "page" else None
        is_traced = levels is not None and np.median(np.abs(levels - np.median(levels))) < MOST_EDGE_SPREAD
        given = outward * sheet.locate(np.linspace(corners[side], corners[(side + 1) % 4], 9))[:, axis]
        outline = np.percentile(given, 50 if book else 85)
        reach = np.percentile(levels, 35) if levels is not None and is_traced else outline
        if not (is_traced and edge.beyond == "desk"):  # the grain of a desk can pass for print
            clear_of_print = (outward * printed[:, axis]).max(initial=-np.inf) + 1.5 * letter
            reach = max(reach, min(clear_of_print, given.max()))
        extent[side] = outward * reach
    return extent


def _typeset_places(sheet: Surface, text: TextLines, letter: float) -> Points:
    """Where the ends are of the long lines that this sheet makes level. Those of a facing page are not."""
    if not text.lines:
        return np.empty((0, 2))
    starts, ends = np.split(sheet.locate(np.r_[text.starts, text.ends]), 2)
    lengths, rises = np.abs(ends - starts).T
    is_level = (lengths > 10 * letter) & (rises < 0.4 * letter) & text.is_print
    return np.r_[starts[is_level], ends[is_level]]


def _is_plausible(curl: Curl) -> bool:
    """Whether the page keeps about its size, and nowhere folds back on itself."""
    flat = 2 * curl.sheet.half_size[:: -1 if curl.sideways else 1]
    growth, mesh = np.divide(curl.resized(tuple(flat)), flat), curl.mesh(16)
    across, down = np.diff(mesh, axis=1)[:-1], np.diff(mesh, axis=0)[:, :-1]
    faces_camera = across[..., 0] * down[..., 1] > across[..., 1] * down[..., 0]
    return bool(((growth > GROWTH_RANGE[0]) & (growth < GROWTH_RANGE[1])).all() and faces_camera.mean() > 0.93)
