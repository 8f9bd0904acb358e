"""A binding or a crease, which looks different from every side though nothing on the page has changed."""

import cv2
import numpy as np

from livescan.arrays import Mask

LANES, STATIONS = 48, 20
RIM_SHARE = 0.015
HALF_WIDTH_SHARE = 0.045  # of the long side


def bindings(marked: Mask, differs: Mask) -> Mask:
    """The straight strips that are marked from edge to edge, as no column of writing is, and differ in many places."""
    strips = np.zeros(marked.shape, bool)
    first, last = (each.ravel() for each in np.meshgrid(np.arange(LANES), np.arange(LANES)))
    first, last = (each[np.abs(first - last) <= LANES // 4] for each in (first, last))
    paths = np.arange(STATIONS)[:, None], np.rint(np.linspace(first, last, STATIONS)).astype(int)
    for marks, differences, canvas in ((marked, differs, strips), (marked.T, differs.T, strips.T)):
        (rows, columns), rim = marks.shape, round(RIM_SHARE * len(marks))
        along, amiss = (_coarse(each[rim : rows - rim])[paths] for each in (marks, differences))
        scores = amiss.mean(0) * (along.mean(0) > 0.85) * along[0] * along[-1]
        if scores.max() > 0.3:
            best = np.flatnonzero(scores == scores.max())
            middle = (np.linspace(np.median(first[best]), np.median(last[best]), rows) + 0.5) * columns / LANES
            canvas |= np.abs(np.arange(columns) - middle[:, None]) < HALF_WIDTH_SHARE * max(rows, columns)
    return strips


def _coarse(mask: Mask) -> Mask:
    cells = cv2.resize(mask.astype(np.float32), (LANES, STATIONS), interpolation=cv2.INTER_AREA) > 0.02
    return cv2.dilate(cells.view(np.uint8), np.ones((1, 3), np.uint8))
