"""Holding a finished page against the picture that it came from, which needs no truth.

It asks whether a mark is gone, whether one has lost its colour, and whether a stroke has appeared. It shares no map
with the steps that it checks, so it does not share their mistakes.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np

from livescan.common.arrays import Floats, Gray, Image, Mask
from livescan.develop.lettering import lettering
from livescan.develop.threads import spans
from livescan.imaging.masks import square
from livescan.imaging.thumbnails import halved, resized, scaled_size

AUDIT_PX, BAND_ROWS = 1200, 128
STROKE_SHARE, SOLID_SHARE, RIM_SHARE = 0.005, 0.035, 0.03  # of the long side
PAPER_SHARE = 0.75  # of the lightest ground nearby
DARKEST_GROUND = 50  # in the dark, a few levels of noise would be a deep mark
# Marks are measured against the ground round them, which counts as 255.
PLAIN_LETTER, PLAIN_LINE, PLAIN_SOLID, PLAIN_COLOUR = 36, 80, 120, 16.0
PLAIN_PER_NOISE = 4.0
LETTER_SLOPE = 0.07  # of a letter's depth, to a pixel
LEAST_KEPT, MOST_GROWN = 0.25, 9.0
LEAST_FAULT_PX, LEAST_FLAGGED_PX = 4, 40
_CHROMA = np.array([[0.886, -0.587, -0.299], [-0.114, -0.587, 0.701]]) / np.sqrt(2)


class Audited(NamedTuple):
    image: Image
    is_faithful: bool


@dataclass(frozen=True, eq=False)
class Marks:
    """A picture's strokes, whatever the light."""

    dark: Gray
    light: Gray
    solid: Gray  # what is broader than a stroke, as a chart's bar is, but narrower than a shadow
    ground: Gray
    colour: Floats  # two planes at half the size: the strokes' own, which the light and the paper do not explain

    @classmethod
    def of(cls, picture: Image, zoom: float) -> Marks:
        """`zoom` is the picture's pixels to each of the camera's."""
        view = resized(picture, scaled_size(picture, min(AUDIT_PX / max(picture.shape), 1 / zoom, 1)))
        gray = cv2.GaussianBlur(cv2.cvtColor(view, cv2.COLOR_BGR2GRAY), (3, 3), 0.6)
        stroke = square(max(STROKE_SHARE * max(gray.shape), 5))
        # Padded, so that a sliver along the edge is no stroke.
        padded, within = np.pad(gray, len(stroke), "edge"), (slice(len(stroke), -len(stroke)),) * 2
        above, below = (cv2.morphologyEx(padded, way, stroke)[within] for way in (cv2.MORPH_CLOSE, cv2.MORPH_OPEN))
        ground = cv2.max(above, DARKEST_GROUND)
        dark, light = (cv2.divide(depth, ground, scale=255) for depth in (above - gray, gray - below))
        around = cv2.morphologyEx(above, cv2.MORPH_CLOSE, square(SOLID_SHARE * max(gray.shape)))
        around = cv2.erode(around, square(SOLID_SHARE / 2 * max(gray.shape)))  # the tip of a shadow is narrow too
        solid = cv2.divide(cv2.subtract(around, gray), cv2.max(around, DARKEST_GROUND), scale=255)
        return cls(dark, light, solid, ground, _own_colour(halved(view)))

    def writing(self, faintest: int) -> Mask:
        """True on the dark strokes of letters that are at least this deep, and stand out from the noise."""
        is_lettered = self._lettered(faintest)
        return is_lettered & (self.dark > self._plain(faintest)) & self._on_page(is_lettered)

    def faults_of(self, finished: Marks) -> Mask:
        """1 where the finished page is untrue to these marks."""
        plain, is_lettered = self._plain(PLAIN_LETTER), self._lettered(PLAIN_LETTER)
        is_plain = (self.dark > plain) & (is_lettered | (self.dark > PLAIN_LINE))
        gone = is_plain & _is_paler(finished.dark, self.dark, 3)
        gone |= (self.solid > max(PLAIN_SOLID, plain)) & _is_paler(finished.solid, self.solid, 3)
        # The paper between dark strokes is a light mark too, so any stroke close by will do.
        gone |= is_lettered & (self.light > plain) & _is_paler(cv2.max(finished.dark, finished.light), self.light, 9)
        appeared = (finished.dark > PLAIN_LINE) & _is_paler(self.dark, finished.dark, 3, 1 / MOST_GROWN)
        was, kept = (np.einsum("yxc,yxc->yx", self.colour, each) for each in (self.colour, finished.colour))
        faded = cv2.resize(((was > PLAIN_COLOUR**2) & (kept < LEAST_KEPT * was)).view(np.uint8), gone.shape[::-1])
        gone |= is_lettered & (self.dark > plain) & (faded > 0)
        faults = gone | appeared
        return _without_specks(faults & self._on_page(is_lettered)) if faults.any() else faults.view(np.uint8)

    def _plain(self, faintest: int) -> float:
        return max(faintest, PLAIN_PER_NOISE * float(np.percentile(self.dark[::5, ::5], 40)))

    def _lettered(self, faintest: int) -> Mask:
        return lettering(cv2.subtract(self.dark, self.light, dtype=cv2.CV_32F), LETTER_SLOPE * faintest) > 0.99

    def _on_page(self, is_lettered: Mask) -> Mask:
        """Along the edge, only dark writing on the paper counts. The rest is the desk."""
        rim_px = max(round(RIM_SHARE * max(self.dark.shape)), 1)
        paper, around = cv2.dilate(self.ground, square(2 * rim_px)), cv2.erode(self.ground, square(5))
        on_page = is_lettered & (self.dark > self.light) & (around > PAPER_SHARE * paper)
        on_page[rim_px:-rim_px, rim_px:-rim_px] = True
        return on_page


def audited(page: Image, original: Image, zoom: float, gentler: Callable[[], Image]) -> Audited:
    """The page, with the `gentler` result wherever it is untrue to its flattened original. That is written to."""
    seen = Marks.of(original, zoom)
    faults = seen.faults_of(Marks.of(page, zoom))
    if not faults.any():
        return Audited(page, True)
    reach = square(max(STROKE_SHARE * max(faults.shape), 5))
    shares = cv2.resize(cv2.blur(255 * cv2.dilate(faults, reach, iterations=2), reach.shape), page.shape[1::-1])
    mended = gentler()
    for top, bottom in spans(len(page), BAND_ROWS):
        share = shares[top:bottom] * np.float32(1 / 255)
        mended[top:bottom] = cv2.blendLinear(mended[top:bottom], page[top:bottom], share, 1 - share)
    return Audited(mended, cv2.countNonZero(faults & seen.faults_of(Marks.of(mended, zoom))) < LEAST_FLAGGED_PX)


def _is_paler(marks: Gray, others: Gray, reach_px: int, share: float = LEAST_KEPT) -> Mask:
    return cv2.dilate(marks, square(reach_px)) < cv2.convertScaleAbs(others, alpha=share)


def _own_colour(view: Image) -> Floats:
    """Black print has between none of its ground's colour and, through a camera that smears colour, all of it."""
    view = cv2.GaussianBlur(view, (3, 3), 0)  # a lens's fringes cancel across a stroke
    ground = cv2.morphologyEx(view, cv2.MORPH_CLOSE, square(max(2 * STROKE_SHARE * max(view.shape), 5)))
    (blue, red), (ground_blue, ground_red) = (
        cv2.split(cv2.transform(np.float32(each), _CHROMA)) for each in (view, ground)
    )
    smeared = np.clip((blue * ground_blue + red * ground_red) / (ground_blue**2 + ground_red**2 + 1), 0, 1)
    gain = np.float32(255) / cv2.max(cv2.cvtColor(ground, cv2.COLOR_BGR2GRAY), DARKEST_GROUND)
    return cv2.merge([(blue - smeared * ground_blue) * gain, (red - smeared * ground_red) * gain])


def _without_specks(faults: Mask) -> Mask:
    _, patches, boxes, _ = cv2.connectedComponentsWithStats(faults.view(np.uint8))
    return (faults & (boxes[:, cv2.CC_STAT_AREA] >= LEAST_FAULT_PX).take(patches)).view(np.uint8)
