"""What kind of thing a page is: print on paper, a whiteboard or a photo."""

import cv2
import numpy as np

from livescan.arrays import Floats, Image, Mask, Points
from livescan.develop.clean.illumination import Illumination
from livescan.develop.flatten.orientation import evidence_of_turns, shows_writing
from livescan.develop.thumbnails import resized, scaled_size, square
from livescan.geometry.flat import flat_size, flatten
from livescan.geometry.quad import homography, rectangle

# Shares of the page.
LEAST_CALM = 0.43
LEAST_CALM_IN_DOUBT = 0.1
LEAST_CALM_OF_MARGIN = 0.7
LEAST_CALM_OF_BOARD = 0.65
MOST_MARKED_WHEN_BLANK = 0.0002
LEAST_BARE_IF_WRITTEN = 0.4
LEAST_GLARE = 0.06
MOST_LIGHTER = 0.02
MOST_LIGHTER_IN_DOUBT = 0.1


def is_on_paper(page: Image, light: Illumination, *, doubt_is_paper: bool) -> bool:
    """A photo or a dark cover has no paper to whiten: little is calm, or what is calm is darker than its print."""
    level, calm = _calm(light)
    paper = cv2.cvtColor(np.ascontiguousarray(light.paper[::2, ::2]), cv2.COLOR_BGR2GRAY) + 4
    lighter = np.mean(level > 1.5 * paper)
    if doubt_is_paper:
        return bool(calm.mean() > LEAST_CALM_IN_DOUBT and lighter < MOST_LIGHTER_IN_DOUBT)
    first, last = (max(round(share * max(calm.shape)), 1) for share in (0.015, 0.04))
    smooth = _is_smooth(paper) & (light.bare[::2, ::2] > 0)
    top, left, bottom, right = (np.rot90(smooth, -turn)[first : last + 1].mean() for turn in range(4))
    has_margins = max(min(top, bottom), min(left, right)) > LEAST_CALM_OF_MARGIN
    if lighter > MOST_LIGHTER:
        return False
    if calm.mean() > LEAST_CALM or has_margins:
        return True
    # Crumpled or dappled paper is not calm, but it is bare and written on.
    return bool(np.mean(light.bare > 0) > LEAST_BARE_IF_WRITTEN) and shows_writing(evidence_of_turns(page))


def is_blank(page: Image) -> bool:
    """Whether a finished page has not so much as a word on it."""
    gray = cv2.cvtColor(resized(page, scaled_size(page, min(800 / max(page.shape), 1))), cv2.COLOR_BGR2GRAY)
    rim = min(gray.shape) // 50
    inner = gray[rim : len(gray) - rim, rim : gray.shape[1] - rim]
    return bool(np.mean(cv2.morphologyEx(inner, cv2.MORPH_GRADIENT, square(5)) > 30) < MOST_MARKED_WHEN_BLANK)


def is_whiteboard(light: Illumination) -> bool:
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


def _calm(light: Illumination) -> tuple[Floats, Floats]:
    """The page's brightness without its writing, and where that is bare and changes as smoothly as light does."""
    level = cv2.cvtColor(light.wiped, cv2.COLOR_BGR2GRAY)[::2, ::2] + np.float32(4)
    return level, _is_smooth(level) & (light.bare[::2, ::2] > 0)


def _is_smooth(level: Floats) -> Mask:
    blurred = cv2.blur(level, square(0.04 * max(level.shape)).shape, borderType=cv2.BORDER_REPLICATE)
    return np.abs(level - blurred) < 0.015 * blurred
