"""The light on a broad, pale fill. Carried in from the paper round it, that light would miss a shadow's edge."""

import cv2
import numpy as np

from livescan.common.arrays import Floats, Image, Mask
from livescan.develop.clean.pieces import LOGARITHMS
from livescan.develop.clean.wiping import closed
from livescan.imaging.masks import square
from livescan.imaging.thumbnails import brightest, filled_in

LEAST_SHARE = 0.03  # of the page
PALE = 0.8  # of the paper, in every channel
LEAST_SHADOW, SHADOW_MARGIN = 1.3, 0.65  # the light round it varies this much; and on it, is at least this of the least
LEAST_STEP, STEP_SHARE = 0.03, 0.6  # a printed edge is this deep, and has this much of its depth within three pixels
STEEPEST_SHADOW = 0.12


def with_shadows_on_fills(ground: Floats, wiped: Image, fills: Mask, bare: Mask) -> Floats:
    """A fill has one colour up to a sharp edge. Where a shadow lies across it, what changes softly is the light."""
    if cv2.countNonZero(fills) < LEAST_SHARE * fills.size:
        return ground
    tones, reach = cv2.LUT(wiped, LOGARITHMS), square(0.03 * max(bare.shape))
    step, slope = (brightest(cv2.morphologyEx(tones, cv2.MORPH_GRADIENT, square(side_px))) for side_px in (3, 9))
    edges = cv2.dilate(
        ((step > LEAST_STEP) & (step > np.minimum(STEP_SHARE * slope, STEEPEST_SHADOW))).view(np.uint8), square(3)
    )
    _, pieces, boxes, _ = cv2.connectedComponentsWithStats(fills * (1 - edges), connectivity=4)
    near_paper, lit, known = cv2.dilate(bare, reach) > 0, ground.copy(), bare.copy()
    for label in np.flatnonzero(boxes[1:, cv2.CC_STAT_AREA] > LEAST_SHARE * fills.size) + 1:
        piece = pieces == label
        rim, around = piece & near_paper, (cv2.dilate(piece.view(np.uint8), reach) & bare) > 0
        if not (rim.any() and around.any()):
            continue
        own = _own_colour(wiped[rim] / ground[rim])
        dimmest, lightest = np.percentile(ground[..., 1][around], (2, 95))
        is_like_the_paper = np.percentile(wiped[..., 1][piece], 2) > SHADOW_MARGIN * own[1] * dimmest
        if own.min() > PALE and lightest > LEAST_SHADOW * dimmest and is_like_the_paper:
            lit[piece], known[piece] = np.maximum(closed(wiped, reach)[piece] / own, 4), 255
    return ground if np.array_equal(known, bare) else filled_in(lit, known)


def _own_colour(ratios: Floats) -> Floats:
    """From its ratios to the paper beside it. A shadow's edge along its rim would make the median too dark."""
    levels = ratios.mean(1, keepdims=True) + 1e-3
    return np.minimum(np.median(ratios / levels, axis=0) * np.percentile(levels, 70), 1)
