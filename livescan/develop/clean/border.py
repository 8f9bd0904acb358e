"""Slivers of desk, and the paper's own thin shadow, along the edges of a crop."""

import cv2
import numpy as np

from livescan.common.arrays import Floats, Gray, Image, Mask
from livescan.imaging.thumbnails import darkest

# Shares of the page's long side.
BAND = 0.022  # nothing deeper is a sliver
START = 0.006  # a sliver begins at least this near the edge
FRINGE = 0.002
LEAST_LENGTH = 0.025  # letters are shorter, so writing that runs up to the edge stays
LETTER = 0.006
OFF_WHITE = 0.93
MOST_UNEVENNESS = 0.15  # of its darkness


def clear_border(even: Image, paper: int | None) -> None:
    """Paint the slivers in the level of the paper, if there is one. What bleeds off the page is carried to the edge."""
    long_px = min(max(even.shape[:2]), 4 * min(even.shape[:2]))  # a long receipt's slivers are no deeper for it
    band_px, fringe_px = int(BAND * long_px), max(round(FRINGE * long_px), 1)
    if band_px < 4 or min(even.shape[:2]) < 4 * band_px:
        return
    for turn in range(4):
        band = np.rot90(even, turn)[:band_px]
        if paper is None:
            band[:fringe_px] = band[fringe_px]
            continue
        tidy = np.ascontiguousarray(band)
        depths, bleeds = _sliver_depths(_unlettered(darkest(tidy), paper, long_px), long_px)
        tidy[:fringe_px] = tidy[fringe_px]
        wiped = np.uint8(np.arange(band_px)[:, None] < np.where(bleeds, 0, depths + fringe_px))
        band[:] = cv2.copyTo(np.full_like(tidy, paper), wiped, tidy)


def _unlettered(band: Gray, paper: int, long_px: int) -> Mask:
    """What is dark, and either comes in from the very edge or is too even to be a line of small print."""
    dark, along = cv2.blur(band, (5, 1)) < OFF_WHITE * paper, (int(LEAST_LENGTH * long_px), 1)
    unevenness = cv2.blur(cv2.absdiff(band, cv2.blur(band, (int(LETTER * long_px) | 1, 1))), along)
    is_even = unevenness < MOST_UNEVENNESS * cv2.subtract(paper, cv2.blur(band, along))
    return np.logical_and.accumulate(dark | (np.arange(len(band)) == 0)[:, None]) & dark | (dark & is_even)


def _sliver_depths(band: Mask, long_px: int) -> tuple[Floats, Floats]:
    """For each place along the edge, how deep the sliver is, and whether print runs off the page there."""
    along = np.ones((1, int(LEAST_LENGTH * long_px) | 1), np.uint8)
    # Thickened first, so that a thin line which drifts across the rows is still long.
    dark = cv2.dilate(np.uint8(band), np.ones((3, 1), np.uint8))
    dark = cv2.morphologyEx(dark, cv2.MORPH_OPEN, along) > 0
    rows = np.arange(len(band))[:, None]
    ended = ~dark & (rows >= START * long_px)
    bleeds = ~ended.any(0)
    depths = (dark * (rows + 1) * (rows < ended.argmax(0))).max(0)
    return cv2.dilate(depths.astype(np.uint16)[None], along)[0], bleeds
