"""Small flattened copies of a page, for deciding about it. The scan itself is resampled elsewhere."""

import cv2
import numpy as np

from livescan.arrays import Image, Mask, Matrix, Points
from livescan.geometry.quad import project, rectangle, side_lengths


def flat_size(corners: Points, long_side_px: float) -> tuple[int, int]:
    """A width and height in the outline's apparent proportions."""
    top, right, bottom, left = side_lengths(corners)
    sides = np.array([top + bottom, left + right])
    width, height = np.maximum(np.rint(sides * long_side_px / max(sides.max(), 1e-9)), 16)
    return int(width), int(height)


def flatten(image: Image, matrix: Matrix, size: tuple[int, int]) -> tuple[Image, Mask]:
    """The image through a homography without aliasing, and 255 where the result lies within the image."""
    source = project(rectangle(*size), np.linalg.inv(matrix))
    last = np.array(image.shape[1::-1])
    left, top = np.clip(np.floor(source.min(0)) - 2, 0, last - 1).astype(int)
    right, bottom = np.clip(np.ceil(source.max(0)) + 3, (left + 1, top + 1), last).astype(int)
    seen = np.full(size[::-1], 255, np.uint8)
    if (source < -0.5).any() or (source > last - 0.5).any():
        whole = np.full(image.shape[:2], 255, np.uint8)
        seen = cv2.warpPerspective(whole, matrix, size, flags=cv2.INTER_NEAREST)
    crop, matrix = image[top:bottom, left:right], matrix @ np.array([[1, 0, left], [0, 1, top], [0, 0, 1]])
    shrink = side_lengths(source).sum() / (2 * sum(size))
    # Exact halving is OpenCV's fast path.
    while shrink > 1.7 and min(crop.shape[:2]) > 3:
        height, width = crop.shape[0] // 2, crop.shape[1] // 2
        crop = cv2.resize(crop[: 2 * height, : 2 * width], (width, height), interpolation=cv2.INTER_AREA)
        matrix, shrink = matrix @ np.array([[2, 0, 0.5], [0, 2, 0.5], [0, 0, 1]]), shrink / 2
    return cv2.warpPerspective(crop, matrix, size, borderMode=cv2.BORDER_REPLICATE), seen
