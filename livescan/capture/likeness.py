"""What is remembered of a page: its ink, free of the light and the viewpoint."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from livescan.arrays import Floats, Gray, Image, Mask, Points
from livescan.geometry.flat import flat_size, flatten, flatten_finely
from livescan.geometry.quad import Quad, homography, rectangle, side_lengths

LONGEST_PX = 720  # a 10-point digit on A4 is then six pixels high
STROKE_SHARE = 1 / 80  # of the long side; anything broader is shade or a picture, not a stroke
RIM_SHARE = 0.025
SKETCH_PX = 48
COLOURS_PX = 96


@dataclass(frozen=True, eq=False)
class Likeness:
    """A flattened page. Its first corner is the outline's first."""

    ink: Gray  # uint8: 0 is bare paper in any light, 255 is black
    hidden: Mask  # small: covered, or outside the frame
    colours: Image  # a small square copy
    grain: float  # the noise in `ink` after smoothing

    @classmethod
    def of(cls, views: Sequence[tuple[Image, Quad]], cover: Mask | None = None) -> Likeness:
        """From one or more frames, whose mean has less noise. `cover` is in the page's plane, of any size."""
        image, quad = views[-1]
        size = flat_size(quad.corners, float(np.clip(side_lengths(quad.corners).max(), 160, LONGEST_PX)))
        total = np.zeros(size[::-1], np.float32)
        for frame, outline in views:
            total += flatten_finely(frame, homography(outline.corners, rectangle(*size)), size)
        gray = cv2.GaussianBlur(total / len(views), (0, 0), 0.6)
        # Closing keeps a shadow's edge where it is, so dividing by it leaves no trace of the shadow.
        stroke_px = max(round(max(size) * STROKE_SHARE), 5) | 1
        paper = cv2.morphologyEx(gray, cv2.MORPH_CLOSE, np.ones((stroke_px, stroke_px), np.uint8))
        ink = 255 * (paper - gray) / (paper + 0.1 * float(np.percentile(paper[::8, ::8], 90)) + 1)
        small = (COLOURS_PX, COLOURS_PX)
        colours, seen = flatten(image, homography(quad.corners, rectangle(*small)), small)
        hidden = 255 - seen
        if cover is not None:
            hidden |= cv2.resize(cover, small, interpolation=cv2.INTER_AREA)
        return cls(cv2.convertScaleAbs(ink), hidden, colours, _grain(ink))

    @property
    def size(self) -> tuple[int, int]:
        """The width and height of `ink`."""
        return self.ink.shape[1], self.ink.shape[0]

    def trusted(self) -> Mask:
        """255 where `ink` shows the page itself: not its rim, nor what is hidden or in the shade of a hand."""
        near = cv2.dilate(self.hidden, np.ones((5, 5), np.uint8))
        trusted = cv2.compare(cv2.resize(near, self.size), 0, cv2.CMP_EQ)
        rim_px = max(round(max(self.size) * RIM_SHARE * 0.8), 4)
        trusted[:rim_px] = trusted[-rim_px:] = trusted[:, :rim_px] = trusted[:, -rim_px:] = 0
        return trusted

    def writing(self) -> Mask:
        """255 on strokes that stand clear of the noise."""
        return cv2.compare(self.ink, 14 + 7 * self.grain, cv2.CMP_GT) & self.trusted()

    def resemblance(self, other: Likeness) -> float:
        """How alike the two layouts are, whichever way up, from about 0 to 1."""
        return float((other.sketches @ self.sketches[0]).max())

    @cached_property
    def blank(self) -> bool:
        """Whether there is neither writing nor a picture."""
        inner = self.colours[6:-6, 6:-6][self.hidden[6:-6, 6:-6] == 0].astype(np.float32) + 16
        tints = np.log(inner[:, [0, 2]] / inner[:, [1]])
        pictured = len(inner) > 0 and np.mean(np.abs(tints - np.median(tints, axis=0)).max(1) > 0.25) > 0.02
        return not pictured and cv2.countNonZero(self.writing()) < 1e-4 * self.ink.size

    @cached_property
    def sketches(self) -> Floats:
        """The layout of the ink as four unit vectors, one for each corner that the page might start at."""
        sketch = cv2.resize(self.ink & self.trusted(), (SKETCH_PX, SKETCH_PX), interpolation=cv2.INTER_AREA)
        sketch = cv2.GaussianBlur(sketch.astype(np.float32), (0, 0), 0.7)
        sketch -= cv2.GaussianBlur(sketch, (0, 0), 4)
        sketch /= np.linalg.norm(sketch) + 1e-6
        return np.array([np.rot90(sketch, turn).ravel() for turn in range(4)])

    @cached_property
    def landmarks(self) -> tuple[Points, Gray | None]:
        """ORB points and their descriptors, for when two outlines do not frame the page alike."""
        scale = min(480 / max(self.size), 1)
        ink = cv2.resize(self.ink, None, fx=scale, fy=scale)
        finder = cv2.ORB_create(500, nlevels=5, edgeThreshold=16, fastThreshold=8)
        points, descriptors = finder.detectAndCompute(ink, None)
        return np.array([point.pt for point in points]).reshape(-1, 2) / scale, descriptors


def _grain(ink: Gray) -> float:
    height, width = (side // 8 for side in ink.shape)
    blocks = ink[: height * 8, : width * 8].reshape(height, 8, width, 8)[::2, :, ::2]
    return float(np.percentile(blocks.std((1, 3)), 20))
