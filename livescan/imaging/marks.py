"""What a teacher draws over a page."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Self

import cv2
import numpy as np

from livescan.common.arrays import Image, Matrix
from livescan.errors import LivescanError
from livescan.geometry.quad import project

_FINE_BITS = 3  # of the coordinates that OpenCV draws by


@dataclass(frozen=True)
class Mark:
    """One stroke. A highlighter's only darkens, so the writing shows through it."""

    points: tuple[tuple[float, float], ...]
    width: float
    colour: str  # as #rrggbb
    is_highlight: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "points", tuple((float(x), float(y)) for x, y in self.points))
        is_near = all(abs(value) < 1e6 for point in self.points for value in point)
        if not (self.points and is_near and 0 < self.width < 1e4 and re.fullmatch(r"#[0-9a-fA-F]{6}", self.colour)):
            raise LivescanError("a mark needs a point, a width above zero and a colour such as #d92d20")

    def moved(self, matrix: Matrix) -> Self:
        points = np.array(self.points)
        ends = project(points.mean(0) + np.array([[0, 0], [self.width, 0], [0, self.width]]), matrix)
        width = np.linalg.norm(ends[1:] - ends[0], axis=1).mean()
        moved = np.clip(project(points, matrix), -1e5, 1e5).round(2)
        return replace(
            self, points=tuple(map(tuple, moved.tolist())), width=min(max(round(float(width), 2), 0.01), 999)
        )


def with_marks(image: Image, marks: Iterable[Mark]) -> Image:
    """A copy, with these drawn in its own pixels."""
    image, size = image.copy(), image.shape[1::-1]
    for mark in sorted(marks, key=lambda each: not each.is_highlight):
        points = np.array(mark.points * (2 if len(mark.points) == 1 else 1))
        low, high = np.clip([points.min(0) - mark.width - 2, points.max(0) + mark.width + 2], 0, size).astype(int)
        if (part := image[low[1] : high[1], low[0] : high[0]]).size:
            mask, line = np.zeros(part.shape[:2], np.uint8), np.rint((points - low) * 2**_FINE_BITS).astype(np.int32)
            cv2.polylines(mask, [line], False, 255, max(round(mark.width), 1), cv2.LINE_AA, _FINE_BITS)
            ink = np.full_like(part, tuple(bytes.fromhex(mark.colour[1:]))[::-1])
            ink = cv2.multiply(part, ink, scale=1 / 255) if mark.is_highlight else ink
            share = mask * np.float32(1 / 255)
            part[:] = cv2.blendLinear(ink, part, share, 1 - share)
    return image
