"""The light that fell on a page: what white would look like, everywhere."""

from typing import NamedTuple

import cv2
import numpy as np

from livescan.common.arrays import Floats, Image, Mask
from livescan.develop.clean.fills import with_shadows_on_fills
from livescan.develop.clean.pieces import LOGARITHMS, is_crumpled
from livescan.develop.clean.regions import find_regions
from livescan.develop.clean.wiping import Wiped, closed, wipe
from livescan.develop.lettering import lettering
from livescan.imaging.masks import square
from livescan.imaging.thumbnails import brightest, darkest, filled_in, halved, joined_to, ramp, resized, scaled_size

LEAST_BARE_SHARE = 0.03
LEAST_PICTURE_SHARE = 0.0008
LEAST_LABEL_SHARE = 0.002
FAINTEST_FILL = 0.025  # of the paper's brightness
LIGHTEST_FILL = 0.95
LIKELY_HUE_STEP, SURE_HUE_STEP = 0.5, 0.8  # natural logarithms; across real pages, light gives 0.3
MOST_OF_PAPER, MOST_BEYOND_PAPER_SHARE = 1.4, 0.1  # in any channel; of the page
WRITTEN_RANGE = (0.025, 0.05)  # how much darker a word makes the paper, on average
WRITTEN_SLOPE = 0.45  # of that darkening, to a pixel and in every direction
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
    content |= _past_any_light(wiped, content)
    if is_board:
        around = closed(wiped.image, square(BROADEST_ON_BOARD * max(content.shape)))
        content &= np.uint8(darkest(cv2.divide(wiped.image, around, scale=100)) < 75) * 255
    photos = joined_to(regions.photo > 0.5, regions.photo > 0.8) & content
    bare, whole = ~cv2.dilate(content, square(0.008 * max(content.shape))), np.full_like(content, 255)

    def as_picture(white: Floats) -> Illumination:
        return Illumination(white, False, whole, whole, photos, wiped.image, bare)

    # A dark ground shows more of the room's reflection than of its light.
    if np.mean(bare > 0) < LEAST_BARE_SHARE or regions.reversed > 0.5:
        return as_picture(_exposure(wiped.view))
    ground = _ground(wiped, bare, has_creases=is_crumpled(regions.content, wiped))
    if not whitens and (white := _white_beside(ground, wiped, regions.label > 0.5, is_card)) is not None:
        return as_picture(white)
    ground = with_shadows_on_fills(ground, wiped.image, ~bare & ~photos, bare)
    # Nothing is lighter than paper. A sunlit patch that was taken for a fill would be bleached with its writing.
    lighter = LIGHTEST_FILL * darkest(cv2.divide(wiped.image, ground, dtype=cv2.CV_32F))
    ground *= np.maximum(lighter, 1)[..., None]
    ratio = cv2.divide(wiped.image, ground, dtype=cv2.CV_32F)
    if np.mean(brightest(ratio[::3, ::3]) > MOST_OF_PAPER) > MOST_BEYOND_PAPER_SHARE and bare.mean() < 255 / 2:
        return as_picture(_exposure(wiped.view))  # what passed for paper is a colour, and would tint all the rest
    content = np.uint8(darkest(ratio) < 1 - FAINTEST_FILL) * 255 & ~bare | photos
    _, patches, boxes, _ = cv2.connectedComponentsWithStats(cv2.morphologyEx(content, cv2.MORPH_OPEN, wiped.stroke))
    is_picture = (boxes[:, cv2.CC_STAT_AREA] > LEAST_PICTURE_SHARE * bare.size) & (np.arange(len(boxes)) > 0)
    return Illumination(ground, True, content, np.uint8(is_picture * 255).take(patches), photos, wiped.image, bare)


def _past_any_light(wiped: Wiped, content: Mask) -> Mask:
    """255 on what differs from the rest of the ground in hue, by far more than sun does from shade."""
    tones, is_bare = cv2.LUT(halved(wiped.image), LOGARITHMS), halved(content) == 0
    if not is_bare[::4, ::4].any():
        return content
    against = tones - np.median(tones[::4, ::4][is_bare[::4, ::4]], axis=0)
    off = cv2.min(*(brightest(each) - darkest(each) for each in (tones, against)))
    off = cv2.morphologyEx(off, cv2.MORPH_OPEN, wiped.stroke)  # a sliver of the desk is narrower
    coloured = joined_to(off > LIKELY_HUE_STEP, off > SURE_HUE_STEP)
    return cv2.resize(coloured, content.shape[::-1], interpolation=cv2.INTER_NEAREST)


def _ground(wiped: Wiped, bare: Mask, *, has_creases: bool) -> Floats:
    """The bare ground's colour, carried on beneath the content."""
    ground = filled_in(_beneath_words(wiped, has_creases=has_creases), bare)
    ground = np.maximum(ground * _correction(wiped.view, ground, bare), 4)
    # A shadow's edge is sharper than this copy shows. Erring to the dark side leaves no line along it.
    return ground - 0.3 * np.maximum(0.97 * ground - cv2.erode(ground, square(3)), 0)


def _beneath_words(wiped: Wiped, *, has_creases: bool) -> Floats:
    """Where blur has run letters together, wiping leaves a grey that is still writing. A wider square reaches paper."""
    word = square(2 * len(wiped.stroke))
    view, image = (cv2.extractChannel(each, 1) for each in (wiped.view, wiped.image))
    inked = 1 - cv2.blur(view, word.shape) / (cv2.blur(image, word.shape) + np.float32(0.01))
    written = ramp(inked - np.percentile(inked[::4, ::4], 10), *WRITTEN_RANGE)
    if has_creases:  # they darken the paper as much, with softer edges; but so do a bar code and very blurred print
        least_slope = WRITTEN_SLOPE * np.maximum(inked, WRITTEN_RANGE[0])
        written *= cv2.blur(lettering(view / (image + np.float32(0.01)), least_slope), word.shape)
    return cv2.blendLinear(closed(wiped.image, word), wiped.image, written, 1 - written).astype(np.float32)


def _white_beside(ground: Floats, wiped: Wiped, label: Mask, is_card: bool) -> Floats | None:
    """White, where the ground is not."""
    if label.mean() > LEAST_LABEL_SHARE:
        return ground * np.float32(np.percentile(wiped.image[label] / ground[label], 60, axis=0))
    if not is_card:
        return None
    # A card's pattern is content, so only the broadest change across it is light.
    level = cv2.resize(cv2.resize(brightest(ground), (3, 2), interpolation=cv2.INTER_AREA), label.shape[::-1])
    return cv2.merge([np.maximum(level / CARD_GROUND, 100)] * 3)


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
    clear = np.uint8(level > usual - 0.012 - 1.5 * (1 - usual)) & bare
    size = scaled_size(view, 0.25)
    weight = cv2.merge([np.float32(clear)] * 3)
    sums, weights = (cv2.GaussianBlur(resized(each, size), (5, 5), 0) for each in (ratio * weight, weight))
    overall = (sums.sum((0, 1)) + 1) / (weights.sum((0, 1)) + 1)
    return cv2.resize((sums + 0.05 * overall) / (weights + 0.05), view.shape[1::-1])
