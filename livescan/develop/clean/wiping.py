"""A small copy of a page, with and without its fine writing."""

from itertools import pairwise, takewhile
from typing import NamedTuple

import cv2
import numpy as np

from livescan.common.arrays import Image, Mask
from livescan.imaging.masks import square
from livescan.imaging.thumbnails import resized, scaled_size

VIEW_PX = 760  # the most that the long side is looked at with
VIEW_PX_PER_CAMERA_PX = 0.7  # so that printed edges are sharp in the view
STROKE_SHARE = 0.012  # of the long side: anything narrower is writing
MOST_UNWIPED_SHARE = 0.045
CRUMPLES_GROWTH = 1.4  # of that share, from one square to the next


class Wiped(NamedTuple):
    view: Image
    image: Image  # without the dark strokes
    stroke: Mask  # the square that wiped them


def wipe(page: Image, zoom: float) -> Wiped:
    """`zoom` is the page's pixels to each of the camera's."""
    scale = min(VIEW_PX / max(page.shape[:2]), VIEW_PX_PER_CAMERA_PX / zoom, 1)
    view = resized(page, scaled_size(page, scale))
    calm = _calmed(view)
    stroke = _stroke(calm)
    return Wiped(view, closed(calm, stroke), stroke)


def closed(view: Image, stroke: Mask) -> Image:
    """Without what is dark and narrower than the stroke."""
    return cv2.morphologyEx(view, cv2.MORPH_CLOSE, stroke, borderType=cv2.BORDER_REPLICATE)


def _stroke(view: Image) -> Mask:
    """The smallest square that reaches paper from within the writing, however dense or blurred that is.

    Writing has one size, so each wider square finds less of it left. Of crumples each finds more, and they are light.
    """
    gray, sides_px = cv2.extractChannel(view, 1), max(STROKE_SHARE * max(view.shape), 5) * 1.5 ** np.arange(5)
    wiped = (closed(gray, square(side_px)) for side_px in sides_px)
    left = (np.mean(cv2.divide(narrow, wide, scale=100)[::2, ::2] < 94) for narrow, wide in pairwise(wiped))
    shares = list(takewhile(lambda share: share >= MOST_UNWIPED_SHARE, left))
    is_crumpled = len(shares) == len(sides_px) - 1 and shares[1] > CRUMPLES_GROWTH * shares[0]
    return square(sides_px[0 if is_crumpled else min(len(shares), 3)])


def _calmed(view: Image) -> Image:
    """Without the noise and the camera's sharpening halos, whose peaks would be taken for the paper's level."""
    gray = cv2.cvtColor(view[::2], cv2.COLOR_BGR2GRAY)
    roughness = np.percentile(cv2.blur(cv2.absdiff(gray, np.roll(gray, 1, axis=1)), (5, 5))[::3, ::3], 25)
    return cv2.GaussianBlur(view, (0, 0), 1.0 if roughness > 0.015 * gray.mean() else 0.6)
