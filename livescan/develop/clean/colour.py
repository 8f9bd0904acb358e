"""Putting the colour back into sharpened ink."""

import cv2
import numpy as np

from livescan.arrays import Floats, Gray, Image, Mask
from livescan.develop.clean.ink import PAPER, Survey
from livescan.develop.thumbnails import square

FAINTEST_COLOUR = 3.0  # in levels of Cr and Cb
FRINGE_PER_INK = 0.07  # lenses and compression tint black print this much
MARKER_SATURATION = 1.3
LEAST_COLOURED_PX = 12


def recoloured(ink: Gray, survey: Survey) -> Image:
    """The page in BGR, with equal channels wherever it is only grey."""
    page = cv2.cvtColor(cv2.bitwise_not(ink), cv2.COLOR_GRAY2BGR)
    chroma, spread_ink = _chroma(survey)
    coloured = cv2.erode((cv2.magnitude(*chroma) > 4).view(np.uint8), np.ones((2, 2)))
    if cv2.countNonZero(coloured) >= LEAST_COLOURED_PX:
        left, top, width, height = cv2.boundingRect(cv2.dilate(coloured, square(9)) | survey.pictures)
        scale = round(len(ink) / len(coloured))
        box = np.s_[top : top + height, left : left + width]
        fine_box = np.s_[top * scale : (top + height) * scale, left * scale : (left + width) * scale]
        strength = (MARKER_SATURATION if survey.board else 1) * 255 / PAPER
        chroma = [channel[box] * strength for channel in chroma]
        page[fine_box] = _painted(ink[fine_box], chroma, spread_ink[box], survey.pictures[box])
    return page


def _painted(ink: Gray, chroma: list[Floats], spread_ink: Floats, pictures: Mask) -> Image:
    """A pen's colour, which the camera smears, is gathered back into its strokes."""
    # Fills, and a highlighter with its hint of darkness, keep their colour where it was seen.
    gathered = np.clip(2 - 1.2 * cv2.magnitude(*chroma) / spread_ink, 0, 1) * (pictures == 0)
    size, channels = ink.shape[::-1], [cv2.bitwise_not(ink)]
    for channel in chroma:
        per_ink = cv2.resize(np.int16(channel * gathered / spread_ink * 1024), size)
        loose = cv2.resize(cv2.convertScaleAbs(np.clip(channel * (1 - gathered) + 128, 0, 255)), size)
        channels.append(cv2.add(loose, cv2.multiply(per_ink, ink, scale=1 / 1024, dtype=cv2.CV_16S), dtype=cv2.CV_8U))
    return cv2.cvtColor(cv2.merge(channels), cv2.COLOR_YCrCb2BGR)


def _chroma(survey: Survey) -> tuple[list[Floats], Floats]:
    """Cr and Cb about zero, without noise and fringes; and the ink, as smeared as they are."""
    luma, *channels = cv2.split(cv2.cvtColor(survey.image, cv2.COLOR_BGR2YCrCb))
    spread_ink = cv2.GaussianBlur(np.float32(cv2.subtract(PAPER, luma)), (0, 0), 1.4) + 2
    red, blue = (cv2.GaussianBlur(np.float32(channel), (0, 0), 0.8) - 128 for channel in channels)
    faintest = FAINTEST_COLOUR + 0.7 * survey.noise + FRINGE_PER_INK * spread_ink
    faintest[survey.pictures > 0] = FAINTEST_COLOUR / 2
    kept = np.clip(cv2.magnitude(red, blue) / faintest * 1.5 - 1, 0, 1) * (survey.marks > 0)
    return [red * kept, blue * kept], spread_ink
