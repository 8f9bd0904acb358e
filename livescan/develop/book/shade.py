"""Lifting the shadow of a book's gutter."""

import cv2
import numpy as np

from livescan.arrays import Image

ROWS = 64
MOST_GAIN = 4.0
GUTTER_SHARE = 0.3  # of the page's width: the shadow reaches no farther


def lift_shade(page: Image, *, down: bool = False) -> Image:
    """The page with its sides as light as the paper further in. With `down` the gutter is at its top or foot.

    The shadow is the same all along the gutter, which tells it from pictures and print however steep it is.
    """
    if down:
        return cv2.transpose(lift_shade(cv2.transpose(page)))
    height, width = page.shape[:2]
    step = max(height // (4 * ROWS), 1)
    bare = cv2.dilate(np.ascontiguousarray(page[::step]), np.ones((5, 1), np.uint8))[::4]
    light = np.log(cv2.blur(bare, (3, 1)).astype(np.float32) + 8)
    # A picture's edge darkens some rows and the shadow all, so the median change from column to column is the shadow's.
    paper = np.percentile(light, 85, axis=0)
    reach = max(round(GUTTER_SHARE * width), 1)
    gain = np.zeros_like(paper)
    for columns in (np.arange(reach, -1, -1), np.arange(width - 1 - reach, width)):
        brightest = np.maximum.accumulate(paper[columns][::-1])[::-1]
        gain[columns] = brightest[0] - brightest
    gain = np.minimum(np.exp(cv2.blur(gain[None], (5, 1))), MOST_GAIN).astype(np.float32)
    return cv2.multiply(page, cv2.repeat(np.rint(gain * 63).astype(np.uint8), height, 1), scale=1 / 63)
