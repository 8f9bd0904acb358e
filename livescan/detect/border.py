"""Cropping where no outline is in view, by CleanPage's border removal (Courtney 2020)."""

import cv2
import numpy as np

from livescan.common.arrays import Image, Mask
from livescan.geometry.quad import Quad, rectangle
from livescan.imaging.thresholds import yen_threshold

WORKING_PX = 400
MOST_TRIM_SHARE = 0.3
CLUTTER_SHARE = 0.5  # a row with less clutter than this is mostly page, and may hold writing


def crop_by_border(image: Image) -> Quad:
    """The upright box left when each side has moved in past the clutter round the writing surface.

    The paper moves a side to the emptiest row. Here it stops at the first row that is mostly surface, and
    never passes writing, so that a close-up with no border stays whole.
    """
    height, width = image.shape[:2]
    scale = min(1, WORKING_PX / max(height, width))
    size = (max(round(width * scale), 1), max(round(height * scale), 1))
    gray = cv2.resize(cv2.cvtColor(image, cv2.COLOR_BGR2GRAY), size, interpolation=cv2.INTER_AREA)
    unwritten = cv2.morphologyEx(gray, cv2.MORPH_CLOSE, np.ones((7, 7), np.uint8))
    surface = float(np.percentile(unwritten, 70))
    clutter = unwritten <= np.clip(yen_threshold(gray), 0.4 * surface, 0.7 * surface)  # an even surface misleads Yen
    writing = clutter & (gray < 0.75 * unwritten) & (unwritten > 0.3 * surface)  # print in a shadow
    left, top, right, bottom = 0, 0, *size
    for _ in range(2):
        columns = np.s_[:, left:right]
        top = _trim(clutter[columns], writing[columns])
        bottom = size[1] - _trim(clutter[columns][::-1], writing[columns][::-1])
        left = _trim(clutter[top:bottom].T, writing[top:bottom].T)
        right = size[0] - _trim(clutter[top:bottom].T[::-1], writing[top:bottom].T[::-1])
    box = rectangle(right - left, bottom - top) + 0.5 + (left, top)
    return Quad(box * (width / size[0], height / size[1]) - 0.5, 0.0)


def _trim(clutter: Mask, writing: Mask) -> int:
    """How many of the first rows are border."""
    reach = int(MOST_TRIM_SHARE * len(clutter))
    clear = np.flatnonzero(clutter[:reach].mean(1) < CLUTTER_SHARE)
    if not len(clear) or not clear[0] or writing[: clear[0]].mean() > 0.02:
        return 0
    return int(clear[0])
