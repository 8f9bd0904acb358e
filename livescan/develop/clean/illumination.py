"""The light that fell on a page: what white would look like, everywhere."""

from typing import NamedTuple

import cv2
import numpy as np

from livescan.arrays import Floats, Image, Mask
from livescan.develop.clean.regions import find_regions
from livescan.develop.clean.wiping import Wiped, closed, wipe
from livescan.develop.thumbnails import brightest, darkest, filled_in, joined_to, resized, scaled_size, square

LEAST_BARE_SHARE = 0.03
LEAST_PICTURE_SHARE = 0.0008
LEAST_LIGHTER_SHARE = 0.002
FAINTEST_FILL = 0.025  # of the paper's brightness
LABEL_RATIO, LIGHT_PRINT_RATIO = 1.12, 1.8  # to the ground's brightness
BROADEST_ON_BOARD = 0.12  # of its long side: a note or a magnet
CARD_GROUND = 0.93  # of white, in its strongest channel
MOST_EXPOSURE_GAIN = 1.6


class Illumination(NamedTuple):
    """All on a small copy of the page."""

    white: Floats  # BGR
    is_on_white: bool  # the ground becomes white, and does not keep its colour
    content: Mask  # all that is too broad to be writing
    pictures: Mask  # the larger parts of that, whose tones are kept
    photos: Mask
    wiped: Image  # the page without its writing
    bare: Mask


def measure_illumination(
    page: Image, zoom: float, *, is_card: bool = False, whitens: bool = False, is_board: bool = False
) -> Illumination:
    """The light on a flat page with `zoom` pixels to each of the camera's.

    A pale ground is taken for white paper in coloured light, unless it is a card's or something whiter lies on it.
    With `whitens`, even then. On a board, what is not much darker than all round it is smear or glare.
    """
    wiped = wipe(page, zoom)
    regions = find_regions(wiped)
    content = joined_to(regions.content > 0.35, regions.content > 0.65)
    if is_board:
        around = closed(wiped.image, square(BROADEST_ON_BOARD * max(content.shape)))
        content &= np.uint8(darkest(cv2.divide(wiped.image, around, scale=100)) < 75) * 255
    photos = joined_to(regions.photo > 0.5, regions.photo > 0.8) & content
    bare, whole = ~cv2.dilate(content, square(0.008 * max(content.shape))), np.full_like(content, 255)
    if np.mean(bare > 0) < LEAST_BARE_SHARE:
        return Illumination(_exposure(wiped.view), False, whole, whole, photos, wiped.image, bare)
    ground = _ground(wiped, bare)
    if (white := _white_beside(ground, wiped, content, is_card, whitens)) is not None:
        return Illumination(white, False, whole, whole, photos, wiped.image, bare)
    ratio = cv2.divide(wiped.image, ground, dtype=cv2.CV_32F)
    content = np.uint8(darkest(ratio) < 1 - FAINTEST_FILL) * 255 & ~bare | photos
    _, patches, boxes, _ = cv2.connectedComponentsWithStats(cv2.morphologyEx(content, cv2.MORPH_OPEN, wiped.stroke))
    is_picture = (boxes[:, cv2.CC_STAT_AREA] > LEAST_PICTURE_SHARE * bare.size) & (np.arange(len(boxes)) > 0)
    return Illumination(ground, True, content, np.uint8(is_picture * 255).take(patches), photos, wiped.image, bare)


def _ground(wiped: Wiped, bare: Mask) -> Floats:
    """The bare ground's colour, carried on beneath the content."""
    ground = filled_in(wiped.image.astype(np.float32), bare)
    ground = np.maximum(ground * _correction(wiped.view, ground, bare), 4)
    # A shadow's edge is sharper than this copy shows. Erring to the dark side leaves no line along it.
    return ground - 0.3 * np.maximum(0.97 * ground - cv2.erode(ground, square(3)), 0)


def _white_beside(ground: Floats, wiped: Wiped, content: Mask, is_card: bool, whitens: bool) -> Floats | None:
    """White, where the ground is not."""
    rim = min(content.shape) // 25
    inner = np.s_[rim : len(content) - rim : 2, rim : content.shape[1] - rim : 2]
    seen, beneath, marked = wiped.view[inner], ground[inner], content[inner] > 0
    # Against the best lit ground, since paper beside a shadow is lighter than the shadow too.
    ratios = (seen.sum(2) + 12.0) / (np.maximum(beneath.sum(2), np.percentile(beneath[::4, ::4].sum(2), 80)) + 12)
    if np.mean(marked & (ratios > LIGHT_PRINT_RATIO)) > LEAST_LIGHTER_SHARE / 4:
        return _exposure(wiped.view)  # a dark ground shows more of the room's reflection than of its light
    if whitens:
        return None
    lighter = marked & (ratios > LABEL_RATIO)
    colour = np.median(beneath, (0, 1))
    if lighter.mean() > LEAST_LIGHTER_SHARE:
        label = np.percentile(seen[lighter] / beneath[lighter], 70, axis=0)
        if _saturation(label * colour) < _saturation(colour) - 0.12:
            return ground * np.float32(label)
    if not is_card:
        return None
    # A card's pattern is content, so only the broadest change across it is light.
    level = cv2.resize(cv2.resize(brightest(ground), (3, 2), interpolation=cv2.INTER_AREA), content.shape[::-1])
    return cv2.merge([np.maximum(level / CARD_GROUND, 100)] * 3)


def _saturation(colour: Floats) -> float:
    return float(1 - colour.min() / colour.max())


def _exposure(view: Image) -> Floats:
    """One level for the whole page, at which its lightest tones are white."""
    lightest = np.percentile(brightest(view)[::2, ::2], 99.5)
    return np.full(view.shape, np.clip(1.02 * lightest, 255 / MOST_EXPOSURE_GAIN, 255), np.float32)


def _correction(view: Image, paper: Floats, bare: Mask) -> Floats:
    """Wiping follows the brightest pixels. This brings it down to the mean of those that are clear of ink."""
    ratio = cv2.divide(view, paper + 0.01, dtype=cv2.CV_32F)
    level = cv2.blur(darkest(ratio), (3, 3))
    if not bare[::3, ::3].any():
        return np.ones(3, np.float32)
    usual = np.percentile(level[::3, ::3][bare[::3, ::3] > 0], 70)
    clear = np.uint8(level > usual - 0.04 - (1 - usual)) & bare
    size = scaled_size(view, 0.25)
    weight = cv2.merge([np.float32(clear)] * 3)
    sums, weights = (cv2.GaussianBlur(resized(each, size), (5, 5), 0) for each in (ratio * weight, weight))
    overall = (sums.sum((0, 1)) + 1) / (weights.sum((0, 1)) + 1)
    return cv2.resize((sums + 0.05 * overall) / (weights + 0.05), view.shape[1::-1])
