"""A page as the camera saw it, and what is on it: print, photographs or neither."""

from dataclasses import dataclass
from functools import cached_property
from itertools import compress
from typing import Self

import cv2
import numpy as np

from livescan.common.arrays import Gray, Image, Points
from livescan.develop.clean.content import is_of_one_colour
from livescan.develop.clean.regions import find_regions
from livescan.develop.clean.wiping import VIEW_PX_PER_CAMERA_PX, wipe
from livescan.geometry.flat import flat_size, flat_view
from livescan.geometry.quad import homography, rectangle, side_lengths
from livescan.imaging.ink import ink_of
from livescan.imaging.lines import Lines, TextLines, find_text_lines, measure_lines
from livescan.imaging.thumbnails import resized
from livescan.page import Page

MOST_VIEW_PX = 1600
PHOTO_VIEW_PX = 460
LEAST_PHOTO_SHARE = 0.7
LEAST_CLEAR_LINES = 3  # twigs and bricks give one by chance
MOST_INKED_SKY = 0.04  # a QR code has more
MOST_SLOPE = 0.08
MOST_WOBBLE_LETTERS = 0.14


@dataclass(frozen=True, eq=False)
class CameraView:
    """A page's crop at about the camera's resolution."""

    gray: Gray
    step: float  # the camera's pixels per pixel of it
    source: Image
    corners: Points  # in the source

    @classmethod
    def of(cls, page: Page) -> Self:
        return cls.within(page.original, np.array(page.recipe.corners), page.recipe.zoom)

    @classmethod
    def within(cls, image: Image, corners: Points, zoom: float = 1.0) -> Self:
        """`zoom` is the image's pixels to each of the camera's."""
        return cls(*_gray_crop(image, corners, zoom), image, corners)

    @cached_property
    def lines(self) -> Lines | None:
        return measure_lines(ink_of(self.gray, max(max(self.gray.shape) / 50, 7)))

    @cached_property
    def photo_share(self) -> float:
        """How much of it photographs take up."""
        if self._is_of_one_colour:
            return 0.0
        flat = flat_view(self.source, self.corners, min(max(self.gray.shape), PHOTO_VIEW_PX))
        return float(np.mean(find_regions(wipe(flat, VIEW_PX_PER_CAMERA_PX)).photo > 0.5))

    @cached_property
    def upright(self) -> Gray:
        """With its lines running across, though perhaps upside down."""
        return np.ascontiguousarray(np.rot90(self.gray)) if self.lines and self.lines.run_down else self.gray

    @cached_property
    def has_clear_print(self) -> bool:
        ink, text = self._text
        clear = [_stands_clear(line, ink, text.letter_px) for line in compress(text.lines, text.is_print)]
        return sum(clear) >= LEAST_CLEAR_LINES

    def is_typeset(self, least_lines: int) -> bool:
        """Letters of one height that stand apart on straight lines, which a marker on a whiteboard does not give."""
        text = self._text[1]
        printed = [line.T for line in compress(text.lines, text.is_print)]
        wobbles = [np.std(y - np.polyval(np.polyfit(x, y, 1), x)) for x, y in printed]
        return len(printed) >= least_lines and float(np.median(wobbles)) < MOST_WOBBLE_LETTERS * text.letter_px

    def is_photograph(self, *, is_alone: bool) -> bool:
        """Among several things the light is even, so one that shades off and has no writing is a sky or a sea."""
        if self.photo_share > LEAST_PHOTO_SHARE:
            return not self.has_clear_print
        if is_alone or self._is_of_one_colour or self.has_clear_print:
            return False
        ink, text = self._text
        return self.photo_share > 0.2 or not (text.is_print.any() or np.mean(ink > 0.35) > MOST_INKED_SKY)

    @cached_property
    def _text(self) -> tuple[Gray, TextLines]:
        ink = ink_of(self.upright, max(self.upright.shape) / 25)
        return ink, find_text_lines(ink)

    @cached_property
    def _is_of_one_colour(self) -> bool:
        return is_of_one_colour(self.source, self.corners)


def camera_view(page: Page) -> tuple[Gray, float]:
    """The crop in grey at about the camera's resolution, and the camera's pixels per pixel of it."""
    return _gray_crop(page.original, np.array(page.recipe.corners), page.recipe.zoom)


def _gray_crop(image: Image, corners: Points, zoom: float) -> tuple[Gray, float]:
    long_px = float(side_lengths(corners).max() / zoom)
    size = flat_size(corners, min(long_px, MOST_VIEW_PX))
    gray, scale = cv2.cvtColor(image, cv2.COLOR_BGR2GRAY), max(size) / side_lengths(corners).max()
    small = (
        resized(gray, (max(round(gray.shape[1] * scale * 1.4), 1), max(round(len(gray) * scale * 1.4), 1)))
        if scale < 0.4
        else gray
    )
    matrix = homography(corners, rectangle(*size)) @ homography(
        rectangle(*small.shape[::-1]), rectangle(*gray.shape[::-1])
    )
    view = cv2.warpPerspective(small, matrix, size, flags=cv2.INTER_CUBIC, borderMode=cv2.BORDER_REPLICATE)
    return view, long_px / max(size)


def _stands_clear(line: Points, ink: Gray, letter_px: float) -> bool:
    """Whether it is level and straight, with bare ground above and below."""
    fit = np.polyfit(line[:, 0], line[:, 1], 1)
    if abs(fit[0]) > MOST_SLOPE or np.std(line[:, 1] - np.polyval(fit, line[:, 0])) > MOST_WOBBLE_LETTERS * letter_px:
        return False
    columns = np.arange(max(int(line[0, 0]), 0), min(int(line[-1, 0]) + 1, ink.shape[1]))
    rows = np.polyval(fit, columns) + letter_px * np.array([-1.3, -1, -0.7, 0, 0.7, 1, 1.3])[:, None]
    inked = ink[np.clip(np.rint(rows).astype(int), 0, len(ink) - 1), columns].mean(1)
    return bool(max(inked[:3].min(), inked[4:].min()) < 0.35 * inked[3])
