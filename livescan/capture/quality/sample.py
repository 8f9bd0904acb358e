"""What is measured on every frame. All of it is cheap; the thorough look is in `assessment`."""

from __future__ import annotations

import math
from dataclasses import dataclass

import cv2
import numpy as np

from livescan.common.arrays import Floats, Gray, Image, Mask
from livescan.geometry.flat import crop_around, flatten
from livescan.geometry.quad import Quad, homography, rectangle
from livescan.imaging.picture import Picture
from livescan.imaging.sharpness import contrast

THUMBNAIL_PX = 112
THUMBNAIL_MARGIN_PX = 6  # fingers may fidget here, and the outline may wobble
CHANGE = 0.11  # of brightness, as a natural logarithm
FAINT_CHANGE = 0.04  # what counts while the outline is at rest, such as white paper sliding over white paper
AT_REST_PX = 0.4  # in the thumbnail
SHADE_PX = (17, 17)  # a change that is smooth over this much is the light's
DEEPEST_SHADE = 0.5
SAMPLED_ROWS = 130  # in the length of a diagonal

_NEIGHBOURS = np.ones((3, 3), np.uint8)


@dataclass(frozen=True, eq=False)
class Sample:
    """One page in one frame."""

    picture: Picture
    quad: Quad
    time_s: float
    number: int
    thumbnail: Gray  # the page as a tiny square of log brightness
    tint: Gray  # its red over its blue, where even a pale hand stands out and a shadow does not
    seen: Mask  # where the thumbnail lies within the frame
    crispness: Floats  # fine contrast across and down; only its ratio between frames of one page means anything

    @classmethod
    def of(cls, frame: Image | Picture, quad: Quad, time_s: float, number: int) -> Sample:
        """Measure the page that `quad` outlines."""
        picture = frame if isinstance(frame, Picture) else Picture(frame)
        image, size = picture.image, (THUMBNAIL_PX, THUMBNAIL_PX)
        flat, seen = flatten(image, homography(quad.corners, rectangle(*size)), size)
        inner = np.s_[THUMBNAIL_MARGIN_PX:-THUMBNAIL_MARGIN_PX, THUMBNAIL_MARGIN_PX:-THUMBNAIL_MARGIN_PX]
        blue, green, red = cv2.split(cv2.log(cv2.blur(flat[inner].astype(np.float32), (2, 2)) + 16))
        gray = (blue + 2 * green + red) / 4
        within = cv2.erode(seen, _NEIGHBOURS)[inner] > 0
        return cls(picture, quad, time_s, number, gray, cv2.blur(red - blue, (3, 3)), within, _crispness(image, quad))

    @property
    def image(self) -> Image:
        return self.picture.image

    @property
    def exposure(self) -> float:
        """The mean log brightness."""
        return cv2.mean(self.thumbnail)[0]

    @property
    def brightness(self) -> float:
        """The grey level of the page's lighter parts."""
        return float(np.exp(np.percentile(self.thumbnail[::4, ::4], 85))) - 16


def changed_share(first: Sample, second: Sample, *, slack: float = 1.0) -> float:
    """How much of the page looks different, forgiving a change of light, a soft shadow and a small shift."""
    change = second.thumbnail - first.thumbnail
    exposure = _middle(change)
    thumbnail = second.thumbnail - cv2.blur(
        np.clip(change, exposure - DEEPEST_SHADE, exposure + DEEPEST_SHADE), SHADE_PX
    )
    excess, spread = _beyond(first.thumbnail, thumbnail)
    changed = cv2.max(excess, _retinting(first, second)) > CHANGE * slack
    shift_px = (
        1.4
        * THUMBNAIL_PX
        * float(np.abs(first.quad.corners - second.quad.corners).max())
        / max(first.quad.diagonal_px, 1)
    )
    if shift_px < AT_REST_PX:
        faint = cv2.absdiff(thumbnail, first.thumbnail)
        noise = _middle(faint)
        changed |= faint - (0.15 + shift_px) * spread > FAINT_CHANGE + 3 * noise
    return np.count_nonzero(changed & first.seen & second.seen) / changed.size


def retinted_share(first: Sample, second: Sample) -> float:
    """How much of the page has changed its colour, as it does under a hand and not under a shadow."""
    return float(np.mean((_retinting(first, second) > CHANGE) & first.seen & second.seen))


def _retinting(first: Sample, second: Sample) -> Gray:
    return _beyond(first.tint, second.tint - _middle(second.tint - first.tint))[0]


def _beyond(first: Gray, second: Gray) -> tuple[Gray, Gray]:
    """How far the second lies outside the range of the first's neighbourhood, and that range."""
    most, least = (extreme(first, _NEIGHBOURS) for extreme in (cv2.dilate, cv2.erode))
    spread = most - least
    return cv2.max(second - most, least - second) - 0.15 * spread, spread  # blur makes bold patterns flicker


def _middle(values: Gray) -> float:
    samples = np.sort(values[::4, ::4], axis=None)
    return float(samples[len(samples) // 2])


def distance(first: Quad, second: Quad) -> float:
    """How far the corners are apart on average, in page diagonals."""
    return sum(map(math.dist, first.corners.tolist(), second.corners.tolist())) / 4 / max(first.diagonal_px, 1)


def scene_brightness(image: Image) -> float:
    """The grey level of the lightest things in the frame."""
    return float(np.percentile(image[::24, ::24, 1], 95))


def _crispness(image: Image, quad: Quad) -> Floats:
    crop = crop_around(image, 0.85 * quad.corners + 0.15 * quad.corners.mean(0))
    step = max(round(quad.diagonal_px / 700), 1)
    if min(crop.shape[:2]) < 8 * step:
        return np.ones(2)
    pitch = max(round(quad.diagonal_px / SAMPLED_ROWS), 1) | 1
    green = crop[..., 1]
    level = np.sqrt(np.square(green[::pitch, ::step], dtype=np.float32).mean())
    return (contrast(green, step, pitch_px=pitch, step_px=step) + 0.005) / (level + 0.005)
