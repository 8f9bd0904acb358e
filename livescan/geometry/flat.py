"""Small flattened copies of a page, for deciding about it. The scan itself is resampled elsewhere."""

from dataclasses import dataclass
from typing import Self

import cv2
import numpy as np

from livescan.common.arrays import Gray, Image, Mask, Matrix, Points
from livescan.geometry.quad import homography, project, rectangle, side_lengths


@dataclass(frozen=True, eq=False)
class Rectified:
    """A flattened copy that knows where it came from. The outline fills `image` but for `margin_px` on every side."""

    image: Image
    margin_px: int
    to_original: Matrix
    original_size: tuple[int, int]

    @classmethod
    def of(cls, original: Image, corners: Points, *, long_side_px: float, margin: float = 0.0) -> Self:
        """`margin` is a share of the long side."""
        (width, height), margin_px = flat_size(corners, long_side_px), round(margin * long_side_px)
        matrix = homography(corners, rectangle(width, height) + margin_px)
        image = flatten(original, matrix, (width + 2 * margin_px, height + 2 * margin_px))[0]
        return cls(image, margin_px, np.linalg.inv(matrix), (original.shape[1], original.shape[0]))

    @property
    def corners(self) -> Points:
        """The outline in this view."""
        height, width = self.image.shape[:2]
        return rectangle(width - 2 * self.margin_px, height - 2 * self.margin_px) + self.margin_px

    def in_original(self, points: Points) -> Points:
        """Points of this view, in an array of any shape, moved to the original."""
        return project(points, self.to_original).reshape(np.shape(points)) if len(points) else np.empty((0, 2))

    def shows(self, points: Points) -> Mask:
        """Which points of this view lie inside the original."""
        moved = self.in_original(points)
        return np.asarray(((moved >= 0) & (moved <= np.subtract(self.original_size, 1))).all(-1))


def flat_view(image: Image, corners: Points, long_side_px: float) -> Image:
    """What lies within the outline, in its apparent proportions."""
    return Rectified.of(image, corners, long_side_px=long_side_px).image


def flat_size(corners: Points, long_side_px: float) -> tuple[int, int]:
    """A width and height in the outline's apparent proportions."""
    top, right, bottom, left = side_lengths(corners)
    sides = np.array([top + bottom, left + right])
    width, height = np.maximum(np.rint(sides * long_side_px / max(sides.max(), 1e-9)), 16)
    return int(width), int(height)


def flatten(image: Image, matrix: Matrix, size: tuple[int, int]) -> tuple[Image, Mask]:
    """The image through a homography without much aliasing, and 255 where the result lies within the image."""
    crop, to_flat, _ = _reduced(image, matrix, size)
    return cv2.warpPerspective(crop, to_flat, size, borderMode=cv2.BORDER_REPLICATE), seen_within(image, matrix, size)


def flatten_finely(image: Image, matrix: Matrix, size: tuple[int, int]) -> Gray:
    """In grey, and filtered well enough that fine print looks the same wherever the pixels happen to fall."""
    crop, to_flat, shrink = _reduced(image, matrix, size, most_shrink=2.6, gray=True)
    crop = cv2.GaussianBlur(crop, (0, 0), max(0.55 * shrink, 0.6))
    return cv2.warpPerspective(crop, to_flat, size, borderMode=cv2.BORDER_REPLICATE)


def seen_within(image: Image, matrix: Matrix, size: tuple[int, int]) -> Mask:
    """255 where a flattened copy lies within the image."""
    frame = np.array(image.shape[1::-1])
    source = project(rectangle(*size), np.linalg.inv(matrix))
    if (source >= -0.501).all() and (source <= frame - 0.499).all():
        return np.full(size[::-1], 255, np.uint8)
    # A single pixel stretched over the whole frame.
    stretch = np.array([[frame[0], 0, (frame[0] - 1) / 2], [0, frame[1], (frame[1] - 1) / 2], [0, 0, 1]])
    return cv2.warpPerspective(np.full((1, 1), 255, np.uint8), matrix @ stretch, size, flags=cv2.INTER_NEAREST)


def crop_around(image: Image, corners: Points, *, margin_px: int = 0) -> Image:
    """The part of the image that holds the outline, as a view."""
    last = np.array(image.shape[1::-1])
    left, top = np.clip(corners.min(0) - margin_px, 0, last - 1).astype(int)
    right, bottom = np.clip(corners.max(0) + margin_px, (left + 1, top + 1), last).astype(int)
    return image[top:bottom, left:right]


def _reduced(
    image: Image, matrix: Matrix, size: tuple[int, int], *, most_shrink: float = 1.7, gray: bool = False
) -> tuple[Image, Matrix, float]:
    """The part that is needed at about the size that is needed, its homography, and the shrinking left to do."""
    source = project(rectangle(*size), np.linalg.inv(matrix))
    last = np.array(image.shape[1::-1])
    left, top = np.clip(np.floor(source.min(0)) - 2, 0, last - 1).astype(int)
    right, bottom = np.clip(np.ceil(source.max(0)) + 3, (left + 1, top + 1), last).astype(int)
    crop, matrix = image[top:bottom, left:right], matrix @ np.array([[1, 0, left], [0, 1, top], [0, 0, 1]])
    crop = cv2.cvtColor(crop, cv2.COLOR_BGR2GRAY) if gray else crop
    shrink = side_lengths(source).sum() / (2 * sum(size))
    # Exact halving is OpenCV's fast path.
    while shrink > most_shrink and min(crop.shape[:2]) > 3:
        height, width = crop.shape[0] // 2, crop.shape[1] // 2
        crop = cv2.resize(crop[: 2 * height, : 2 * width], (width, height), interpolation=cv2.INTER_AREA)
        matrix, shrink = matrix @ np.array([[2, 0, 0.5], [0, 2, 0.5], [0, 0, 1]]), shrink / 2
    return crop, matrix, float(shrink)
