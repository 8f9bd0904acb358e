"""Putting the colour back into sharpened ink."""

import cv2
import numpy as np

from livescan.arrays import Floats, Gray, Image
from livescan.develop.ink import PAPER, Survey

FAINTEST_COLOUR = 4.0  # in levels of Cr and Cb
FRINGE_PER_INK = 0.07  # lenses and compression tint black print this much
MARKER_SATURATION = 1.3
LEAST_COLOURED_PX = 12


def has_colour(survey: Survey) -> bool:
    """Whether anything on the page is more than grey."""
    chroma, _ = _chroma(survey)
    return cv2.countNonZero(cv2.erode(np.uint8(cv2.magnitude(*chroma) > 6), np.ones((2, 2)))) >= LEAST_COLOURED_PX


def recoloured(ink: Gray, survey: Survey) -> Image:
    """The page in BGR. A pen's colour, which the camera smears, is gathered back into its strokes."""
    chroma, spread_ink = _chroma(survey)
    # Fills, and a highlighter with its hint of darkness, keep their colour where it was seen.
    gathered = np.clip(2 - 1.2 * cv2.magnitude(*chroma) / spread_ink, 0, 1) * (survey.pictures == 0)
    size, channels = ink.shape[::-1], [cv2.bitwise_not(ink)]
    for channel in chroma:
        channel *= (MARKER_SATURATION if survey.board else 1) * 255 / PAPER
        per_ink = cv2.resize(np.int16(channel * gathered / spread_ink * 1024), size)
        loose = cv2.resize(cv2.convertScaleAbs(np.clip(channel * (1 - gathered) + 128, 0, 255)), size)
        channels.append(cv2.add(loose, cv2.multiply(per_ink, ink, scale=1 / 1024, dtype=cv2.CV_16S), dtype=cv2.CV_8U))
    return cv2.cvtColor(cv2.merge(channels), cv2.COLOR_YCrCb2BGR)


def _chroma(survey: Survey) -> tuple[list[Floats], Floats]:
    """Cr and Cb about zero, without noise and fringes; and the ink, as smeared as they are."""
    luma, *channels = cv2.split(cv2.cvtColor(survey.image, cv2.COLOR_BGR2YCrCb))
    spread_ink = cv2.GaussianBlur(np.float32(cv2.subtract(PAPER, luma)), (0, 0), 1.4) + 2
    red, blue = (cv2.GaussianBlur(np.float32(channel), (0, 0), 0.8) - 128 for channel in channels)
    faintest = FAINTEST_COLOUR + survey.noise + FRINGE_PER_INK * spread_ink
    faintest[survey.pictures > 0] = FAINTEST_COLOUR / 2
    kept = np.clip(cv2.magnitude(red, blue) / faintest * 1.5 - 1, 0, 1) * (survey.marks > 0)
    return [red * kept, blue * kept], spread_ink
