"""Squaring an outline by the print inside it.

On a pile the top sheet's edge may not show, and a side of the outline is then that of a sheet beneath. The page
would come out skewed, so each side is turned to match the lines, rules or margin nearest to it.
"""

import cv2
import numpy as np

from livescan.arrays import Gray, Image, Points
from livescan.develop.thumbnails import square
from livescan.geometry.flat import flat_size, flatten
from livescan.geometry.quad import homography, project, rectangle, side_lengths

VIEW_PX = 700
STRIPS = 32
SLOPES = np.tan(np.radians(np.linspace(-4.5, 4.5, 73)))
SLOPE_RANGE = np.tan(np.radians([0.2, 4.0]))  # less does not show, and more is not a neighbouring sheet
LEAST_PEAK = 2.5  # times the score of other slopes; handwriting and curled lines do not reach it
MOST_INK_CUT_PX = 10


def squared(frame: Image, corners: Points) -> Points:
    """The outline, with any side that is askew to straight print moved inwards. Nothing written is cut off."""
    if side_lengths(corners).min() < 200:
        return corners
    size = flat_size(corners, VIEW_PX)
    view = flatten(cv2.extractChannel(frame, 1), homography(corners, rectangle(*size)), size)[0]
    view = cv2.GaussianBlur(view, (3, 3), 0)
    paper = cv2.morphologyEx(view, cv2.MORPH_CLOSE, square(9))
    ink = cv2.subtract(cv2.divide(cv2.subtract(paper, view), paper, scale=255), 20)
    moved = rectangle(*size)
    for side, inward in enumerate(((0, 1), (-1, 0), (0, -1), (1, 0))):
        turned = np.ascontiguousarray(np.rot90(ink, side))
        drop_px = _slope(turned) * turned.shape[1]
        if drop_px and not _cuts_writing(turned, drop_px):
            moved[(side + (drop_px > 0)) % 4] += abs(drop_px) * np.array(inward)
    if np.array_equal(moved, rectangle(*size)):
        return corners
    return project(moved, homography(rectangle(*size), corners))


def _slope(ink: Gray) -> float:
    """How the print along the top of this picture falls to the right; 0 if it is level or there is no telling."""
    rim = VIEW_PX // 40
    band = ink[rim : len(ink) // 3, rim:-rim]
    if min(band.shape) < STRIPS:
        return 0.0
    strips = np.diff(cv2.resize(np.float32(band), (STRIPS, len(band)), interpolation=cv2.INTER_AREA), axis=0)
    offsets_px = ((np.arange(STRIPS) + 0.5) / STRIPS - 0.5) * band.shape[1]
    # Shifting each strip is a change of phase, so all slopes are tried on one transform.
    spectra, frequencies = np.fft.rfft(strips, len(strips) + 32, axis=0), np.fft.rfftfreq(len(strips) + 32)
    phases = np.float32(2 * np.pi * SLOPES[:, None, None] * frequencies[:, None] * offsets_px)
    shifted = (np.cos(phases) + 1j * np.sin(phases)) * spectra.astype(np.complex64)
    scores, *halves = (np.square(np.abs(part.sum(2))).sum(1) for part in (shifted, *np.split(shifted, 2, axis=2)))
    best = int(scores.argmax())
    sure = scores[best] > LEAST_PEAK * np.percentile(scores, 35) and scores[best] > 1.1 * scores[len(SLOPES) // 2]
    # Two level things at slightly different depths, such as a margin and an indented bar, also line up on a slope.
    sure &= all(half[best] >= 0.99 * half[len(SLOPES) // 2] for half in halves)
    sure &= np.mean(band > 20) > 0.01
    return float(SLOPES[best]) if sure and SLOPE_RANGE[0] < abs(SLOPES[best]) < SLOPE_RANGE[1] else 0.0


def _cuts_writing(ink: Gray, drop_px: float) -> bool:
    """Letters change quickly along the side, which the edge of a sheet or a wedge of desk does not."""
    depths = np.linspace(max(-drop_px, 0), max(drop_px, 0), ink.shape[1])
    strip = ink[: int(abs(drop_px)) + 3].astype(np.int16)
    cut = (np.abs(strip - np.roll(strip, 2, axis=1)) > 40) & (np.arange(len(strip))[:, None] < depths + 2)
    return int(cut[:, VIEW_PX // 40 : -VIEW_PX // 40].sum()) > MOST_INK_CUT_PX
