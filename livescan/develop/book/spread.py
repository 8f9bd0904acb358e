"""Splitting an open book at its gutter."""

import cv2
import numpy as np

from livescan.arrays import Floats, Gray, Image, Points
from livescan.develop.book.view import SquaredView
from livescan.geometry.quad import rectangle

VIEW_PX = 720
ROWS = 48
MAX_SLANT = 0.16  # sideways run of the gutter per unit of its length
LEAST_FOLD = 0.05  # the share of the light that a gutter loses against the paper beside it
LEAST_FACING_SHARE = 0.62  # a facing page narrower than this, beside the other, is cut off by the frame


def find_book_pages(original: Image, corners: Points | None) -> list[Points]:
    """The left and right page of an upright spread, as rough outlines that meet at the gutter.

    One outline comes back if there is no gutter, or if only part of the facing page is in view.
    """
    corners = rectangle(*original.shape[1::-1]) if corners is None else np.asarray(corners, np.float64)
    view = SquaredView.of(original, corners, long_side_px=VIEW_PX)
    height, width = view.image.shape[:2]
    gutter = _find_gutter(view.image)
    if gutter is None:
        return [corners]
    top, bottom = view.in_original(np.array([[gutter[0], -0.5], [gutter[1], height - 0.5]]))
    left, right = np.array([corners[0], top, bottom, corners[3]]), np.array([top, corners[1], corners[2], bottom])
    left_px = float(np.mean(gutter))
    if left_px < LEAST_FACING_SHARE * (width - left_px):
        return [right]
    if width - left_px < LEAST_FACING_SHARE * left_px:
        return [left]
    return [left, right]


def _find_gutter(image: Image) -> tuple[float, float] | None:
    """Where the gutter crosses the top and the bottom of the view."""
    height, width = image.shape[:2]
    gray = image[..., 0]  # light that bounces between two pages turns yellow, so a gutter is darkest in blue
    # The brightest of each short upright run is paper even among print, while a gutter stays dark all the way.
    paper = cv2.dilate(cv2.blur(gray, (1, 3)), np.ones((height // 40 | 1, 1), np.uint8))
    fold = cv2.resize(_fold_depth(gray, paper), (width, ROWS), interpolation=cv2.INTER_AREA)
    runs = np.arange(-int(MAX_SLANT * height), int(MAX_SLANT * height) + 1, 2)
    along = (np.arange(ROWS) + 0.5) / ROWS - 0.5
    columns = np.arange(width)
    depths = np.empty((len(runs), width), np.float32)
    for index, run in enumerate(runs):
        crossing = np.clip(columns + np.rint(run * along).astype(int)[:, None], 0, width - 1)
        depths[index] = np.sort(np.take_along_axis(fold, crossing, 1), axis=0)[ROWS // 5 : -ROWS // 5].mean(0)
    off_centre = np.abs(columns / width - 0.5)
    is_wide = width > 1.05 * height
    prior = 1 + 2 * np.exp(-((off_centre / 0.08) ** 2)) if is_wide else 1.0
    scores = depths * prior * (off_centre < 0.45)
    slant, column = np.unravel_index(scores.argmax(), scores.shape)
    if scores[slant, column] < LEAST_FOLD:
        return None
    return float(column - runs[slant] / 2), float(column + runs[slant] / 2)


def _fold_depth(gray: Gray, paper: Gray) -> Floats:
    """How much darker each pixel is than the paper on both sides of it."""
    # Closing over a few pixels wipes out printed rules, which unlike a gutter cast no shade around them.
    ruleless = cv2.morphologyEx(paper, cv2.MORPH_CLOSE, np.ones((1, 5), np.uint8)).astype(np.float32)
    depth = np.zeros(gray.shape, np.float32)
    for reach in (15, 41, 101):
        padded = np.pad(ruleless, ((0, 0), (reach, reach)))
        banks = cv2.morphologyEx(padded, cv2.MORPH_CLOSE, np.ones((1, reach), np.uint8))[:, reach:-reach]
        depth += (banks - ruleless) / (banks + 20) / 3
    banks = cv2.morphologyEx(paper, cv2.MORPH_CLOSE, np.ones((1, 9), np.uint8)).astype(np.float32)
    crease = np.minimum((banks - paper) / (banks + 20), depth)
    on_paper = np.clip(cv2.dilate(ruleless, np.ones((1, 21), np.uint8)) / np.percentile(paper[::4, ::4], 80) * 4 - 1.2, 0, 1)
    return (depth + 0.5 * crease) * on_paper
