"""Small copies of a page, and the operations that every measurement on them needs."""

import cv2
import numpy as np

from livescan.common.arrays import Floats, Image, Mask
from livescan.imaging.masks import square


def halved(image: Image) -> Image:
    """Half the width and height, by OpenCV's fast path. An odd last row or column is dropped."""
    height, width = max(image.shape[0] // 2, 1), max(image.shape[1] // 2, 1)
    return cv2.resize(image[: 2 * height, : 2 * width], (width, height), interpolation=cv2.INTER_AREA)


def resized(image: Image, size: tuple[int, int]) -> Image:
    """At another size without aliasing, and several times faster than INTER_AREA at an odd ratio."""
    while image.shape[1] > 1.8 * size[0] and image.shape[0] > 1.8 * size[1]:
        image = cv2.resize(image, ((image.shape[1] + 1) // 2, (image.shape[0] + 1) // 2))
    return image if image.shape[1::-1] == size else cv2.resize(image, size)


def scaled_size(image: Image, scale: float) -> tuple[int, int]:
    """The picture's width and height times `scale`."""
    return max(round(image.shape[1] * scale), 1), max(round(image.shape[0] * scale), 1)


def brightest(image: Image) -> Floats:
    """The largest of the three channels."""
    blue, green, red = cv2.split(image)
    return cv2.max(cv2.max(blue, green), red)


def darkest(image: Image) -> Floats:
    """The smallest of the three channels."""
    blue, green, red = cv2.split(image)
    return cv2.min(cv2.min(blue, green), red)


def ramp(values: Floats, start: float | Floats, end: float | Floats) -> Floats:
    """0 up to `start`, 1 from `end`, and a straight line between."""
    return np.clip((values - start) * (1 / (end - start)), 0, 1)


def joined_to(weak: Mask, strong: Mask) -> Mask:
    """255 on those patches of one boolean mask that another one touches."""
    count, patches = cv2.connectedComponents(weak.view(np.uint8))
    kept = np.zeros(count, np.uint8)
    kept[patches[strong]] = 255
    kept[0] = 0
    return kept.take(patches)


def outlined_by(mask: Mask, edges: Mask, share: float) -> Mask:
    """255 on those patches of a boolean mask that have boolean `edges` along this share of their outline."""
    count, patches = cv2.connectedComponents(mask.view(np.uint8))
    outline = cv2.morphologyEx(mask.view(np.uint8), cv2.MORPH_GRADIENT, square(3)) > 0
    edged = np.bincount(patches[outline], cv2.dilate(edges.view(np.uint8), square(3))[outline], count)
    kept = (edged > share * np.bincount(patches[outline], minlength=count)) * np.uint8(255)
    kept[0] = 0
    return kept.take(patches)


def filled_in(values: Floats, known: Mask) -> Floats:
    """Three float32 channels where they are known, and a smooth surface between (by push and pull)."""
    if known.all() or not known.any():
        return values
    weight = cv2.merge([(known > 0).astype(np.float32)] * 3)
    return _pulled(values * weight, weight)


def _pulled(weighted: Floats, weight: Floats) -> Floats:
    if max(weight.shape[:2]) <= 2:
        return np.broadcast_to(weighted.sum((0, 1)) / weight.sum((0, 1)), weight.shape).copy()
    coarse = cv2.resize(_pulled(cv2.pyrDown(weighted), cv2.pyrDown(weight)), weight.shape[1::-1])
    doubt = np.maximum(np.float32(0.3) - weight, 0)
    values = (weighted + doubt * coarse) / (weight + doubt)
    for _ in range(6 if max(weight.shape) < 120 else 0):  # relaxing keeps distant values from showing through
        values = (weighted + doubt * cv2.blur(values, (3, 3), borderType=cv2.BORDER_REPLICATE)) / (weight + doubt)
    return values
