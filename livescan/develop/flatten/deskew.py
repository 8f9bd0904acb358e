"""Squaring an outline by the print inside it.

On a pile the top sheet's edge may not show, and a side of the outline is then that of a sheet beneath. The page
would come out skewed, so each side is turned to match the lines, rules or margin nearest to it.
"""

import cv2
import numpy as np

from livescan.common.arrays import Gray, Image, Points
from livescan.geometry.flat import Rectified
from livescan.geometry.quad import side_lengths
from livescan.imaging.ink import ink_of
from livescan.imaging.slant import print_slant

VIEW_PX = 700
SLOPE_RANGE = np.tan(np.radians([0.2, 4.0]))  # less does not show, and more is not a neighbouring sheet
MOST_INK_CUT_PX = 10


def squared(frame: Image, corners: Points) -> Points:
    """The outline, with any side that is askew to straight print moved inwards. Nothing written is cut off."""
    if side_lengths(corners).min() < 200:
        return corners
    view = Rectified.of(cv2.extractChannel(frame, 1), corners, long_side_px=VIEW_PX)
    ink, moved = np.maximum(ink_of(cv2.GaussianBlur(view.image, (3, 3), 0), 9) - 0.08, 0), view.corners
    for side, inward in enumerate(((0, 1), (-1, 0), (0, -1), (1, 0))):
        turned = np.ascontiguousarray(np.rot90(ink, side))
        slant = print_slant(turned + 0.05, finely=True) or 0.0
        drop_px = slant * turned.shape[1] * (SLOPE_RANGE[0] < abs(slant) < SLOPE_RANGE[1])
        if drop_px and not _cuts_writing(turned, drop_px):
            moved[(side + (drop_px > 0)) % 4] += abs(drop_px) * np.array(inward)
    return corners if np.array_equal(moved, view.corners) else view.in_original(moved)


def _cuts_writing(ink: Gray, drop_px: float) -> bool:
    """Letters change quickly along the side, which the edge of a sheet or a wedge of desk does not."""
    depths = np.linspace(max(-drop_px, 0), max(drop_px, 0), ink.shape[1])
    strip = ink[: int(abs(drop_px)) + 3]
    cut = (np.abs(strip - np.roll(strip, 2, axis=1)) > 0.16) & (np.arange(len(strip))[:, None] < depths + 2)
    return int(cut[:, VIEW_PX // 40 : -VIEW_PX // 40].sum()) > MOST_INK_CUT_PX
