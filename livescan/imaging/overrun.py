"""Writing that runs on past a side of an outline, as where the end of a slip curls up and shows a crease."""

from collections.abc import Sequence

import cv2
import numpy as np

from livescan.common.arrays import Floats, Image, Mask, Points
from livescan.geometry.flat import flat_size, flatten
from livescan.geometry.quad import homography, project, rectangle
from livescan.imaging.ink import LEAST_LETTERS, find_letters, ink_of, is_written_paper

VIEW_PX = 700
REACH_SHARE = 0.25  # of the short side
LEAST_LETTERS_BEYOND = 3
MOST_GAP_LETTERS = 2.0  # from one line to the next


def round_overrun(image: Image, corners: Points, doubted: Mask, others: Sequence[Points]) -> Points:
    """The corners with each `doubted` side moved out past such writing. That on the `others` is their own."""
    if not doubted.any():
        return corners
    size = np.array(flat_size(corners, VIEW_PX))
    reach_px = round(REACH_SHARE * size.min())
    to_view = homography(corners, rectangle(*size) + reach_px)
    gray = cv2.cvtColor(flatten(image, to_view, tuple((size + 2 * reach_px).tolist()))[0], cv2.COLOR_BGR2GRAY)
    if not is_written_paper(gray[reach_px:-reach_px, reach_px:-reach_px]):
        return corners
    ink = ink_of(gray, max(size.min() / 25, 7))
    for other in others:
        cv2.fillConvexPoly(ink, np.clip(project(other, to_view), -1e4, 1e4).astype(np.int32), 0)
    letters = find_letters(ink, size.min() / 10)
    if len(letters) < LEAST_LETTERS:
        return corners
    letter_px = float(np.median(letters[:, 2:].max(1)))
    x, y = (letters[:, :2] + letters[:, 2:] / 2 - reach_px).T
    beyond = np.array([-y, x - size[0], y - size[1], -x])
    is_abreast = np.maximum(np.roll(beyond, 1, axis=0), np.roll(beyond, -1, axis=0)) < -letter_px
    top, right, bottom, left = moves_px = doubted * np.array(
        [_overrun_px(beyond[side, is_abreast[side]], letter_px, reach_px) for side in range(4)]
    )
    moved = rectangle(size[0] + left + right, size[1] + top + bottom) + reach_px - (left, top)
    return project(moved, np.linalg.inv(to_view)) if moves_px.any() else corners


def _overrun_px(beyond_px: Floats, letter_px: float, reach_px: int) -> float:
    """How far the letters go on from inside a side without a gap. Those that never end are the desk's pattern."""
    gap_px = MOST_GAP_LETTERS * letter_px
    run = np.sort(beyond_px[beyond_px > -gap_px])
    run = np.split(run, np.flatnonzero(np.diff(run) > gap_px) + 1)[0]
    if min(np.sum(run < 0), np.sum(run > 0)) < LEAST_LETTERS_BEYOND or run[-1] > reach_px - gap_px:
        return 0.0
    return float(run[-1] + 1.5 * letter_px)
