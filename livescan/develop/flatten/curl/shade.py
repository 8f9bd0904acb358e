"""Lifting the shadow of a book's gutter."""

import cv2
import numpy as np

from livescan.common.arrays import Floats, Image

ROWS = 64
MOST_GAIN = 4.0
GUTTER_SHARE = 0.3  # of the page's width: the shadow reaches no farther
RIM_SHARE = 0.025  # and this near to the fold it may be as abrupt as print
STEEPEST_SHADE = 14.0  # in the logarithm of the light, per page width
MOST_UNEVENNESS = 0.15  # of bare paper down a column, in the same logarithm


def lift_shade(page: Image, *, down: bool = False) -> Image:
    """The page with its sides as light as the paper further in. With `down` the gutter is at its top or foot.

    The shadow is gradual across the page and the same all along it, which tells it from pictures and print.
    """
    if down:
        return cv2.transpose(lift_shade(cv2.transpose(page)))
    height, width = page.shape[:2]
    step = max(height // (4 * ROWS), 1)
    bare = cv2.dilate(np.ascontiguousarray(page[::step]), np.ones((5, 1), np.uint8))[::4]
    dimmer, paper = np.percentile(np.log(cv2.blur(bare, (3, 1)).astype(np.float32) + 8), (55, 85), axis=0)
    reach = round(GUTTER_SHARE * width)
    gain = np.zeros_like(paper)
    for columns in (np.arange(reach, -1, -1), np.arange(width - 1 - reach, width)):
        if reach > 8 and np.median((paper - dimmer)[columns]) < MOST_UNEVENNESS:
            gain[columns] = _loss(paper[columns], width)
    gain = np.minimum(np.exp(cv2.blur(gain[None], (3, 1))), MOST_GAIN)
    return cv2.multiply(page, cv2.repeat(np.rint(gain * 63).astype(np.uint8), height, 1), scale=1 / 63)


def _loss(paper: Floats, width: int) -> Floats:
    """The light lost for good at each step out towards the side, up to the first printed border."""
    loss = np.maximum.accumulate(paper[::-1])[::-1]
    loss = loss[0] - loss
    span = max(width // 100, 2)
    slopes = (loss[span:] - loss[:-span]).max(1) * width / span
    borders = np.flatnonzero(slopes[: len(slopes) - round(RIM_SHARE * width)] > STEEPEST_SHADE)
    return np.minimum(loss, loss[borders[0]]) if len(borders) else loss
