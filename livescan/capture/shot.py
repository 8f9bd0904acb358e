"""What is measured on every frame. All of it is cheap; the thorough look is in `sighting`."""

from __future__ import annotations

from dataclasses import dataclass

import cv2
import numpy as np

from livescan.arrays import Floats, Gray, Image, Mask, Points
from livescan.geometry.flat import flatten
from livescan.geometry.quad import Quad, homography, rectangle

GLANCE_PX = 96
GLANCE_MARGIN_PX = 5  # fingers may fidget here, and the outline may wobble
CHANGE = 0.11  # of brightness, as a natural logarithm
SHADE_PX = (15, 15)  # a change that is smooth over this much is the light's
DEEPEST_SHADE = 0.5
SAMPLED_ROWS = 60

_NEIGHBOURS = np.ones((3, 3), np.uint8)


@dataclass(frozen=True, eq=False)
class Shot:
    """One page in one frame."""

    image: Image
    quad: Quad
    time_s: float
    number: int
    glance: Gray  # the page as a tiny square of log brightness
    seen: Mask  # where the glance lies within the frame
    crispness: Floats  # fine contrast across and down; only its ratio between frames of one page means anything

    @classmethod
    def of(cls, image: Image, quad: Quad, time_s: float, number: int) -> Shot:
        """Measure the page that `quad` outlines."""
        size = (GLANCE_PX, GLANCE_PX)
        flat, seen = flatten(image, homography(quad.corners, rectangle(*size)), size)
        gray = cv2.blur(cv2.cvtColor(flat, cv2.COLOR_BGR2GRAY).astype(np.float32), (2, 2))
        inner = np.s_[GLANCE_MARGIN_PX:-GLANCE_MARGIN_PX, GLANCE_MARGIN_PX:-GLANCE_MARGIN_PX]
        within = cv2.erode(seen, _NEIGHBOURS)[inner] > 0
        return cls(image, quad, time_s, number, np.log(gray[inner] + 16), within, _crispness(image, quad))

    @property
    def exposure(self) -> float:
        """The mean log brightness."""
        return cv2.mean(self.glance)[0]

    @property
    def brightness(self) -> float:
        """The grey level of the page's lighter parts."""
        return float(np.exp(np.percentile(self.glance[::4, ::4], 85))) - 16


def changed_share(first: Shot, second: Shot, *, slack: float = 1.0, reach_px: int = 1) -> float:
    """How much of the page looks different, forgiving a change of light, a soft shadow and a small shift."""
    change = second.glance - first.glance
    exposure = float(np.median(change[::4, ::4]))
    glance = second.glance - cv2.blur(np.clip(change, exposure - DEEPEST_SHADE, exposure + DEEPEST_SHADE), SHADE_PX)
    lightest, darkest = (extreme(first.glance, _NEIGHBOURS, iterations=reach_px) for extreme in (cv2.dilate, cv2.erode))
    # Blur and aliasing make bold patterns flicker.
    excess = cv2.max(glance - lightest, darkest - glance) - 0.15 * (lightest - darkest)
    return np.count_nonzero((excess > CHANGE * slack) & first.seen & second.seen) / excess.size


def is_repeat(first: Image, second: Image) -> bool:
    """Whether a frame was sent twice, as slow cameras and screen recorders do."""
    return first is second or np.array_equal(first[::37], second[::37])


def distance(first: Quad, second: Quad) -> float:
    """How far the corners are apart on average, in page diagonals."""
    return float(np.hypot(*(first.corners - second.corners).T).mean() / max(first.diagonal_px, 1))


def crop_around(image: Image, corners: Points, *, margin_px: int = 0) -> Image:
    """The part of the image that holds the outline, as a view."""
    last = np.array(image.shape[1::-1])
    left, top = np.clip(corners.min(0) - margin_px, 0, last - 1).astype(int)
    right, bottom = np.clip(corners.max(0) + margin_px, (left + 1, top + 1), last).astype(int)
    return image[top:bottom, left:right]


def _crispness(image: Image, quad: Quad) -> Floats:
    green = crop_around(image, 0.85 * quad.corners + 0.15 * quad.corners.mean(0))[..., 1]
    if min(green.shape) < 8:
        return np.ones(2)
    step = max(round(quad.diagonal_px / 700), 1)
    rows = np.linspace(0, len(green) - step - 1, SAMPLED_ROWS).astype(int)
    here, below = green[rows, ::step], green[rows + step, ::step]
    contrast = cv2.norm(here[:, 1:], here[:, :-1]), cv2.norm(here, below)
    return (np.array(contrast) + 1) / (cv2.norm(here) + 1)
