"""Which pages of an open book a picture shows."""

import cv2
import numpy as np

from livescan.common.arrays import Gray, Image, Points
from livescan.develop.flatten.gutter import Gutter, find_gutters
from livescan.geometry.flat import Rectified, flat_view
from livescan.geometry.quad import (
    UNIT_SQUARE,
    clockwise,
    homography,
    is_convex,
    project,
    rectangle,
    shared_area,
    side_lengths,
    signed_area,
)
from livescan.imaging.ink import ink_of

VIEW_PX = 720
LEAST_PAGE_PX = 40
CLEAR_FOLD = 0.05  # depths, as `Gutter` has them
FAINT_FOLD = 0.02
DEEP_FOLD = 0.12
WIDE_ASPECT = 1.05
MOST_INKED = 0.25
SLIVER_SHARE = 0.1
FACING_REACH = 1.18  # page widths; the facing page lies in another plane, and is trimmed to its edges later


def find_book_pages(frame: Image, corners: Points | None) -> list[Points]:
    """Rough outlines of the left and the right page, or of the one page that is wholly in view.

    `corners` may outline the spread or one page of it. Two outlines share the gutter, as the second
    side of the first and the last side of the second.
    """
    outline = clockwise(_paper_outline(frame) if corners is None else corners)
    if signed_area(outline) < LEAST_PAGE_PX**2 or not is_convex(outline):
        return [outline]
    pages = _split(frame, outline)
    if len(pages) == 1 and (spread := _with_facing_page(frame, pages[0])) is not None:
        both = _split(frame, spread)
        return both if len(both) == 2 else pages
    return pages


def _split(frame: Image, outline: Points) -> list[Points]:
    view = Rectified.of(frame, outline, long_side_px=VIEW_PX, margin=0.06)
    margin_px, ink = view.margin_px, _ink(view.image)
    direction = _print_direction(ink[margin_px:-margin_px, margin_px:-margin_px])
    certainty, pages = 0.0, [outline]
    for turn in (0, 1):  # the book may lie on its side
        image, marks = (
            np.ascontiguousarray(np.rot90(layer, turn)[margin_px:-margin_px]) for layer in (view.image, ink)
        )
        corners, runs_across = np.roll(outline, -turn, axis=0), direction * (-1) ** turn
        is_wide = image.shape[1] - 2 * margin_px > WIDE_ASPECT * image.shape[0]
        is_upright = runs_across > 0 or (runs_across == 0 and not turn)
        if not is_upright and (not is_wide or (turn and runs_across)):
            continue
        left, middle, right = find_gutters(image, marks, margin_px)
        rival = max(side.clarity * (abs(side.share - 0.5) < 0.3) for side in (left, right))
        sureness = _sureness(middle, is_wide, runs_across) * (rival < max(3 * middle.depth, CLEAR_FOLD))
        if sureness >= max(certainty, 1):
            certainty, pages = sureness, [_between(corners, None, middle), _between(corners, middle, None)]
        elif not certainty and is_upright:
            pages = _without_strays(frame, corners, left, right)
    return pages if all(map(is_convex, pages)) else [outline]


def _ink(view: Image) -> Gray:
    return ink_of(cv2.cvtColor(view, cv2.COLOR_BGR2GRAY), max(view.shape) // 80 + 3)


def _sureness(middle: Gutter, is_wide: bool, runs_across: int) -> float:
    """1 or more where the fold in the middle is taken for the gutter."""
    if not is_wide or runs_across < 0 or middle.inked >= MOST_INKED:
        # A line of print that runs down the page is as dark as a fold.
        return middle.clarity / CLEAR_FOLD * ((is_wide and runs_across >= 0) or middle.inked < MOST_INKED)
    # The user has said that it is a book. With the shape, the print and the inner margins of a spread it needs no
    # shadow. A sheet with next to nothing on it has the same shape, so that has to show some fold.
    return runs_across + max(middle.depth, middle.keenness) / FAINT_FOLD


def _between(corners: Points, left: Gutter | None, right: Gutter | None) -> Points:
    """The part of the outline between two folds, where None is its own side."""
    shares = UNIT_SQUARE.copy()
    for gutter, ends in ((left, [0, 3]), (right, [1, 2])):
        if gutter:
            shares[ends, 0] = gutter.top_share, gutter.bottom_share
    return project(shares, homography(UNIT_SQUARE, corners))


def _without_strays(frame: Image, corners: Points, left: Gutter, right: Gutter) -> list[Points]:
    """The page without what lies beyond a fold, if that is a mere sliver or runs out of the frame."""
    bounds: list[Gutter | None] = []
    for gutter, ends in ((left, [0, 3]), (right, [1, 2])):
        shares, off_centre = corners[ends] / frame.shape[1::-1], abs(gutter.share - 0.5)
        is_stray = off_centre > 0.5 - SLIVER_SHARE or (shares < 0.03).any() or (shares > 0.97).any()
        if gutter.clarity > DEEP_FOLD and off_centre < 0.25 and not is_stray:  # a page that stands up steeply
            return [_between(corners, None, gutter), _between(corners, gutter, None)]
        bounds.append(gutter if is_stray and gutter.clarity > CLEAR_FOLD else None)
    page = _between(corners, *bounds)
    widths, heights = side_lengths(page).reshape(2, 2).T
    # What is still as wide as a spread was not cut at its gutter.
    return [page if widths.sum() < WIDE_ASPECT * heights.sum() else corners]


def _print_direction(ink: Gray) -> int:
    """1 if lines of print run across the picture, -1 if they run down it, and 0 if that is unclear."""
    height, width = ink.shape
    marks = np.clip(ink[height // 10 : -height // 10, width // 10 : -width // 10] - 0.05, 0, 0.4)
    if (marks > 0.05).mean() < 0.01:
        return 0
    # Smeared along its lines, print stays striped; smeared across them it turns grey.
    across, down = (
        float(np.abs(cv2.blur(marks, box) - cv2.blur(marks, (31, 31))).mean()) for box in ((31, 1), (1, 31))
    )
    return 1 if across > 1.2 * down else -1 if down > 1.2 * across else 0


def _with_facing_page(frame: Image, page: Points) -> Points | None:
    """The spread, if paper of the page's size lies in view on one side of it."""
    to_frame, inner = homography(UNIT_SQUARE, page), 0.15 + 0.7 * UNIT_SQUARE
    own, own_ink = _paper_and_ink(frame, project(inner, to_frame))
    scores = {}
    for step in ((-1, 0), (1, 0), (0, -1), (0, 1)):
        facing = project(UNIT_SQUARE + step, to_frame)
        if not is_convex(facing) or shared_area(facing, rectangle(*frame.shape[1::-1])) < 0.8 * signed_area(facing):
            continue
        paper, ink = _paper_and_ink(frame, project(inner + step, to_frame))
        gains = (paper + 10) / (own + 10)
        if 0.6 < gains.mean() < 1.6 and np.ptp(gains) < 0.2 * gains.mean():
            scores[step] = ink - 0.01 * abs(np.log(gains.mean()))
    # A pale desk is as light as paper on every side, and then only print tells the facing page.
    if not scores or (len(scores) > 1 and max(scores.values()) < 0.2 * own_ink):
        return None
    step = max(scores, key=lambda step: scores[step])
    reach = FACING_REACH * np.array(step)
    return project(UNIT_SQUARE * (1 + np.abs(reach)) + np.minimum(reach, 0), to_frame)


def _paper_and_ink(frame: Image, corners: Points) -> tuple[Points, float]:
    """The usual colour of the bare surface, and the share of it that is printed on."""
    image = flat_view(frame, corners, VIEW_PX // 2)
    bare = cv2.dilate(image, np.ones((5, 5), np.uint8))[::6, ::6]
    return np.median(bare.reshape(-1, 3), axis=0), float((_ink(image) > 0.12).mean())


def _paper_outline(frame: Image) -> Points:
    """Round the largest pale area, for a book that the detector missed; often that is the whole frame."""
    whole = rectangle(*frame.shape[1::-1])
    view = Rectified.of(frame, whole, long_side_px=240)
    pale = cv2.morphologyEx(view.image.min(2), cv2.MORPH_CLOSE, np.ones((7, 7), np.uint8))
    paper = np.uint8(pale > 0.45 * np.percentile(pale, 90))
    paper = cv2.morphologyEx(paper, cv2.MORPH_OPEN, np.ones((21, 21), np.uint8))  # sheds hands
    regions = cv2.findContours(paper, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]
    largest = max(map(cv2.contourArea, regions), default=0)
    if largest < 0.08 * paper.size:
        return whole
    points = np.concatenate([region for region in regions if cv2.contourArea(region) > 0.4 * largest])
    box = np.clip(cv2.boxPoints(cv2.minAreaRect(points)), -0.5, np.subtract(paper.shape[::-1], 0.5))
    return view.in_original(box)
