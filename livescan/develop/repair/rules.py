"""The lines of ruled paper and of tables, which go on beneath a hole if they come out on its far side."""

import cv2
import numpy as np

from livescan.common.arrays import Floats, Image, Mask
from livescan.develop.repair.shapes import grown

RULE = 0.05  # of the page's long side; no stroke of writing runs straight for so long
FAINTEST = 0.06  # of the paper's brightness
THICKEST_PX = 7


def rules_across(image: Image, known: Mask, hole: Mask, page_px: float) -> Floats:
    """What to multiply the filled hole by, to draw them."""
    gap = grown(hole, 2) | ~known
    length_px = max(int(RULE * page_px) | 1, 31)
    level = _bridged(image, gap, length_px)
    upright = _bridged(cv2.transpose(image), np.ascontiguousarray(gap.T), length_px)
    return np.minimum(level, upright.transpose(1, 0, 2))


def _bridged(image: Image, gap: Mask, length_px: int) -> Floats:
    """The shade of each level line, drawn from where it enters a gap to where it leaves."""
    lines = np.where(gap[..., None], np.uint8(255), image)
    lines = cv2.morphologyEx(lines, cv2.MORPH_CLOSE, np.ones((1, length_px), np.uint8))
    beside = cv2.morphologyEx(
        np.where(gap[..., None], image, lines), cv2.MORPH_CLOSE, np.ones((THICKEST_PX, 1), np.uint8)
    )
    shade = np.minimum((lines + np.float32(4)) / (beside + np.float32(4)), 1)
    shade[gap | (shade.min(2) > 1 - FAINTEST)] = 1
    rows, columns = np.nonzero(gap)
    places = np.arange(gap.shape[1])
    before = np.maximum.accumulate(np.where(gap, 0, places), axis=1)[rows, columns]
    after = np.minimum.accumulate(np.where(gap, places[-1], places)[:, ::-1], axis=1)[:, ::-1][rows, columns]
    nearby = cv2.erode(shade, np.ones((3, 1), np.uint8))  # a line may come out a pixel higher or lower
    bridged = np.ones_like(shade)
    bridged[rows, columns] = np.maximum(shade[rows, before], nearby[rows, after])
    return bridged
