"""An outline never cuts through writing: a footer, a printed box or a panel on a screen is not the paper's edge."""

from statistics import median

import cv2
import numpy as np

from livescan.common.arrays import Floats, Image, Points
from livescan.detect.bands import sample_bands
from livescan.detect.edges import Outline, snap_to_edges
from livescan.detect.sides import in_view, moved_corners, station_points
from livescan.geometry.quad import is_convex
from livescan.imaging.ink import LEAST_LETTERS, find_letters, ink_of

MARGIN_SHARES = (0.02, 0.045, 0.07, 0.105)  # where the paper's edge may be, as shares of the page's size
CLEAR_SUPPORT = 0.7
SAME_PAPER = 0.06  # of its brightness, in every channel
FLAT_LEVELS = 2  # no camera sees a desk so evenly
_SHARES, _ACROSS = np.linspace(0.1, 0.9, 15), np.linspace(-0.018, 0.018, 13)
_FINE_SHARES, _ASTRIDE = np.linspace(0.04, 0.96, 300), np.linspace(-0.006, 0.006, 7)
_GRAY = np.full(3, 1 / 3, np.float32)  # a product is many times faster than a mean over so short an axis


def past_print(image: Image, outline: Outline) -> Outline:
    """With the sides that lie on print moved out to the paper's edge."""
    printed = on_print(image, outline)
    if not printed.any():
        return outline
    pending, shifts_px, best = printed | (outline.support < CLEAR_SUPPORT), np.zeros((4, 3)), outline
    for share in MARGIN_SHARES:
        trial_px = np.where(pending[:, None], share * outline.size_px, shifts_px)
        if not is_convex(corners := moved_corners(outline.corners, trial_px)):
            break
        trial = snap_to_edges(image, corners)
        found = pending & (trial.support >= CLEAR_SUPPORT) & ~on_print(image, trial)
        shifts_px[found], pending = trial_px[found], pending & ~found
        if not (pending & printed).any() and found.any():
            best = trial if not pending.any() else snap_to_edges(image, moved_corners(outline.corners, shifts_px))
        if not pending.any():
            break
    return best  # where the paper shows no edge of its own, the line was a frame


def writing_along(image: Image, corners: Points) -> Floats:
    """True for a side that has letters right beside it or under it, with paper between them."""
    size_px = float(np.sqrt(cv2.contourArea(corners.astype(np.float32))))
    bands = sample_bands(image, corners, np.zeros(4), _FINE_SHARES, _ASTRIDE * size_px, 1) @ _GRAY
    rows = np.ascontiguousarray(bands.transpose(0, 2, 1)).reshape(-1, len(_FINE_SHARES))
    paper = cv2.morphologyEx(rows, cv2.MORPH_CLOSE, np.ones((1, 9), np.uint8))
    on_paper = paper.reshape(4, len(_ASTRIDE), -1) > 0.6 * np.percentile(bands, 85)
    letters = ((rows < 0.8 * paper).reshape(on_paper.shape) & on_paper).any(1) & on_paper[:, 0] & on_paper[:, -1]
    return letters.mean(1) > 0.06


def on_print(image: Image, outline: Outline) -> Floats:
    """True for a side along a rule or a line of writing, with the same paper on both sides of it."""
    bands = sample_bands(image, outline.corners, outline.bows_px, _SHARES, _ACROSS * outline.size_px, 1)
    ranked = np.sort(bands, axis=1)
    inside, outside = ranked[:, -4, :3].max(1), ranked[:, -4, -3:].max(1)
    same_paper = np.abs(outside - inside).max(1) < SAME_PAPER * inside.mean(1)
    if not same_paper.any():
        return same_paper
    ruled = ranked[:, len(_SHARES) // 2, 2:-3].sum(2).min(1) < 0.65 * inside.sum(1)
    return same_paper & (ruled | writing_along(image, outline.corners))


def is_panel(image: Image, outline: Outline) -> bool:
    """On a screenshot or a flatbed's scan, the ground round a panel is perfectly even, and has writing of its own."""
    ring = station_points(outline.corners + 0.06 * (outline.corners - outline.corners.mean(0)), _SHARES).reshape(-1, 2)
    columns, rows = ring[in_view(ring, image.shape[1::-1], 0)].astype(int).T
    levels = image[rows, columns, 1].tolist()
    if len(levels) < len(_SHARES):
        return False
    ground, scale = float(median(levels)), min(1000 / max(image.shape), 1)
    if sum(abs(level - ground) <= FLAT_LEVELS for level in levels) / len(levels) < 0.85:
        return False
    gray = cv2.resize(cv2.extractChannel(image, 1), None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
    beyond = cv2.fillConvexPoly(np.ones_like(gray), np.rint(outline.corners * scale).astype(np.int32), 0)
    if np.mean(np.abs(gray[beyond > 0] - ground) <= FLAT_LEVELS) < 0.85:
        return False
    ink = ink_of(gray if ground > 128 else 255 - gray, max(gray.shape) / 50) * cv2.erode(beyond, None, iterations=4)
    return len(find_letters(ink, max(gray.shape) / 12)) >= LEAST_LETTERS / 2
