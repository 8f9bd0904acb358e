"""What is remembered of a page: a small flattened copy, and where the writing is on it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import cv2
import numpy as np

from livescan.arrays import Floats, Gray, Image, Mask, Points
from livescan.geometry.flat import flat_size, flatten, flatten_finely
from livescan.geometry.quad import Quad, homography, rectangle, side_lengths
from livescan.imaging.ink import marks_of
from livescan.imaging.registration import Features, find_corners

LONGEST_PX = 720  # a 10-point digit on A4 is then six pixels high
PAPER_LEVEL = 200
RIM_SHARE = 0.028  # on a pile, a side of the outline may belong to the sheet beneath
FAINTEST_WRITING = 0.06  # the share of the light that it takes
SPARSE_SHARE = 0.01
SKETCH_PX = 48
COLOURS_PX = 96


@dataclass(frozen=True, eq=False)
class Fingerprint:
    """A flattened page. Its first corner is the outline's first."""

    gray: Gray  # uint8, exposed so that the paper is at `PAPER_LEVEL`
    writing: Mask  # the strokes that stand clear of the noise, in any light
    hidden: Mask  # small: covered, or outside the frame
    colours: Image  # a small square copy
    grain: float  # the noise in `gray`
    sides_px: Floats  # of the outline in the frame

    @classmethod
    def of(cls, views: Sequence[tuple[Image, Quad]], cover: Mask | None = None) -> Fingerprint:
        """From one or more frames, whose mean has less noise. `cover` is in the page's plane, of any size."""
        image, quad = views[-1]
        sides_px = np.maximum(side_lengths(quad.corners), 1)
        size = flat_size(quad.corners, float(np.clip(sides_px.max(), 160, LONGEST_PX)))
        size = (size[0] & ~1, size[1] & ~1)
        total = np.zeros(size[::-1], np.float32)
        for frame, outline in views:
            total += flatten_finely(frame, homography(outline.corners, rectangle(*size)), size)
        gray = cv2.GaussianBlur(total * (PAPER_LEVEL / (float(np.percentile(total[::8, ::8], 95)) + 1)), (0, 0), 0.6)
        small = (COLOURS_PX, COLOURS_PX)
        colours, seen = flatten(image, homography(quad.corners, rectangle(*small)), small)
        hidden = 255 - seen
        if cover is not None:
            hidden |= cv2.resize(cover, small, interpolation=cv2.INTER_AREA)
        ink = marks_of(gray)
        writing = cv2.compare(ink, FAINTEST_WRITING + 7 * _grain(ink), cv2.CMP_GT) & _trusted(hidden, size)
        return cls(cv2.convertScaleAbs(gray), writing, hidden, colours, _grain(gray), sides_px)

    @property
    def size(self) -> tuple[int, int]:
        """The width and height of `gray`."""
        return self.gray.shape[1], self.gray.shape[0]

    def trusted(self, size: tuple[int, int] | None = None) -> Mask:
        """255 where it shows the page itself: not its rim, nor what is hidden or in the shade of a hand."""
        return _trusted(self.hidden, size or self.size)

    def no_finer_than(self, other: Fingerprint) -> Fingerprint:
        """Itself, or a smaller copy if it has many more pixels."""
        scale = np.sqrt(other.gray.size / self.gray.size)
        if scale > 0.8:
            return self
        size = [2 * max(round(side * scale / 2), 8) for side in self.size]
        gray, writing = (cv2.resize(layer, size, interpolation=cv2.INTER_AREA) for layer in (self.gray, self.writing))
        return replace(self, gray=gray, writing=cv2.compare(writing, 100, cv2.CMP_GT), grain=self.grain * scale)

    def resemblance(self, other: Fingerprint) -> float:
        """How alike the two layouts are, whichever way up, from about 0 to 1."""
        return float((other.sketches @ self.sketches[0]).max())

    @cached_property
    def blank(self) -> bool:
        """Whether there is neither writing nor a picture."""
        inner = self.colours[6:-6, 6:-6][self.hidden[6:-6, 6:-6] == 0].astype(np.float32) + 16
        tints = np.log(inner[:, [0, 2]] / inner[:, [1]])
        pictured = len(inner) > 0 and np.mean(np.abs(tints - np.median(tints, axis=0)).max(1) > 0.25) > 0.02
        # Print that is too faint to pick out of the noise still makes some blocks rougher than others.
        rough = _roughness(self.gray)
        rough = rough[self.trusted(rough.shape[::-1]) > 0]
        faint = len(rough) > 0 and np.percentile(rough, 75) > 1.2 * self.grain + 0.3
        return not pictured and not faint and cv2.countNonZero(self.writing) < 1e-4 * self.gray.size

    @cached_property
    def sparse(self) -> bool:
        """Whether there may be too little writing to find the page's position by."""
        return cv2.countNonZero(self.writing) < SPARSE_SHARE * self.gray.size

    def is_texture(self) -> bool:
        """Whether its detail is spread evenly, as in wood or cloth. Print is sparse, or dark on light, or both."""
        gray = self.gray.astype(np.float32)
        detail = (gray - cv2.blur(gray, (9, 9)))[self.trusted() > 0][::3]
        detail /= np.sqrt(np.mean(detail * detail)) + 1e-3 if len(detail) else 1
        return not len(detail) or bool(np.mean(detail**4) < 5.5 and np.mean(detail**3) > -0.5)

    @cached_property
    def sketches(self) -> Floats:
        """The layout of the ink as four unit vectors, one for each corner that the page might start at."""
        sketch = cv2.resize(self.writing, (SKETCH_PX, SKETCH_PX), interpolation=cv2.INTER_AREA)
        sketch = cv2.GaussianBlur(sketch.astype(np.float32), (0, 0), 0.7)
        sketch -= cv2.GaussianBlur(sketch, (0, 0), 4)
        sketch /= np.linalg.norm(sketch) + 1e-6
        return np.array([np.rot90(sketch, turn).ravel() for turn in range(4)])

    @cached_property
    def half(self) -> Gray:
        """The detail at half the size, about 128, and of one strength whatever the light, blur or distance."""
        half = cv2.resize(cv2.blur(self.gray, (3, 3)), None, fx=0.5, fy=0.5).astype(np.float32)
        around = cv2.blur(half, (15, 15))
        detail = (half - around) / (around + 40) * (self.trusted(half.shape[::-1]) > 0)
        strength = float(np.percentile(np.abs(detail.ravel()[::7]), 99.5)) + 0.03
        return np.clip(128 + detail * (100 / strength), 0, 255).astype(np.uint8)

    @cached_property
    def corner_points(self) -> Points:
        """Places in the writing that can be found again, in `half`."""
        where = cv2.dilate(cv2.resize(self.writing, self.half.shape[::-1]), np.ones((5, 5), np.uint8))
        return find_corners(self.half, 150, quality=0.03, spacing_px=max(self.size) / 60, mask=where)

    @cached_property
    def landmarks(self) -> Features:
        """In `half`, for when two outlines do not frame the page alike."""
        return Features.orb(self.half, 500, levels=5, rim_px=16)


def _trusted(hidden: Mask, size: tuple[int, int]) -> Mask:
    trusted = cv2.compare(cv2.resize(cv2.dilate(hidden, np.ones((5, 5), np.uint8)), size), 0, cv2.CMP_EQ)
    rim_px = max(round(min(max(size), 3 * min(size)) * RIM_SHARE), 2)
    trusted[:rim_px] = trusted[-rim_px:] = trusted[:, :rim_px] = trusted[:, -rim_px:] = 0
    return trusted


def _roughness(picture: Gray) -> Gray:
    """The deviation within small blocks, less each one's own slope, so that uneven light is not taken for noise."""
    detail = picture.astype(np.float32)
    detail -= cv2.blur(detail, (5, 5))
    return np.sqrt(np.abs(cv2.blur(detail * detail, (9, 9))[4::8, 4::8]))


def _grain(picture: Gray) -> float:
    return 1.3 * float(np.percentile(_roughness(picture), 20))
