"""Telling a turned page of a book from one that is still on its way over."""

from itertools import pairwise

import cv2
import numpy as np

from livescan.common.arrays import Gray
from livescan.identity.signature import Signature

STRIPS = 8
REACH_SHARE = 0.02  # of the spread's width: how far the book and its outline may have shifted
UNCHANGED = 0.8  # the correlation of the strokes; two pages of prose on the same lines reach about 0.5


def shows_part_of(old: Signature, new: Signature) -> bool:
    """Whether a strip of the old spread's writing is still in its place.

    A leaf uncovers one side first and covers the other last, so this holds until it has landed.
    """
    before = _strokes(old.gray) * (old.shown > 0)
    after = _strokes(cv2.resize(new.gray, old.size)) * (cv2.resize(new.shown, old.size) > 0)
    writing = old.writing
    if before.shape[0] > before.shape[1]:  # the gutter halves the longer side
        before, after, writing = (np.ascontiguousarray(layer.T) for layer in (before, after, writing))
    reach = round(REACH_SHARE * before.shape[1]) + 1
    edges = np.linspace(reach, before.shape[1] - reach, STRIPS + 1).astype(int)
    for left, right in pairwise(edges):
        if writing[:, left:right].mean() > 0.02 * 255:
            strip, around = before[reach:-reach, left:right], after[:, left - reach : right + reach]
            if cv2.matchTemplate(around, strip, cv2.TM_CCOEFF_NORMED).max() > UNCHANGED:
                return True
    return False


def _strokes(gray: Gray) -> Gray:
    """Without the lines of text as such, which are in the same places on every page."""
    strokes = gray.astype(np.float32)
    strokes -= cv2.blur(strokes, (9, 1))
    return strokes - cv2.blur(strokes, (1, 9))
