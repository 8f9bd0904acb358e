"""Whether a page's print can be read, judged at the resolution that the camera gave it."""

from dataclasses import replace

import numpy as np

from livescan.develop.camera_view import CameraView
from livescan.geometry.quad import Quad, rectangle
from livescan.imaging.sharpness import blur_px
from livescan.page import Page

LEAST_PITCH_PX = 7.0  # from line to line; ten-point print at 42 dpi
LEAST_X_HEIGHT_PX, WIDE_PITCH_PX = 3.7, 9.0  # the same for print whose lines are set wide
LEAST_SMALL_PIECES = 25  # one line of fine print does not make a page illegible
MOST_BLUR_PITCHES, MOST_BLUR_X_HEIGHTS = 0.125, 0.15
PITCHES_PER_PAGE = 50  # for a page whose lines are too blurred to be found
LEAST_BLUR_PX = 1.4


def with_legibility(page: Page, seen: CameraView) -> Page:
    """With the flag "blurred" or "too-small" if its print is. A photograph has none to read."""
    flag = _fault(seen)
    if flag is None or seen.is_photograph(is_alone=page.scene is None):
        return page
    return replace(page, flags=page.flags | {flag})


def _fault(seen: CameraView) -> str | None:
    view, step, lines = seen.gray, seen.step, seen.lines
    blur = blur_px(view, Quad(rectangle(*view.shape[::-1]))) or 0.0
    usual_px = max(view.shape) / PITCHES_PER_PAGE
    pitch_px = min(lines.pitch_px or np.inf, 3 * lines.x_height_px) if lines else usual_px
    # Blur runs lines together, and then they seem farther apart than they are.
    most_px = MOST_BLUR_PITCHES * min(pitch_px, 1.5 * usual_px)
    most_px = min(most_px, MOST_BLUR_X_HEIGHTS * lines.x_height_px) if lines else most_px
    if blur > max(most_px, LEAST_BLUR_PX / step):
        return "blurred"
    is_low = (
        lines and lines.x_height_px * step < LEAST_X_HEIGHT_PX and (lines.pitch_px or np.inf) * step < WIDE_PITCH_PX
    )
    is_small = lines and lines.pieces >= LEAST_SMALL_PIECES and (is_low or pitch_px * step < LEAST_PITCH_PX)
    return "too-small" if is_small else None
