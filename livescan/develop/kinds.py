"""What kind of thing a page is: print on paper, a whiteboard or a photo."""

import cv2
import numpy as np

from livescan.arrays import Floats, Image, Points
from livescan.develop.light import Light
from livescan.develop.small import square
from livescan.geometry.flat import flat_size, flatten
from livescan.geometry.quad import homography, rectangle

# Shares of the page.
LEAST_CALM = 0.43
LEAST_CALM_IN_DOUBT = 0.1
LEAST_CALM_OF_MARGIN = 0.8
LEAST_CALM_OF_BOARD = 0.65
LEAST_GLARE = 0.06
MOST_LIGHTER = 0.02
MOST_LIGHTER_IN_DOUBT = 0.1


def is_on_paper(light: Light, *, doubt_is_paper: bool) -> bool:
    """A photo or a dark cover has no paper to whiten: little is calm, or what is calm is darker than its print."""
    level, calm = _calm(light)
    lighter = np.mean(level > 1.5 * cv2.cvtColor(np.ascontiguousarray(light.paper[::2, ::2]), cv2.COLOR_BGR2GRAY) + 4)
    if doubt_is_paper:
        return bool(calm.mean() > LEAST_CALM_IN_DOUBT and lighter < MOST_LIGHTER_IN_DOUBT)
    first, last = (max(round(share * max(calm.shape)), 1) for share in (0.015, 0.04))
    margin = np.concatenate([np.rot90(calm, turn)[first : last + 1].ravel() for turn in range(4)])
    return bool(lighter < MOST_LIGHTER and (calm.mean() > LEAST_CALM or margin.mean() > LEAST_CALM_OF_MARGIN))


def is_whiteboard(light: Light) -> bool:
    """Wide, with nothing on it but strokes, and glossy: paper does not mirror the windows."""
    if light.bare.shape[1] < 1.2 * len(light.bare) or light.pictures.any():
        return False
    level, calm = _calm(light)
    matt = cv2.morphologyEx(level, cv2.MORPH_OPEN, square(0.12 * max(level.shape)), borderType=cv2.BORDER_REPLICATE)
    return bool(calm.mean() > LEAST_CALM_OF_BOARD and np.mean(level > 1.08 * matt) > LEAST_GLARE)


def is_of_one_colour(image: Image, corners: Points) -> bool:
    """Whether a small object, which the light falls on evenly, has the same ground all over as paper has."""
    size = flat_size(corners, 160)
    flat = flatten(image, homography(corners, rectangle(*size)), size)[0][4:-4, 4:-4]
    dark, light = np.percentile(cv2.morphologyEx(flat, cv2.MORPH_CLOSE, square(9)), (8, 92), axis=(0, 1))
    return bool((light < 1.25 * dark + 2).all())


def _calm(light: Light) -> tuple[Floats, Floats]:
    """The page's brightness without its writing, and where that is bare and changes as smoothly as light does."""
    level = cv2.cvtColor(light.wiped, cv2.COLOR_BGR2GRAY)[::2, ::2] + np.float32(4)
    smooth = cv2.blur(level, square(0.04 * max(level.shape)).shape)
    return level, (np.abs(level - smooth) < 0.015 * smooth) & (light.bare[::2, ::2] > 0)
