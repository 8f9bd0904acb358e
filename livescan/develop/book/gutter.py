"""Finding the fold between two pages."""

from __future__ import annotations

from dataclasses import dataclass

import cv2
import numpy as np

from livescan.arrays import Floats, Gray, Image

ROWS = 40
MAX_SLANT = 0.16  # sideways run of the gutter per unit of its length
OUTERMOST_SHARE = 0.04


@dataclass(frozen=True)
class Gutter:
    """A line down a squared-up picture."""

    top_share: float  # of the width
    bottom_share: float
    depth: float  # the share of the light that is lost there, against the paper on both sides
    inked: float  # the share of its length along which print crosses it

    @property
    def share(self) -> float:
        return (self.top_share + self.bottom_share) / 2


def find_gutters(image: Image, ink: Gray) -> tuple[Gutter, Gutter]:
    """The likeliest gutter near the middle, and the deepest fold anywhere. Neither need be a real one."""
    height, width = ink.shape
    gray = image[..., 0]  # light that bounces between two pages turns yellow, so a gutter is darkest in blue
    # The brightest of each short upright run is paper even among print, while a gutter stays dark all the way.
    paper = cv2.dilate(cv2.blur(gray, (1, 3)), np.ones((height // 40 | 1, 1), np.uint8))
    paper = cv2.resize(paper, (width, ROWS), interpolation=cv2.INTER_AREA)
    # Only what is short down the page counts as print: the gutter itself is a long dark line.
    marks = ink - cv2.morphologyEx(ink, cv2.MORPH_OPEN, np.ones((height // 40 | 1, 1), np.uint8)) > 0.15
    printed = cv2.blur(cv2.resize(marks.astype(np.float32), (width, ROWS), interpolation=cv2.INTER_AREA), (7, 1)) > 0.04

    runs = np.arange(-int(MAX_SLANT * height), int(MAX_SLANT * height) + 1, 2)
    shifts = np.rint(runs[:, None] * ((np.arange(ROWS) + 0.5) / ROWS - 0.5)).astype(int)
    depths = np.sort(_along_slants(_fold_depth(paper), shifts), axis=1)[:, ROWS // 5 : -ROWS // 5].mean(1)
    depths -= np.percentile(depths.max(0), 75)  # print that runs down the page makes folds everywhere
    inked = _along_slants(printed, shifts).mean(1)

    off_centre = np.abs((np.arange(width) + 0.5) / width - 0.5)
    upright = np.exp(-((runs[:, None] / height / 0.12) ** 2))
    central = (np.maximum(depths, 0) + 0.004) * np.exp(-((off_centre / 0.1) ** 2)) * upright * (1.2 - inked)
    deepest = depths * (off_centre < 0.5 - OUTERMOST_SHARE) * (1.2 - inked)

    def best(scores: Floats) -> Gutter:
        slant, column = np.unravel_index(scores.argmax(), scores.shape)
        top, bottom = ((column + 0.5 + np.array([-0.5, 0.5]) * runs[slant]) / width).tolist()
        return Gutter(top, bottom, float(depths[slant, column]), float(inked[slant, column]))

    return best(central), best(deepest)


def _along_slants(values: Floats, shifts: Floats) -> Floats:
    """Slants x rows x columns: each row moved sideways by its shift."""
    reach = int(np.abs(shifts).max())
    padded = np.pad(values, ((0, 0), (reach, reach)))
    return np.lib.stride_tricks.sliding_window_view(padded, values.shape[1], axis=1)[np.arange(ROWS), shifts + reach]


def _fold_depth(paper: Gray) -> Floats:
    """How much darker each pixel is than the paper on both sides of it."""
    # Closing over a few pixels wipes out printed rules, which unlike a gutter cast no shade around them.
    ruleless = cv2.morphologyEx(paper, cv2.MORPH_CLOSE, np.ones((1, 5), np.uint8)).astype(np.float32)
    depth = np.zeros(paper.shape, np.float32)
    for reach in (15, 41, 101):
        padded = np.pad(ruleless, ((0, 0), (reach, reach)))
        banks = cv2.morphologyEx(padded, cv2.MORPH_CLOSE, np.ones((1, reach), np.uint8))[:, reach:-reach]
        depth += (banks - ruleless) / (banks + 20) / 3
    banks = cv2.morphologyEx(paper, cv2.MORPH_CLOSE, np.ones((1, 9), np.uint8)).astype(np.float32)
    crease = np.minimum((banks - paper) / (banks + 20), depth + 0.02)
    beside = cv2.dilate(ruleless, np.ones((1, 21), np.uint8)) / (np.percentile(paper, 80) + 1)
    return (depth + 0.5 * crease) * np.clip(4 * beside - 1.2, 0, 1)
