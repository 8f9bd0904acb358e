"""Letters that the border of a flat picture runs through."""

import cv2
import numpy as np

from livescan.common.arrays import Floats, Gray, Image, Mask
from livescan.imaging.ink import LEAST_LETTERS, find_letters, ink_of, is_written_paper
from livescan.imaging.masks import square
from livescan.imaging.thumbnails import resized, scaled_size

VIEW_PX = 1000
LEAST_CUT_LETTERS = 3  # on one side
STEP_SHARE, STEPS = 0.025, 2  # of the long side: how far in the writing must go on
EVEN_SHARE = 0.65  # of the lightest paper nearby


def cut_letters(page: Image) -> Floats:
    """The left, top, width and height of each, in shares of the picture."""
    none = np.zeros((0, 4))
    if min(size := scaled_size(page, min(VIEW_PX / max(page.shape), 1))) < 64:
        return none
    gray = cv2.cvtColor(resized(page, size), cv2.COLOR_BGR2GRAY)
    if len(letters := find_letters(_ink_to_the_border(gray), max(size) / 12)) < LEAST_LETTERS:
        return none
    gaps_px = np.c_[letters[:, :2], size - letters[:, :2] - letters[:, 2:]]
    sides = [letters[_is_cut(letters, gaps_px[:, side], side % 2, STEP_SHARE * max(size))] for side in range(4)]
    cut = np.vstack([none, *(each for each in sides if len(each) >= LEAST_CUT_LETTERS)])
    return cut / np.tile(size, 2) if len(cut) and is_written_paper(gray) else none


def _ink_to_the_border(gray: Gray) -> Gray:
    """Padded, so that a sliver of the desk is no stroke, and only on even paper, so that a spiral's wires are none."""
    stroke_px = max(round(max(gray.shape) / 70), 7)
    ink = ink_of(np.pad(gray, stroke_px, "edge"), stroke_px)[stroke_px:-stroke_px, stroke_px:-stroke_px]
    paper, near = cv2.dilate(gray, square(stroke_px / 2)), square(4 * stroke_px)
    return ink * (cv2.erode(paper, near) > EVEN_SHARE * cv2.dilate(paper, near))


def _is_cut(letters: Floats, gaps_px: Floats, across: int, step_px: float) -> Mask:
    """For each letter: it touches this side, and the writing goes on behind it."""
    depths_px, starts = letters[:, 2 + across], letters[:, 1 - across]
    ends = starts + letters[:, 3 - across]
    touching = (gaps_px < 2) & (depths_px >= 2)
    is_abreast = (starts < ends[touching, None]) & (ends > starts[touching, None]) & (gaps_px >= 2)
    steps = np.arange(STEPS)[:, None] * step_px
    is_in_step = (gaps_px < steps + step_px) & (gaps_px + depths_px > steps)
    touching[touching] = np.all(np.any(is_abreast[:, None] & is_in_step, axis=2), axis=1)
    return touching
