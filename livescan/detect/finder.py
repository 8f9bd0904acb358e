"""Finding pages in one picture."""

import cv2
import numpy as np

from livescan.common.arguments import checked_flag
from livescan.common.arrays import Image
from livescan.detect.objects import find_objects
from livescan.detect.page import PLAIN_BELIEF, PLAIN_SUPPORT, find_page
from livescan.errors import ArgumentError
from livescan.geometry.quad import Quad

LEAST_SIDE_PX = 16


class PictureError(ArgumentError, cv2.error):
    """What was given as a picture is none."""


def find_pages(image: Image, *, multi: bool = False) -> list[Quad]:
    """The outlines of the pages in a BGR uint8 picture, best first.

    That is one at most, unless `multi` asks for every object. Grey and BGRA pictures are taken too.
    """
    image, multi = as_frame(image), checked_flag("multi", multi)
    if min(image.shape[:2]) < LEAST_SIDE_PX:
        return []
    if multi:
        return [find.quad for find in find_objects(image)]
    find = find_page(image, is_still=True)
    if find is None or find.confidence < PLAIN_BELIEF or find.outline.support.min() < PLAIN_SUPPORT:
        find = find_page(image, turns=4, is_still=True)  # a still has no next frame to put a doubtful outline right
    return [] if find is None else [find.quad]


def as_frame(image: Image) -> Image:
    """The picture as contiguous BGR, or a `LivescanError` that says what is wrong with it."""
    if not isinstance(image, np.ndarray):
        raise PictureError(
            f"expected a picture but got {type(image).__name__}: pass a BGR uint8 array, as cv2.imread gives"
        )
    if image.dtype != np.uint8 or not image.size or image.ndim < 2 or image.shape[2:] not in ((), (1,), (3,), (4,)):
        raise PictureError(f"cannot use {image.dtype} of shape {image.shape}: pass BGR uint8, height x width x 3")
    if image.shape[2:] == (3,):
        return np.ascontiguousarray(image)
    return cv2.cvtColor(image, cv2.COLOR_BGRA2BGR if image.shape[2:] == (4,) else cv2.COLOR_GRAY2BGR)
