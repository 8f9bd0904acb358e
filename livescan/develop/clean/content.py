"""What kind of thing a page is: a whiteboard, or of one colour."""

import cv2
import numpy as np

from livescan.common.arrays import Floats, Image, Mask, Points
from livescan.develop.clean.illumination import Illumination
from livescan.geometry.flat import flat_view
from livescan.imaging.masks import square

# Shares of the page.
LEAST_CALM_OF_BOARD = 0.65
MOST_PICTURES_ON_BOARD = 0.01
LEAST_GLARE = 0.06


def is_whiteboard(light: Illumination) -> bool:
    """Wide, with nothing on it but strokes, and glossy: paper does not mirror the windows."""
    if light.bare.shape[1] < 1.2 * len(light.bare) or np.mean(light.pictures > 0) > MOST_PICTURES_ON_BOARD:
        return False
    level, calm = _calm(light)
    matt = cv2.morphologyEx(level, cv2.MORPH_OPEN, square(0.12 * max(level.shape)), borderType=cv2.BORDER_REPLICATE)
    return bool(calm.mean() > LEAST_CALM_OF_BOARD and np.mean(level > 1.08 * matt) > LEAST_GLARE)


def is_of_one_colour(image: Image, corners: Points) -> bool:
    """Whether a small object, which the light falls on evenly, has the same ground all over as paper has."""
    flat = flat_view(image, corners, 160)[4:-4, 4:-4]
    dark, light = np.percentile(cv2.morphologyEx(flat, cv2.MORPH_CLOSE, square(9)), (8, 92), axis=(0, 1))
    return bool((light < 1.25 * dark + 2).all())


def _calm(light: Illumination) -> tuple[Floats, Floats]:
    """The page's brightness without its writing, and where that is bare and changes as smoothly as light does."""
    level = cv2.cvtColor(light.wiped, cv2.COLOR_BGR2GRAY)[::2, ::2] + np.float32(4)
    return level, _is_smooth(level) & (light.bare[::2, ::2] > 0)


def _is_smooth(level: Floats) -> Mask:
    blurred = cv2.blur(level, square(0.04 * max(level.shape)).shape, borderType=cv2.BORDER_REPLICATE)
    return np.abs(level - blurred) < 0.015 * blurred
