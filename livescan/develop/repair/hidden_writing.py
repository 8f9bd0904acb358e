"""Whether a cover hid writing, judged by the writing around it."""

import cv2
import numpy as np

from livescan.common.arrays import Image, Mask
from livescan.develop.repair.ground import STROKE
from livescan.develop.repair.rules import RULE
from livescan.develop.repair.shapes import closed, grown, runs, shrunk
from livescan.imaging.masks import area, square

INK = 0.18  # of the ground's brightness
# Shares of the page's long side.
MARGIN = 0.012  # what lies this near the edge is desk or the paper's own outline
TOUCHING = 0.002
WORD = 0.02


def hides_writing(flat: Image, page: Mask, cover: Mask, page_px: float) -> bool:
    """True if writing runs under the cover, or the cover lies amid writing, where it may hide a word whole."""
    gray = cv2.GaussianBlur(cv2.cvtColor(flat, cv2.COLOR_BGR2GRAY), (3, 3), 0)
    stroke = square(max(int(STROKE * page_px) | 1, 7))
    bright, dark = (cv2.morphologyEx(gray, how, stroke).astype(np.float32) for how in (cv2.MORPH_CLOSE, cv2.MORPH_OPEN))
    is_on_dark = cv2.blur(gray, (3 * len(stroke),) * 2) < 0.5 * bright
    ink = np.where(is_on_dark, gray - dark > 2 * INK * bright + 20, bright - gray > INK * bright + 4)
    # The slits between fingers look like strokes.
    ink &= shrunk(page, round(MARGIN * page_px) + 1) & ~closed(cover, round(0.006 * page_px) + 1)
    level, upright = runs(grown(ink, 1), round(RULE * page_px))
    lines = (level | upright) & ~grown(shrunk(level, 3) | shrunk(upright, 3), 4)  # a row of text is thicker
    ink &= ~lines
    least_px = (0.0025 * page_px) ** 2
    if area(ink & grown(cover, round(TOUCHING * page_px) + 1)) > least_px:
        return True
    dense = cv2.findNonZero((ink & (cv2.blur(ink.astype(np.float32), (2 * len(stroke),) * 2) > 0.08)).view(np.uint8))
    if dense is None:
        return False
    amid = cv2.fillConvexPoly(np.zeros(page.shape, np.uint8), cv2.convexHull(dense), 1) > 0
    return area(amid & cover) > (2 * WORD * page_px) ** 2
