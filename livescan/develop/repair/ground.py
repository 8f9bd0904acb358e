"""What lies around a hole, taken apart into light, writing, and the ground that the writing is on.

Only the ground is ever carried into the hole, so no method can invent writing.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import cv2
import numpy as np

from livescan.common.arrays import Floats, Image, Mask
from livescan.develop.repair.shapes import closed, distance_from, grown, joined, opened, pieces
from livescan.imaging.masks import area, square

# Shares of the page's long side.
STROKE = 0.013  # the boldest stroke of ordinary writing
SYMBOL = 0.08  # anything less than half this wide, such as a headline's letter or a logo, counts as writing too
BAR = 0.12  # unless it is this long
SHADOW = 0.035
FINGERTIPS = 0.13  # the side of a square as large as a few of them

FAINTEST_MARK = 0.03  # of the ground's brightness
BOLDEST_TEXTURE = 0.2
EVEN_FILL = 0.03


@dataclass(frozen=True, eq=False)
class Ground:
    picture: Floats  # without writing or shadow, and smooth where nothing is known
    light: Floats  # the colour of the paper, or whatever else most of the surroundings are, under the lamp
    gain: Floats  # what lifts the shadow of the thing that made the hole

    @classmethod
    def around(cls, image: Image, known: Mask, hole: Mask, shading: Mask, page_px: float) -> Ground:
        """`shading` is the part of the hole that casts a shadow. At least one pixel must be known."""
        soft = cv2.GaussianBlur(image, (3, 3), 0)
        stroke_px = max(int(STROKE * page_px) | 1, 7)
        bare = cv2.morphologyEx(soft, cv2.MORPH_CLOSE, square(stroke_px))
        bare = np.maximum(cv2.GaussianBlur(bare.astype(np.float32), (3, 3), 0), soft) + 4
        stretches = _stretches(bare, known, distance_from(hole) / page_px)
        paper = stretches == np.bincount(stretches[stretches > 0]).argmax() if stretches.any() else known
        fills, gain = list(_even_fills(stretches * ~paper, soft, page_px)), np.ones_like(bare)
        for stretch in (paper, *fills) if shading.any() else ():
            gain = np.maximum(gain, _shadow_gain(bare, stretch, known, shading, page_px))
        lifted = image * gain
        # Only what runs into the hole may go on inside it. Under a whole hand, a photo would be pure invention.
        is_hand = area(shading) > (FINGERTIPS * page_px) ** 2
        others = np.any([paper, *fills], axis=0) & ~paper if is_hand else opened(known & ~paper, stroke_px // 2)
        others = grown(joined(others, grown(hole, 4)), 3) & known & ~paper
        depth = _largest(1 - (soft + np.float32(4)) / bare)
        # Noise and a fine texture raise the depth everywhere, and writing only in places.
        texture = 0.015 + 2.5 * float(np.quantile(depth[paper][::3], 0.3))
        writing = paper & (depth > np.clip(texture, FAINTEST_MARK, BOLDEST_TEXTURE))
        clean = (paper | others) & ~grown(writing, 2)
        if others.any():
            symbols = _symbols(cv2.convertScaleAbs(lifted), bare * gain - 4, known, page_px)
            # Along the paper the median says little. What is wiped there takes the bare colour, so the edge stays true.
            border = others & grown(paper, 5)
            is_inked = border & grown(border & (depth > BOLDEST_TEXTURE), 1)
            lifted = np.where(is_inked[..., None], bare * gain - 4, lifted)
            clean = (clean & ~grown(symbols & others & ~border, 2)) | border
        if (clean & paper).any():
            light = spread(lifted, clean & paper, blur_px=0.006 * page_px)
        else:
            light = spread(bare - 4, paper, blur_px=0.006 * page_px)
        shown = clean & others if is_hand else clean
        picture = np.where(shown[..., None], lifted, light)
        sure = clean | paper
        if others.any() and sure.any():
            picture = np.where(sure[..., None], picture, spread(picture, sure))
        return cls(picture, light + 4, gain)


def spread(values: Floats, where: Mask, blur_px: float = 0) -> Floats:
    """The values where they are given, carried smoothly into the rest."""
    weight = where.astype(np.float32)
    levels = [cv2.merge([*(channel * weight for channel in cv2.split(values)), weight])]
    while max(levels[-1].shape[:2]) > 1:
        height, width = levels[-1].shape[:2]
        levels.append(cv2.resize(levels[-1], ((width + 1) // 2, (height + 1) // 2), interpolation=cv2.INTER_AREA))
    result = levels[-1][..., :3] / max(levels[-1][0, 0, 3], 1e-12)
    for level in reversed(levels[min(max(int(blur_px).bit_length() - 1, 0), len(levels) - 1) : -1]):
        trust = np.minimum(2 * level[..., 3:], 1)
        result = cv2.blur(cv2.resize(result, level.shape[1::-1]), (3, 3))
        result += trust * (level[..., :3] / np.maximum(level[..., 3:], 1e-12) - result)
    return cv2.resize(result, where.shape[::-1])


def _largest(colours: Floats) -> Floats:
    return np.maximum.reduce(cv2.split(colours))


def _stretches(bare: Floats, known: Mask, distance: Floats) -> Mask:
    """A number for each stretch that no edge divides. Near the hole, a shadow may be steep without being an edge."""
    tones = cv2.log(bare + 12)
    slope = _largest(cv2.magnitude(*(cv2.Sobel(tones, -1, dx, 1 - dx, scale=1 / 8) for dx in (0, 1))))
    smooth = known & (slope < 0.014 + 0.03 * np.exp(-distance / 0.012))
    return cv2.connectedComponents(smooth.view(np.uint8), connectivity=4)[1]


def _even_fills(stretches: Mask, image: Image, page_px: float) -> Iterator[Mask]:
    """The large stretches of one colour."""
    for label in 1 + np.flatnonzero(np.bincount(stretches.ravel())[1:] > (SYMBOL * page_px) ** 2):
        tones = np.log(image[stretches == label][::3] + 16.0)
        if np.median(np.abs(tones - np.median(tones, axis=0)), axis=0).max() < EVEN_FILL:
            yield stretches == label


def _shadow_gain(bare: Floats, paper: Mask, known: Mask, shading: Mask, page_px: float) -> Floats:
    distance_px = distance_from(shading)
    near = distance_px <= SHADOW * page_px
    if not (paper & ~near).any():
        return np.ones_like(bare)
    gain = np.maximum(spread(bare, paper & ~near, blur_px=0.008 * page_px) / bare, 1)
    fringe = (distance_px <= 0.004 * page_px) & grown(paper, 4) & (_largest(gain) < 1.7)
    slits = closed(shading, round(0.012 * page_px) + 1) & known
    between_fingers = joined(slits, grown(paper, 4)) & (_largest(gain) < 2.5)
    beside_print = grown(known & (distance_px > 0.004 * page_px) & (_largest(gain) >= 2.5), 6)
    shaded = near & known & (paper | ((fringe | between_fingers) & ~beside_print))
    # Carried on to the page's very edge and under the hole's rim, where nothing is measured.
    gain = np.where(shaded[..., None], gain, np.float32(1))
    return np.where(known[..., None], gain, spread(gain, known))


def _symbols(image: Image, bare: Floats, known: Mask, page_px: float) -> Mask:
    """Where the picture stands out from the median around it by more than the texture there does."""
    step = max(round(page_px / 350), 1)
    window = max(int(SYMBOL * page_px / step) | 1, 9)
    sample, is_known = image[::step, ::step].copy(), known[::step, ::step]
    if not is_known.any():
        return np.zeros_like(known)
    nearest = cv2.distanceTransformWithLabels(np.uint8(~is_known), cv2.DIST_L2, 3, labelType=cv2.DIST_LABEL_PIXEL)[1]
    sample = sample[is_known][nearest - 1]
    usual = cv2.medianBlur(sample, window)
    texture = cv2.medianBlur(_largest(cv2.absdiff(sample, usual)), window)
    # The range of the neighbouring medians, so that the edge of a fill does not stand out.
    low, high, texture = (
        cv2.resize(layer, known.shape[::-1]).astype(np.float32)
        for layer in (cv2.erode(usual, square(5)), cv2.dilate(usual, square(5)), texture)
    )
    allowed = np.maximum(FAINTEST_MARK * _largest(high), 3 * texture + 2)
    symbols = _largest(np.maximum(low - image, image - high)) > allowed
    solid = opened(known & (_largest(low - bare) > allowed), 2)
    for bar in pieces(solid, solid & ~np.roll(solid, 1, 0)):
        if max(cv2.boundingRect(bar.view(np.uint8))[2:]) > BAR * page_px:
            symbols &= ~(grown(bar, 4) & (_largest(bare - image) < 4 * allowed))
    return symbols
