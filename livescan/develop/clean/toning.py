"""The last step: bare paper pure white, writing at full strength, black print without a tint, and pictures true."""

import cv2
import numpy as np

from livescan.arrays import Floats, Gray, Image, Mask
from livescan.develop.clean.restore import PAPER
from livescan.develop.clean.survey import Survey
from livescan.develop.threads import in_parallel, spans
from livescan.develop.thumbnails import darkest, resized, square
from livescan.jit import kernel

FULL_INK = 250
FULL_MARKER = 300  # past black, so that a stroke is solid and not only its middle
MOST_CONTRAST_GAIN, MOST_MARKER_GAIN = 2.2, 4.0
GAIN_STEPS = 48  # to each 1, in a map of bytes
MOST_VEIL = 50  # stray light in the lens lifts black this far
FAINTEST_COLOUR = 1.5  # in levels
FRINGE_PER_INK = 0.07  # lenses and compression tint black print this much
TINT_PER_CAST = 0.3
FAINTEST_PEN, PEN_SATURATION = 0.06, 1.7
BALLPOINT = np.array([-0.92, 0, 0.38])  # how its ink differs from black: it takes less blue, and more red
LUMA = np.array([0.114, 0.587, 0.299], np.float32)


def toned(crisp: Image, survey: Survey, cast: Floats) -> Image:
    """The finished page, in place of an evenly lit one. `cast` is the colour that its ground had."""
    small = resized(crisp, survey.image.shape[1::-1])
    writing = survey.marks & ~survey.pictures
    tint, colourful = _colours(small, writing, survey, cast)
    maps = cv2.merge([survey.marks, survey.pictures, colourful, _gains(crisp, writing, survey)])
    maps = cv2.resize(maps, crisp.shape[1::-1])
    floor, curve = 2 + 0.5 * survey.noise, _picture_curve(small, survey)

    def tone(rows: tuple[int, int]) -> None:
        _tone(crisp[slice(*rows)], maps[slice(*rows)], tint, floor, curve)

    in_parallel(tone, spans(len(crisp), 256))
    return crisp


def _colours(small: Image, writing: Mask, survey: Survey, cast: Floats) -> tuple[Floats, Gray]:
    """Black print's tint for each level of its ink, and how much of any other colour stays, in `GAIN_STEPS`."""
    coarse = resized(small, (-(-small.shape[1] // 2), -(-len(small) // 2)))
    spread_px = max(1.1 * survey.zoom * len(small) / survey.height_px, 0.8)  # fringes cancel across a stroke
    depths = cv2.GaussianBlur(PAPER - np.float32(coarse), (0, 0), spread_px)
    ink = np.maximum(cv2.transform(depths, LUMA[None]), 0)
    inked = ((writing[::2, ::2] > 0) & (ink > 15))[::2, ::2]
    usual = np.median(depths[::2, ::2][inked] / ink[::2, ::2][inked, None] - 1, axis=0) if inked.any() else np.zeros(3)
    hue = np.log(cast) - np.log(cast) @ LUMA
    along = float(usual @ hue / (hue @ hue + 4e-4))
    # A camera that smears colour leaves all of the ground's on the strokes. Stray light gives a little of the opposite.
    # Far more of either is a pen's own colour.
    is_tint = np.interp(along, (-1.55, -1.25, TINT_PER_CAST, 2 * TINT_PER_CAST), (0, 1, 1, 0))
    tint = (hue * max(along, -1.05) * is_tint).astype(np.float32)
    # Over a whole page fringes cancel, so there even a faint blue is a pen's, which the camera has thinned out.
    is_in_pen = (usual - tint) @ BALLPOINT > FAINTEST_PEN
    excess = cv2.transform(depths, np.eye(3) - np.outer(1 + tint, LUMA))
    colour = np.sqrt(cv2.transform(excess * excess, np.full((1, 3), 0.5)))
    faintest = (FAINTEST_COLOUR + 0.4 * survey.noise + FRINGE_PER_INK * ink) * (0.35 if is_in_pen else 1)
    colourful = np.clip(1.6 * (colour / faintest - 0.8), 0, PEN_SATURATION if is_in_pen else 1)
    return tint, cv2.resize(cv2.convertScaleAbs(colourful, alpha=GAIN_STEPS), small.shape[1::-1])


def _gains(crisp: Image, writing: Mask, survey: Survey) -> Gray:
    """What brings the writing to full strength in its darkest channel, in `GAIN_STEPS`."""
    cores = cv2.resize(cv2.erode(darkest(crisp), square(3)), writing.shape[::-1], interpolation=cv2.INTER_NEAREST)
    strength, where = cv2.subtract(PAPER, cores) & writing, writing[::2, ::2] > 0
    if survey.board:  # each marker by itself, since glare washes out some and not others
        reach = square(0.015 * max(writing.shape))
        gains = FULL_MARKER / (cv2.blur(cv2.dilate(strength, reach), reach.shape) + np.float32(1))
        return cv2.convertScaleAbs(np.clip(gains, 1.1, MOST_MARKER_GAIN), alpha=GAIN_STEPS)
    # Not the very strongest, which on a faded receipt is only the bar code.
    nearby = cv2.dilate(strength, square(0.01 * max(writing.shape)))[::2, ::2][where]
    gain = FULL_INK / (np.median(nearby) + 1) if len(nearby) > 10 else 0
    return np.full_like(writing, round(np.clip(gain, 1.08, MOST_CONTRAST_GAIN) * GAIN_STEPS))


def _picture_curve(small: Image, survey: Survey) -> Floats:
    """Stray light lifts every channel of every pixel, and can be told only where something is black."""
    colours, veil = small[::3, ::3][survey.pictures[::3, ::3] > 0], 0.0
    if len(colours):
        blackest, lowest = (np.percentile(each, 1) for each in (colours.max(1), colours.min(1)))
        veil = min(np.interp(blackest, (MOST_VEIL, 1.5 * MOST_VEIL), (MOST_VEIL, 0)), lowest)
        veil *= np.mean(colours.max(1) < blackest + 25) < 0.3  # a dark ground is no veil
    knee = PAPER - 10
    curve = np.interp(np.arange(256), (veil, knee, PAPER - 3), (0, 255 * (knee - veil) / (PAPER - veil), 255))
    return curve.astype(np.float32)


@kernel
def _tone(page: Image, maps: Image, tint: Floats, floor: float, curve: Floats) -> None:
    share = np.float32(1 / 255)
    for y in range(len(page)):
        for x in range(page.shape[1]):
            if maps[y, x, 0] == 0:
                page[y, x, 0] = page[y, x, 1] = page[y, x, 2] = 255
                continue
            picture, colourful = maps[y, x, 1] * share, maps[y, x, 2] * np.float32(1 / GAIN_STEPS)
            gain = maps[y, x, 0] * share * maps[y, x, 3] * np.float32(1 / GAIN_STEPS)
            ink = np.float32(PAPER) - LUMA[0] * page[y, x, 0] - LUMA[1] * page[y, x, 1] - LUMA[2] * page[y, x, 2]
            for channel in range(3):
                colour = np.float32(PAPER) - page[y, x, channel] - ink * (np.float32(1) + tint[channel])
                written = min(max(np.float32(255) - gain * (ink - np.float32(floor) + colourful * colour), 0), 255)
                page[y, x, channel] = np.uint8(written + picture * (curve[page[y, x, channel]] - written) + 0.5)
