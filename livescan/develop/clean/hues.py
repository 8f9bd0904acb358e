"""Which colours are the ink's own, and which the camera gave to black print."""

from __future__ import annotations

from typing import NamedTuple

import cv2
import numpy as np

from livescan.common.arrays import Floats
from livescan.develop.clean.restore import PAPER
from livescan.develop.clean.survey import Survey
from livescan.develop.clean.wiping import closed
from livescan.develop.lettering import LETTER_SHARE
from livescan.imaging.masks import square
from livescan.imaging.thumbnails import ramp, resized, scaled_size

LUMA = np.array([0.114, 0.587, 0.299], np.float32)
FAINTEST_COLOUR = 1.5  # in levels
FRINGE_PER_INK = 0.07  # lenses and compression tint single strokes of black print this much
FAINTEST_PEN, PLAIN_PEN = 0.045, 0.075  # the same over many strokes, whose fringes cancel
PEN_SATURATION = 1.6  # a camera records colour more coarsely than a pen's line, which thins it out
BALLPOINT = np.array([-0.92, 0, 0.38], np.float32)  # how its ink differs from black: less blue is taken, and more red
WORD_SHARE = 0.04  # of the long side
SMEAR_RANGE = (-0.3, 1.05)
_CHROMA = np.eye(3, dtype=np.float32) - LUMA


class Hues(NamedTuple):
    """At the size of the survey."""

    of_strokes: Floats  # how much of each channel the ink takes, for each level of lightness. All 1 for black
    of_tints: Floats  # how much of their colour broad marks keep, from 0 to 1
    is_ballpoint: Floats  # from 0 to 1

    @classmethod
    def of(cls, survey: Survey, cast: Floats) -> Hues:
        size, coarse = survey.image.shape[1::-1], resized(survey.image, scaled_size(survey.image, 0.5))
        spread_px = max(0.9 * survey.camera_px, 0.8)  # fringes cancel across a stroke
        pictures, ground = resized(survey.pictures, coarse.shape[1::-1]), np.full_like(coarse, PAPER)
        if pictures.any():
            cv2.copyTo(closed(coarse, square(LETTER_SHARE * max(coarse.shape))), pictures, ground)
        depths = cv2.GaussianBlur(cv2.subtract(ground, coarse, dtype=cv2.CV_32F), (0, 0), spread_px)
        ink = np.maximum(cv2.transform(depths, LUMA[None]), 0)
        weight = (pictures == 0) * (1 - resized(survey.bold, coarse.shape[1::-1])) * ramp(ink, 6, 15)
        usual = _usual_hue(depths, ink, weight)
        tint = _tint_of_black(usual, cast)
        colour = cv2.transform(depths, _CHROMA - np.outer(tint, LUMA))
        faintest = FAINTEST_COLOUR + 0.25 * survey.noise + FRINGE_PER_INK * ink
        # A stroke has the colour of the words round it, but for a difference that is plain.
        words = _hues_of_words(colour, ink, weight)
        is_usual = ramp((usual - tint) @ BALLPOINT, FAINTEST_PEN, PLAIN_PEN)
        is_ballpoint = np.maximum(ramp(words @ BALLPOINT, 1.5 * FAINTEST_PEN, 1.5 * PLAIN_PEN), np.float32(is_usual))
        pens = cv2.resize(words * np.maximum(is_ballpoint, _is_other_pen(words))[..., None], ink.shape[::-1])
        own = colour - pens * ink[..., None]
        plain = ramp(_strength(own) / (faintest + 0.5 * _strength(pens) * ink), 0.8, 1.4)
        # Up to a full colour, and no further.
        fuller = 1 + (np.clip(0.5 / (_strength(pens) + 0.01), 1, PEN_SATURATION) - 1) * (1 - plain)
        of_strokes = np.clip(1 + pens * fuller[..., None] + own * (plain / (ink + 1))[..., None], 0, 4)
        plain = ramp(_strength(colour) / faintest, 0.8, 1.4)
        return cls(*(cv2.resize(each, size) for each in (of_strokes, cv2.dilate(plain, square(3)), is_ballpoint)))


def _usual_hue(depths: Floats, ink: Floats, weight: Floats) -> Floats:
    inked = weight[::2, ::2] == 1
    return np.median(depths[::2, ::2][inked] / ink[::2, ::2][inked, None] - 1, axis=0) if inked.any() else np.zeros(3)


def _tint_of_black(usual: Floats, cast: Floats) -> Floats:
    """A camera that smears colour leaves all of the ground's on the strokes, and stray light a little of the opposite.

    Far more of either is a pen's own colour.
    """
    smear = (1 / cast) / ((1 / cast) @ LUMA) - 1
    along, (least, most) = float(usual @ smear / (smear @ smear + 4e-4)), SMEAR_RANGE
    share = np.interp(along, (2 * least, least, most, most + 0.2, most + 0.5), (0, least, most, most, 0))
    return (share * smear).astype(np.float32)


def _hues_of_words(colour: Floats, ink: Floats, weight: Floats) -> Floats:
    """On a smaller copy, their colour for each level of their ink. Blue ballpoint's is too subtle for one stroke."""
    small = scaled_size(ink, 0.25)
    word = square(WORD_SHARE * max(small)).shape
    colours, inks = (cv2.blur(resized(each, small), word) for each in (colour * weight[..., None], ink * weight))
    return colours / (inks[..., None] + 0.2)


def _is_other_pen(words: Floats) -> Floats:
    """Light goes from blue to orange, so black print is tinted orange more easily than green or purple."""
    blueness = words @ BALLPOINT
    across = np.linalg.norm(words - blueness[..., None] * BALLPOINT, axis=2)
    return ramp(np.maximum(across, -0.5 * blueness), 1.5 * FAINTEST_PEN, 1.5 * PLAIN_PEN)


def _strength(colour: Floats) -> Floats:
    return cv2.sqrt(cv2.transform(colour * colour, np.full((1, 3), 0.5)))
