"""A small, squared-up copy of a page and its surroundings, on which measurements are made."""

from __future__ import annotations

from dataclasses import dataclass

import cv2
import numpy as np

from livescan.arrays import Image, Mask, Matrix, Points
from livescan.geometry.quad import homography, project, rectangle, side_lengths


@dataclass(frozen=True, eq=False)
class Rectified:
    """The outline fills `image` but for `margin_px` on every side."""

    image: Image
    margin_px: int
    to_original: Matrix
    original_size: tuple[int, int]

    @classmethod
    def of(cls, original: Image, corners: Points, *, long_side_px: int, margin: float = 0.0) -> Rectified:
        """`margin` is a share of the long side."""
        lengths = side_lengths(corners)
        sides = np.array([lengths[::2].mean(), lengths[1::2].mean()])
        scale = long_side_px / sides.max()
        size, margin_px = np.maximum(np.rint(sides * scale), 16).astype(int), round(margin * long_side_px)
        to_original = homography(rectangle(*size) + margin_px, corners)
        # Sampling at twice the size and averaging keeps print from aliasing, at a cost set by the view alone.
        fine = 2 if scale < 0.6 else 1
        from_fine = np.array([[1, 0, (1 - fine) / 2], [0, 1, (1 - fine) / 2], [0, 0, fine]]) / fine
        width, height = (size + 2 * margin_px).tolist()
        image = cv2.warpPerspective(
            original,
            to_original @ from_fine,
            (width * fine, height * fine),
            flags=cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP,
            borderMode=cv2.BORDER_REPLICATE,
        )
        image = cv2.resize(image, (width, height), interpolation=cv2.INTER_AREA)
        return cls(image, margin_px, to_original, (original.shape[1], original.shape[0]))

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
