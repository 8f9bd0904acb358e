"""Fitting rough word boxes to the print. Viewers run words together if the gaps between their boxes are too narrow."""

from itertools import pairwise

import cv2
import numpy as np

from livescan.common.arrays import Gray, Mask
from livescan.common.reading import Word, around

REACH = 0.35  # how far off a box's end may be, in heights of its line


def on_the_ink(row: list[Word], gray: Gray) -> list[Word]:
    """The words of one level line. Any other is left as it is."""
    left, top, width, height = around(word.box for word in row)
    reach = round(REACH * height)
    start, top = max(left - reach, 0), max(top, 0)
    strip = gray[top : top + height, start : left + width + reach]
    if height > min(width, 1.3 * max(word.box[3] for word in row)) or min(strip.shape) < 4:
        return row
    ink = cv2.threshold(strip, 0, 1, cv2.THRESH_OTSU)[1] > 0
    ink = ink if ink.mean() < 0.5 else ~ink
    rows = _middle_run(ink.mean(1) > 0)
    inked = ink[rows].any(0)
    if not inked.any():
        return row
    first, last = np.flatnonzero(inked)[[0, -1]].tolist()
    ends = [first]
    for word, following in pairwise(row):
        ends += _widest_gap(inked, word.box[0] + word.box[2] - start, following.box[0] - start, reach)
    spans = list(zip(ends[::2], [*ends[1::2], last + 1], strict=True))
    if any(end <= begin for begin, end in spans):
        return row
    return [
        Word(word.text, (start + begin, top + rows.start, end - begin, rows.stop - rows.start), word.confidence)
        for word, (begin, end) in zip(row, spans, strict=True)
    ]


def _middle_run(inked: Mask) -> slice:
    """Without the tails of the lines above and below."""
    runs = _runs(inked)
    return slice(*max(runs, key=lambda run: run[1] - run[0])) if runs else slice(0, len(inked))


def _widest_gap(inked: Mask, end: int, start: int, reach: int) -> list[int]:
    near = [
        run for run in _runs(~inked) if run[1] > min(end, start) - reach // 2 and run[0] < max(end, start) + reach // 2
    ]
    return max(near, key=lambda run: run[1] - run[0], default=[end, max(start, end)])


def _runs(mask: Mask) -> list[list[int]]:
    return np.flatnonzero(np.diff(np.r_[False, mask, False])).reshape(-1, 2).tolist()
