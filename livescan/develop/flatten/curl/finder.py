"""Flattening a curved page, where that helps."""

from __future__ import annotations

import cv2
import numpy as np

from livescan.common.arrays import Floats, Image, Matrix, Points
from livescan.develop.flatten.curl.choice import is_flat, is_poor, straightest
from livescan.develop.flatten.curl.guides import PrintLayout
from livescan.develop.flatten.curl.page_edges import EDGE_VIEW_PX, Edge, trace_edges
from livescan.develop.flatten.curl.surface import CELLS, Surface
from livescan.develop.flatten.curl.unrolling import Curl
from livescan.geometry.flat import Rectified
from livescan.geometry.lens import Lens
from livescan.geometry.quad import is_convex, side_lengths

QUICK_REACH, FULL_REACH = 0.04, 0.1  # how far from the outline an edge is looked for, in long sides
LEAST_PAGE_PX = 100
MOST_EDGE_SPREAD = 0.012  # of the long side: points that scatter more are not along the paper's edge
POOR_MARGIN = 0.01  # of the long side, kept round a sheet whose edges are not where it says
MOST_BEYOND = 2 * FULL_REACH  # the outline
GROWTH_RANGE = (0.55, 1.5)  # of each side, against the outline; beyond it the fit has run away


def find_curl(original: Image, corners: Points, camera: Matrix | None = None, *, book: bool = False) -> Curl | None:
    """How the page is bent, or None where the plain homography is as good.

    `camera` takes rays to the original's pixels; by default the original is a whole photo. With `book`
    the corners are only rough, and the page is trimmed to its own edges even if it is flat.
    """
    corners = np.asarray(corners, np.float64)
    if side_lengths(corners).min() < LEAST_PAGE_PX or not is_convex(corners):
        return None
    camera = Lens.unmeasured(original.shape[1::-1]).matrix if camera is None else camera
    flat = Surface.flat(corners, camera, 2 * CELLS if book else CELLS)  # a page dives steeply into its gutter
    if not book and is_flat(flat, _edges(original, corners, QUICK_REACH, book)):
        return None
    edges, layout = _edges(original, corners, FULL_REACH, book), PrintLayout.of(original, corners)
    sheet = straightest(flat, corners, layout, edges, book=book)
    if sheet is flat and not (book and layout.is_ample):
        return None
    poor = is_poor(sheet, layout, edges)
    extent = _extent(sheet, corners, layout, edges, book) + poor * POOR_MARGIN * np.array([-1, 1, 1, -1])
    curl = Curl(sheet, extent, layout.axis == 0, book, poor)
    return curl if _is_plausible(curl, corners) else None


def _edges(original: Image, corners: Points, margin: float, book: bool) -> list[Edge]:
    view = Rectified.of(original, corners, long_side_px=EDGE_VIEW_PX, margin=margin + 0.01)
    width, height = view.corners[2] - view.corners[0]
    outward = np.full(4, margin * EDGE_VIEW_PX)
    inward = np.minimum(margin * EDGE_VIEW_PX, 0.25 * np.array([height, width] * 2))
    if book:
        inward = 0.22 * np.array([height, width] * 2)
    return trace_edges(view, inward, outward, bound=book)


def _extent(sheet: Surface, corners: Points, layout: PrintLayout, edges: list[Edge], book: bool) -> Floats:
    """The top, right, bottom and left of the page on the sheet. No line of print is left outside them."""
    printed = layout.typeset_ends(sheet)
    extent = np.zeros(4)
    for side, edge in enumerate(edges):
        axis, outward = 1 - side % 2, (-1, 1, 1, -1)[side]
        levels = outward * sheet.locate(edge.points)[:, axis] if len(edge.points) and edge.beyond != "page" else None
        is_traced = levels is not None and np.median(np.abs(levels - np.median(levels))) < MOST_EDGE_SPREAD
        given = outward * sheet.locate(np.linspace(corners[side], corners[(side + 1) % 4], 9))[:, axis]
        outline = np.percentile(given, 50 if book else 85)
        reach = np.percentile(levels, 35) if levels is not None and is_traced else outline
        reach = reach if book else min(reach, given.max())  # an edge that the outline nowhere reaches is a coil's
        if not (is_traced and edge.beyond == "desk"):  # the grain of a desk can pass for print
            clear_of_print = (outward * printed[:, axis]).max(initial=-np.inf) + 1.5 * layout.letter
            reach = max(reach, min(clear_of_print, given.max()))
        extent[side] = outward * reach
    return extent


def _is_plausible(curl: Curl, corners: Points) -> bool:
    """Whether the page keeps about its size and place, and nowhere folds back on itself."""
    growth, mesh = curl.resized(tuple(curl.sheet.size)) / curl.sheet.size, curl.mesh(16)
    across, down = np.diff(mesh, axis=1)[:-1], np.diff(mesh, axis=0)[:, :-1]
    faces_camera = across[..., 0] * down[..., 1] > across[..., 1] * down[..., 0]
    beyond_px = -min(cv2.pointPolygonTest(np.float32(corners), point, True) for point in mesh.reshape(-1, 2).tolist())
    keeps_size = ((growth > GROWTH_RANGE[0]) & (growth < GROWTH_RANGE[1])).all()
    return bool(keeps_size and beyond_px < MOST_BEYOND * side_lengths(corners).max() and faces_camera.mean() > 0.93)
