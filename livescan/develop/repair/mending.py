"""Filling in what a finger, clip or pen hid."""

from typing import NamedTuple

import cv2
import numpy as np

from livescan.arrays import Image, Mask
from livescan.page import Recipe


class Mended(NamedTuple):
    image: Image
    covered_text: bool


def mend(original: Image, recipe: Recipe) -> Mended:
    mask = np.zeros(original.shape[:2], np.uint8)
    for stroke in recipe.erase:
        points = np.array([*stroke.points, stroke.points[-1]], np.int32)
        cv2.polylines(mask, [points], False, 1, max(1, round(2 * stroke.radius_px)))
    for cover in recipe.covers if recipe.repair != "off" else ():
        cv2.fillPoly(mask, [np.array(cover, np.int32)], 1)
    return Mended(remove_objects(original, mask) if mask.any() else original, False)


def remove_objects(image: Image, mask: Mask, *, method: str = "auto") -> Image:
    """A copy of `image` with the pixels where `mask` is non-zero filled in from the rest."""
    return cv2.inpaint(image, np.uint8(mask > 0), 3, cv2.INPAINT_TELEA)
