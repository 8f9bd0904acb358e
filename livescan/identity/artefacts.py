"""Places where two views differ though nothing on the page has changed: a binding, a shadow's or a picture's edge."""

import cv2
import numpy as np

from livescan.common.arrays import Gray, Mask
from livescan.imaging.masks import square

LANES, STATIONS = 48, 20
RIM_SHARE = 0.015
SHADOW_STEP, PICTURE_STEP = 0.12, 0.2  # as natural logarithms
MOST_SHADOW_EDGE_SHARE = 0.08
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


def shadow_edges(first: Gray, second: Gray, shared: Mask) -> Mask:
    """Steps in the light of one view alone. Shadows come from outside the page, as a stamp or a label does not."""
    papers = [cv2.morphologyEx(gray[::2, ::2], cv2.MORPH_CLOSE, square(9)) + np.float32(8) for gray in (first, second)]
    steps = cv2.morphologyEx(cv2.blur(np.log(papers[0] / papers[1]), (3, 3)), cv2.MORPH_GRADIENT, square(5))
    inside = shared[::2, ::2] > 0
    count, labels, boxes, _ = cv2.connectedComponentsWithStats(((steps > SHADOW_STEP) & inside).view(np.uint8))
    reaches = np.zeros(count, np.uint8)
    reaches[labels[cv2.erode(inside.view(np.uint8), square(5), borderValue=0) == 0]] = 255
    reaches[0] = 0
    reaches[boxes[:, cv2.CC_STAT_AREA] > MOST_SHADOW_EDGE_SHARE * inside.size] = 0
    return cv2.resize(cv2.dilate(reaches[labels], square(3)), first.shape[::-1], interpolation=cv2.INTER_NEAREST)


def picture_rims(gray: Gray, least_share: float) -> Mask:
    """The edges of dark shapes broader than this share of the page. What counts as ink there turns on their slant."""
    ground = cv2.morphologyEx(gray[::2, ::2], cv2.MORPH_CLOSE, square(least_share * max(gray.shape) / 2))
    steps = cv2.morphologyEx(np.log(ground + np.float32(8)), cv2.MORPH_GRADIENT, square(3))
    rims = cv2.copyMakeBorder(cv2.compare(steps, PICTURE_STEP, cv2.CMP_GT), 1, 1, 1, 1, cv2.BORDER_CONSTANT, value=255)
    cv2.floodFill(rims, None, (0, 0), 0, flags=8)  # a shadow that stays has a figure on its edge now and then
    return cv2.resize(cv2.dilate(rims[1:-1, 1:-1], square(3)), gray.shape[::-1], interpolation=cv2.INTER_NEAREST)


def _coarse(mask: Mask) -> Mask:
    cells = cv2.resize(mask.astype(np.float32), (LANES, STATIONS), interpolation=cv2.INTER_AREA) > 0.02
    return cv2.dilate(cells.view(np.uint8), np.ones((1, 3), np.uint8))
