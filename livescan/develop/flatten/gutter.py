"""Finding the fold between two pages."""

from __future__ import annotations

from dataclasses import dataclass

import cv2
import numpy as np

from livescan.common.arrays import Floats, Gray, Image

ROWS = 40
MAX_SLANT = 0.16  # sideways run of the gutter per unit of its length
MIDDLE_SHARE = 0.12  # of the width, each way: a gutter further out has less than a whole page on one side


@dataclass(frozen=True)
class Gutter:
    """A line down a squared-up picture."""

    top_share: float  # of the width
    bottom_share: float
    depth: float  # the share of the light that is lost there, against the paper on both sides
    keenness: float  # the same against what lies close by: a fold has it, and the side of a picture has not
    inked: float  # the share of its length along which print crosses it

    @property
    def clarity(self) -> float:
        """The depth, as far as it is that of a fold."""
        return min(self.depth, 3 * self.keenness)

    @property
    def share(self) -> float:
        return (self.top_share + self.bottom_share) / 2


def find_gutters(image: Image, ink: Gray, margin_px: int) -> tuple[Gutter, Gutter, Gutter]:
    """The likeliest gutter on the left, in the middle and on the right. None of them need be a real one.

    The picture shows `margin_px` more than the outline on its left and right.
    """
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
    fold, keen = _fold_depths(paper)
    depths = np.sort(_along_slants(fold, shifts), axis=1)[:, ROWS // 5 : -ROWS // 5].mean(1)
    usual = float(np.percentile(depths.max(0), 75))  # print that runs down the page makes folds everywhere
    inked = _along_slants(printed, shifts).mean(1)

    inner_px = width - 2 * margin_px
    shares = (np.arange(width) + 0.5 - margin_px) / inner_px
    scores = (depths + 0.004) * (1.2 - inked)
    central = np.exp(-(((shares - 0.5) / 0.1) ** 2) - (runs[:, None] / height / 0.12) ** 2)

    def best(prior: Floats) -> Gutter:
        slant, column = np.unravel_index((scores * prior).argmax(), scores.shape)
        top, bottom = (shares[column] + np.array([-0.5, 0.5]) * runs[slant] / inner_px).tolist()
        keenness = float(np.percentile(_along_slants(keen, shifts[slant, None])[0, :, column], 33))
        return Gutter(top, bottom, float(depths[slant, column]) - usual, keenness, float(inked[slant, column]))

    left, right = ((outward > MIDDLE_SHARE) & (outward < 0.52) for outward in (0.5 - shares, shares - 0.5))
    return best(left), best(central * (np.abs(shares - 0.5) <= MIDDLE_SHARE)), best(right)


def _along_slants(values: Floats, shifts: Floats) -> Floats:
    """Slants x rows x columns: each row moved sideways by its shift."""
    reach = int(np.abs(shifts).max())
    padded = np.pad(values, ((0, 0), (reach, reach)))
    return np.lib.stride_tricks.sliding_window_view(padded, values.shape[1], axis=1)[np.arange(ROWS), shifts + reach]


def _fold_depths(paper: Gray) -> tuple[Floats, Floats]:
    """How much darker each pixel is than the paper on both sides of it: at all distances, and close by."""
    # Closing over a few pixels wipes out printed rules, which unlike a gutter cast no shade around them.
    ruleless = cv2.morphologyEx(paper, cv2.MORPH_CLOSE, np.ones((1, 5), np.uint8))
    depths = [_dip(ruleless, reach_px) for reach_px in (15, 41, 101)]
    depth = np.mean(depths, axis=0)
    crease = np.minimum(_dip(paper, 9), depth + 0.02)
    beside = cv2.dilate(ruleless, np.ones((1, 21), np.uint8)) / np.float32(np.percentile(paper, 80) + 1)
    return (depth + 0.5 * crease) * np.clip(4 * beside - 1.2, 0, 1), depths[0]


def _dip(light: Gray, reach_px: int) -> Floats:
    padded = np.pad(light, ((0, 0), (reach_px, reach_px)))
    banks = cv2.morphologyEx(padded, cv2.MORPH_CLOSE, np.ones((1, reach_px), np.uint8))[:, reach_px:-reach_px]
    return (banks - light) / (banks + np.float32(20))
