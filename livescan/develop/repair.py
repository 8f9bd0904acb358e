"""Filling in what a finger, clip or pen hid."""

import cv2
import numpy as np

from livescan.arrays import Image, Mask


def remove_objects(image: Image, mask: Mask, *, method: str = "auto") -> Image:
    """A copy of `image` with the pixels where `mask` is non-zero filled in from the rest."""
    return cv2.inpaint(image, np.uint8(mask > 0), 3, cv2.INPAINT_TELEA)
