"""Whether a page's print can be read, judged at the resolution that the camera gave it."""

from dataclasses import replace
from typing import NamedTuple

import cv2
import numpy as np

from livescan.arrays import Gray
from livescan.geometry.flat import flat_size
from livescan.geometry.quad import Quad, homography, rectangle, side_lengths
from livescan.imaging.ink import Lines, ink_of, measure_lines
from livescan.imaging.sharpness import blur_px
from livescan.imaging.thumbnails import resized
from livescan.page import Page

MOST_VIEW_PX = 1600
LEAST_PITCH_PX = 7.0  # from line to line; ten-point print at 42 dpi
LEAST_X_HEIGHT_PX, WIDE_PITCH_PX = 3.7, 9.0  # the same for print whose lines are set wide
LEAST_SMALL_PIECES = 25  # one line of fine print does not make a page illegible
MOST_BLUR_PITCHES = 0.125
PITCHES_PER_PAGE = 50  # for a page whose lines are too blurred to be found
LEAST_BLUR_PX = 1.4


class CameraView(NamedTuple):
    """A page's crop at about the camera's resolution."""

    gray: Gray
    step: float  # the camera's pixels per pixel of it
    lines: Lines | None

    @classmethod
    def of(cls, page: Page) -> "CameraView":
        gray, step = camera_view(page)
        return cls(gray, step, print_lines(gray))


def with_legibility(page: Page, seen: CameraView) -> Page:
    """With the flag "blurred" or "too-small" if its print is."""
    view, step, lines = seen
    blur = blur_px(view, Quad(rectangle(*view.shape[::-1]))) or 0.0
    usual_px = max(view.shape) / PITCHES_PER_PAGE
    pitch_px = min(lines.pitch_px or np.inf, 3 * lines.x_height_px) if lines else usual_px
    # Blur runs lines together, and then they seem farther apart than they are.
    if blur > max(MOST_BLUR_PITCHES * min(pitch_px, 1.5 * usual_px), LEAST_BLUR_PX / step):
        return replace(page, flags=page.flags | {"blurred"})
    is_low = (
        lines and lines.x_height_px * step < LEAST_X_HEIGHT_PX and (lines.pitch_px or np.inf) * step < WIDE_PITCH_PX
    )
    is_small = lines and lines.pieces >= LEAST_SMALL_PIECES and (is_low or pitch_px * step < LEAST_PITCH_PX)
    return replace(page, flags=page.flags | {"too-small"}) if is_small else page


def camera_view(page: Page) -> tuple[Gray, float]:
    """The crop in grey at about the camera's resolution, and the camera's pixels per pixel of it."""
    corners = np.array(page.recipe.corners)
    long_px = float(side_lengths(corners).max() / page.recipe.zoom)
    size = flat_size(corners, min(long_px, MOST_VIEW_PX))
    gray, scale = cv2.cvtColor(page.original, cv2.COLOR_BGR2GRAY), max(size) / side_lengths(corners).max()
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


def print_lines(view: Gray) -> Lines | None:
    return measure_lines(ink_of(view, max(max(view.shape) / 50, 7)))
