"""Tracing a page's four edges, however they bend."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Literal

import cv2
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from livescan.common.arrays import Floats, Image, Mask, Points
from livescan.geometry.flat import Rectified

EDGE_VIEW_PX = 560
STATIONS = 56
HALF_CONTRAST = 0.10  # a step of this share of the paper's light counts as half an edge
LEAST_EVIDENCE = 0.3
BEND_COST = 0.5  # evidence that a path pays at a station for running at 45 degrees
STRAY_COST = 0.12  # and for lying a tenth of the page away from the outline
LETTER_PX, PLAIN_MARK, WORD_STATIONS = 9, 25, 7
MOST_WRITTEN_SHARE = 0.8
GUTTER_REACH_PX = 6
GUTTER_SHADOW_SHARE = 0.03
RIM_SHARE = 0.035  # of the long side: as much of a book's cover as shows round its pages
LEAVES_SHARE = 0.08  # and of the leaves beneath, at its sides


@dataclass(frozen=True, eq=False)
class Edge:
    """The points found on one side, in the original. Empty if that side shows no edge."""

    points: Points
    # What lies past it: the desk, more that looks like paper, or a part of this page, such as a printed band
    # or the gutter's shadow. The last is straight on the paper like any edge, but the page does not end there.
    beyond: Literal["desk", "paper", "page"] = "paper"


def trace_edges(view: Rectified, inward_px: Floats, outward_px: Floats, *, bound: bool) -> list[Edge]:
    """The top, right, bottom and left edge, each within its reach of its side. A `bound` page faces another."""
    bare = cv2.morphologyEx(view.image, cv2.MORPH_CLOSE, np.ones((7, 7), np.uint8))
    bare = cv2.blur(bare, (3, 3))
    corners = view.corners
    (left, top), (right, bottom) = np.rint(corners[[0, 2]] * 0.8 + corners[[2, 0]] * 0.2).astype(int)
    samples = bare[top:bottom:4, left:right:4].reshape(-1, 3)
    brightness = samples.sum(1)
    paper = np.median(samples[brightness >= np.percentile(brightness, 60)], axis=0)
    edges = [_trace_side(view, bare, paper, n, int(inward_px[n]), int(outward_px[n]), bound) for n in range(4)]
    return [replace(edge, points=view.in_original(_up_to_neighbours(edges, side))) for side, edge in enumerate(edges)]


def _up_to_neighbours(edges: list[Edge], side: int) -> Points:
    """The outline may be too large, and past a corner the trace has followed the desk."""
    points, run = edges[side].points, np.array([(1, 0), (0, 1), (-1, 0), (0, -1)][side])
    for neighbour, tip, way in (edges[side - 1], np.s_[-3:], 1), (edges[side - 3], np.s_[:3], -1):
        if len(points) and len(neighbour.points) and neighbour.beyond != "page":
            inside = way * (points @ run - np.median(neighbour.points[tip] @ run)) > 0
            points = points[inside] if inside.mean() > 0.7 else points
    return points


def _trace_side(
    view: Rectified, bare: Image, paper: Floats, side: int, inward_px: int, outward_px: int, bound: bool
) -> Edge:
    start, end = view.corners[side], view.corners[(side + 1) % 4]
    length_px = float(np.hypot(*(end - start)))
    outward = np.array([end[1] - start[1], start[0] - end[0]]) / length_px
    along = (np.arange(STATIONS) + 0.5) / STATIONS
    offsets = np.arange(-max(inward_px, 1) - 4, outward_px + 5, dtype=np.float64)
    grid = (start + along[:, None] * (end - start))[:, None] + offsets[:, None] * outward
    strip = cv2.remap(bare, grid.astype(np.float32), None, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
    evidence = _evidence(strip.astype(np.float32), paper) * view.shows(grid[:, 6:-2])
    if not bound:  # there the outline is rough, and may take in the facing page's print
        evidence *= ~_has_writing_beyond(view, grid, offsets, side)[:, 4:-4]
    offsets = offsets[4:-4]

    long_side_px = max(bare.shape) - 2 * view.margin_px
    stray = STRAY_COST * np.abs(offsets) / (0.1 * long_side_px)
    path = np.clip(_best_path(evidence - np.minimum(stray, STRAY_COST), length_px / STATIONS), 1, len(offsets) - 2)
    rows = np.arange(STATIONS)
    near = np.clip(path[:, None] + np.arange(-1, 2), 1, len(offsets) - 2)
    path = near[rows, evidence[rows[:, None], near].argmax(1)]
    before, at, after = (evidence[rows, path + step] for step in (-1, 0, 1))
    found = (at > LEAST_EVIDENCE) & (at >= before) & (at >= after)
    if found.mean() < 0.4:
        return Edge(np.empty((0, 2)))
    across = (offsets[path] + 0.5 * (before - after) / np.minimum(before - 2 * at + after, -1e-6))[found]
    points = start + along[found, None] * (end - start) + across[:, None] * outward
    edge, inset = Edge(points), -across.mean() / long_side_px
    outline, is_flank = inward_px + 4, bound and side % 2 == 1
    is_gutter = is_flank and (_is_paper(strip[:, -1], paper) or _has_fold(strip, outline))
    if is_flank and min(across.mean(), outward_px) > GUTTER_REACH_PX:
        inside, outside = (np.median(strip[rows, columns, 0]) for columns in (max(outline - 8, 0), path))
        if is_gutter or outside < 0.88 * inside:  # that was the facing page, or the edges of the leaves beneath
            return _trace_side(view, bare, paper, side, inward_px, GUTTER_REACH_PX, bound)
    if is_gutter and inset < GUTTER_SHADOW_SHARE:
        return replace(edge, beyond="page")
    if inset > (LEAVES_SHARE if is_flank else RIM_SHARE) and _is_print_beyond(strip, path + 4, outline, paper):
        return replace(edge, beyond="page")
    is_on_paper = _is_paper(strip[rows, np.minimum(path + 14, strip.shape[1] - 1)], paper)
    return edge if is_on_paper else replace(edge, beyond="desk")


def _has_writing_beyond(view: Rectified, grid: Points, offsets: Floats, side: int) -> Mask:
    """Where writing lies further out, but within the outline. An edge there is that of a printed band or a line."""
    along = np.ones((1, LETTER_PX)[:: -1 if side % 2 else 1], np.uint8)
    gray = cv2.extractChannel(view.image, 1)
    # Writing comes and goes along a side, in dark or in light. An edge or its shadow does not.
    marks = cv2.morphologyEx(gray, cv2.MORPH_CLOSE, along) - cv2.morphologyEx(gray, cv2.MORPH_OPEN, along)
    marks = cv2.remap(cv2.blur(marks, along.shape[::-1]), grid.astype(np.float32), None, cv2.INTER_LINEAR)
    grain = np.percentile(marks[:, offsets > 0], 99)
    written = (marks > max(PLAIN_MARK, 1.2 * grain)) & (offsets < 0)
    written = cv2.dilate(np.roll(written, -2, axis=1).view(np.uint8), np.ones((WORD_STATIONS, 1), np.uint8)) > 0
    if written.any(1).mean() > MOST_WRITTEN_SHARE:
        return np.zeros_like(written)  # a coil; or a whole line, which the page's extent keeps anyway
    return np.logical_or.accumulate(written[:, ::-1] & (offsets[::-1] < 0), axis=1)[:, ::-1]


def _is_paper(colours: Image, paper: Floats) -> bool:
    gains = (np.median(colours, axis=0) + 10) / (paper + 10)
    return bool(0.6 < gains.mean() < 1.5 and np.ptp(gains) < 0.15 * gains.mean())


def _has_fold(strip: Image, outline: int) -> bool:
    """Whether a dark line runs along the outline, with light on both sides."""
    light = np.median(strip[:, max(outline - 12, 0) : outline + 13, 0], axis=0)
    darkest = int(light.argmin())
    return bool(light[darkest] < 0.85 * min(light[: darkest + 1].max(), light[darkest:].max()) - 5)


def _is_print_beyond(strip: Image, path: Floats, outline: int, paper: Floats) -> bool:
    """Whether what lies between the path and the outline is neither more paper nor the desk."""
    rows = np.arange(len(strip))
    between, desk = strip[rows, (path + outline) // 2], strip[:, min(outline + 14, strip.shape[1] - 1)]
    return all(np.median(np.abs(between.astype(int) - other).max(1)) > 22 for other in (desk, paper))


def _evidence(strip: Floats, paper: Floats) -> Floats:
    """From 0 to 1: a step in colour with paper on its inner side. Four samples are lost at each end."""
    inner, outer = strip[:, 2:-6], strip[:, 6:-2]
    step = np.abs(inner - outer).max(2) / (np.maximum(inner, outer).max(2) + 25)
    within = strip[:, :-8]
    light = within.sum(2) + 30
    tint = np.abs((within + 10) / light[..., None] - (paper + 10) / (paper.sum() + 30)).sum(2)
    like_paper = np.clip(1.4 - tint / 0.12, 0, 1) * np.clip(light / (paper.sum() + 30) / 0.35 - 0.7, 0, 1)
    # Paper is nearly always brighter than what it lies on, so a step the other way is likelier a shadow's far side.
    darker_outside = np.where(inner.sum(2) > outer.sum(2), 1.0, 0.7)
    return step / (step + HALF_CONTRAST) * (0.45 + 0.55 * like_paper) * darker_outside


def _best_path(gain: Floats, pitch_px: float) -> Floats:
    """The column in each row that gathers the most gain, less the cost of its slope (Viterbi)."""
    reach = int(np.ceil(pitch_px))
    slopes = np.abs(np.arange(-reach, reach + 1)) / pitch_px
    costs = BEND_COST * (0.5 * slopes + 0.5 * slopes**2)
    totals = np.full(gain.shape[1] + 2 * reach, -np.inf)
    totals[reach:-reach] = 0
    windows, columns, origins = sliding_window_view(totals, 2 * reach + 1), np.arange(gain.shape[1]), []
    for row in gain:
        options = windows - costs
        choices = options.argmax(1)
        origins.append(columns + choices - reach)
        totals[reach:-reach] = options[columns, choices] + row
    path = [int(totals.argmax()) - reach]
    for origin in origins[:0:-1]:
        path.append(origin[path[-1]])
    return np.array(path[::-1])
