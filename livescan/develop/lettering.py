"""Telling writing from creases and the edges of shadows: its own edges run all ways."""

import cv2
import numpy as np

from livescan.common.arrays import Floats
from livescan.imaging.masks import square
from livescan.imaging.thumbnails import ramp, resized, scaled_size

LETTER_SHARE = 0.012  # of the long side


def lettering(levels: Floats, least_slope: float | Floats) -> Floats:
    """From 0 to 1, by the slope in the direction that has least of it: the structure tensor's smaller eigenvalue.

    It begins at `least_slope` levels to a pixel, which may be a map of any size, and is 1 at twice that.
    """
    dx, dy = (cv2.Sobel(levels, cv2.CV_32F, *order, scale=1 / 8) for order in ((1, 0), (0, 1)))
    small, window = scaled_size(levels, 0.25), square(max(LETTER_SHARE * max(levels.shape) / 4, 3)).shape
    xx, yy, xy = (cv2.blur(resized(each, small), window) for each in (dx * dx, dy * dy, dx * dy))
    slope = cv2.sqrt(np.maximum(xx + yy - cv2.magnitude(xx - yy, 2 * xy), 0) / 2)
    least = resized(np.atleast_2d(np.float32(least_slope)), small)
    return cv2.resize(cv2.dilate(ramp(slope, least, 2 * least), square(3)), levels.shape[::-1])
