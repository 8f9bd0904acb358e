"""The last step: bare paper white, writing at full strength, and pictures true.

No pixel is declared paper or ink. Each stroke has a gain that rises smoothly with how plainly it was seen.
"""

import cv2
import numpy as np

from livescan.arrays import Floats, Image
from livescan.develop.clean.hues import LUMA, Hues
from livescan.develop.clean.restore import PAPER
from livescan.develop.clean.survey import DARKEST_CHANNEL_SHARE, Survey
from livescan.develop.lettering import LETTER_SHARE
from livescan.develop.threads import in_parallel, spans
from livescan.imaging.masks import square
from livescan.imaging.thumbnails import brightest, ramp
from livescan.jit import kernel

FULL_INK = 210  # on the survey, whose strokes are a fifth paler than the page's
FULL_MARKER = 300  # past black, so that a stroke is solid and not only its middle
FULL_COLOUR = 300  # in the channel that it takes most of
LIGHT_COLOUR = (1.5, 2.0)  # that channel over its lightness: such ink is hard to read unless it is full
LEAST_INK_GAIN, MOST_INK_GAIN, MOST_MARKER_GAIN = 1.15, 3.2, 4.0
PLAIN_WORD = 130  # levels; a paler word is brought halfway there, so that pencil is still pencil
BALLPOINT_GAIN = 1.5  # its line is finer than a camera's pixel, and varies in weight
DARKENED_FROM, DARKENED_BY = 12.0, 36.0  # levels; paler strokes, such as rules and show-through, stay as they were
CLARITY_RANGE = (1.2, 1.8)  # from a speck of noise to a mark; among letters, half less is asked
CREASE_GAIN = 0.45  # of what is no deeper than the light is doubtful
RULE_GAIN = 3.5  # a hairline is far thinner than the camera's blur, which leaves it that much paler
FAINT_RULE = (8.0, 19.0)  # levels; a deeper line is plain as a stroke
RINGING = 0.2  # of a word's depth: the specks that compression leaves round it
FRINGE = 0.13  # of a word's depth: the skirt that blur gave its strokes
FADED_BELOW = 150  # levels; in a paler word, what looks like a skirt may be all that is left of a stroke
KNEE_SLOPE = np.float32(2)
FAINTEST_TINT, PLAIN_TINT = 4.5, 9.0
GAIN_STEPS = 32  # to each 1, in a map of bytes
MOST_VEIL = 30  # stray light in the lens lifts black this far; what is much lighter was never black


def toned(even: Image, survey: Survey, cast: Floats, *, is_board: bool) -> Image:
    """The finished page, from an evenly lit one. `cast` was its ground's colour."""
    pictures, hues = survey.pictures * np.float32(1 / 255), Hues.of(survey, cast)
    letter = square(max(LETTER_SHARE * max(pictures.shape), 10 * survey.camera_px))
    bold = survey.bold
    if not is_board:  # a coloured bar or headline keeps its tone, as a fill does
        pictures = cv2.max(pictures, bold * hues.of_tints)
    tints = cv2.max(_tints(survey, is_board) * (1 - bold), pictures)
    peak = cv2.max(survey.peak, bold * survey.broad)
    word = cv2.blur(cv2.dilate(peak, letter), letter.shape)
    full = _marker_gains(word) if is_board else _ink_gains(survey, peak, word, hues)
    seen = ramp(survey.clarity + 0.5 * survey.lettered, *CLARITY_RANGE)
    gains = _stroke_gains(survey, peak, word, full) * cv2.max(seen, bold)
    # Bold print is made black and no more, for it may be a small picture.
    deepest = cv2.blur(cv2.dilate(survey.broad + survey.peak, letter), letter.shape)
    gains -= bold * np.maximum(gains - np.maximum(255 / np.maximum(deepest, 1), 1), 0)
    # A tint brings its strokes with it as they are, so they need only the rest of their gain; in a picture, none.
    untouched = cv2.max(survey.photos * np.float32(1 / 255), pictures * bold)
    gains = np.maximum(gains - tints, 0) * (1 - untouched)
    ground = np.maximum(survey.broad, 0) * cv2.max(1 - bold, pictures)
    fringes = FRINGE * word * ramp(word, 0, FADED_BELOW) + survey.noise
    faint = 1 - ramp(cv2.dilate(survey.peak, square(5)), *FAINT_RULE)
    rules = RULE_GAIN * survey.rules * faint * (1 - ramp(survey.doubt, 1.5, 5)) * (1 - untouched)
    slopes = cv2.merge([*(each * (GAIN_STEPS * gains) for each in cv2.split(hues.of_strokes)), fringes])
    others = cv2.merge([ground, 255 * tints, 255 * tints * cv2.max(hues.of_tints, pictures), rules])
    return _applied(even, cv2.convertScaleAbs(slopes), cv2.convertScaleAbs(others), _picture_curve(survey))


def gently_toned(even: Image) -> Image:
    """With its paper white, and nothing else done."""
    return cv2.LUT(even, cv2.convertScaleAbs(_curve(0)))


def _picture_curve(survey: Survey) -> Floats:
    """Stray light lifts every channel of every pixel, and can be told only where something is black."""
    colours, veil = survey.image[::3, ::3][survey.pictures[::3, ::3] > 127], 0.0
    if len(colours):
        blackest, lowest = (np.percentile(each, 1) for each in (colours.max(1), colours.min(1)))
        veil = min(np.interp(blackest, (MOST_VEIL, 1.5 * MOST_VEIL), (MOST_VEIL, 0)), lowest)
        veil *= np.mean(colours.max(1) < blackest + 25) < 0.3  # a dark ground is no veil
    return _curve(veil)


def _curve(veil: float) -> Floats:
    knee = PAPER - 10
    curve = np.interp(np.arange(256), (veil, knee, PAPER - 3), (0, 255 * (knee - veil) / (PAPER - veil), 255))
    return curve.astype(np.float32)


def _tints(survey: Survey, is_board: bool) -> Floats:
    """How much of what is broad stays, from 0 to 1. Print has an edge, and shade has none."""
    reach = square(8 * survey.camera_px + 1)
    edges = cv2.morphologyEx(survey.broad, cv2.MORPH_GRADIENT, square(2 * survey.camera_px + 1))
    depth = cv2.dilate(survey.broad, square(3 * survey.camera_px + 1))
    edged = cv2.min(depth, 2.5 * cv2.dilate(edges, reach))
    plain = cv2.max(edged, 0.4 * depth) - 1.5 * survey.doubt - 0.5 * survey.noise
    return ramp(plain * (0.4 if is_board else 1), FAINTEST_TINT, PLAIN_TINT)


def _marker_gains(word: Floats) -> Floats:
    """Each marker by itself, since glare washes out some and not others."""
    return np.clip(FULL_MARKER / (word + 1), 1.1, MOST_MARKER_GAIN)


def _ink_gains(survey: Survey, peak: Floats, word: Floats, hues: Hues) -> Floats:
    """What makes the page's usual print full, and faded words plain."""
    word = word * PAPER / np.maximum(PAPER - survey.broad * (survey.pictures > 0), PAPER / 2)  # against its fill
    written = (peak[::3, ::3] > DARKENED_BY / 1.5 + survey.noise) & (survey.photos[::3, ::3] == 0)
    # Not the very strongest, which on a faded receipt is only the bar code.
    usual = float(np.median(word[::3, ::3][written])) if written.sum() > 10 else FULL_INK
    gains = np.maximum(cv2.sqrt(PLAIN_WORD / (word + 1)), FULL_INK / usual)
    # Coloured print is full once it takes all of one channel. Much darker, and orange would be brown.
    steepest = brightest(hues.of_strokes)
    lightness = word / (1 + DARKEST_CHANNEL_SHARE * (steepest - 1))
    full = FULL_COLOUR / (lightness * steepest + 1)
    gains = cv2.min(gains + (full - gains) * ramp(steepest, *LIGHT_COLOUR), full)
    gains *= 1 + (BALLPOINT_GAIN - 1) * hues.is_ballpoint * (1 - ramp(word, FULL_INK / 2, FULL_INK))
    return np.clip(gains, LEAST_INK_GAIN, MOST_INK_GAIN)


def _stroke_gains(survey: Survey, peak: Floats, word: Floats, full: Floats) -> Floats:
    """All the strokes of a word have one gain, or its pale parts would fall behind the rest and break its letters."""
    plain = peak + cv2.min(np.maximum(survey.broad, 0), peak) - survey.doubt
    gains = CREASE_GAIN + (1.1 - CREASE_GAIN) * cv2.max(ramp(plain, 0, DARKENED_FROM / 2), survey.lettered)
    darkened = DARKENED_FROM + survey.noise, DARKENED_BY + 2 * survey.noise
    alone, among = ramp(plain - survey.doubt - RINGING * word, *darkened), ramp(2.5 * word, *darkened) * survey.lettered
    return cv2.blur(gains + (full - 1.1) * cv2.max(alone, among), (3, 3))


def _applied(even: Image, slopes: Image, others: Image, curve: Floats) -> Image:
    """`slopes` holds each channel's gain, and the fringe. `others` holds the ground beneath the strokes, the shares of
    its lightness and of its colour that stay, and the rules. Both are packed so that they are enlarged at once.
    """
    page, size = np.empty_like(even), even.shape[1::-1]
    slopes, others = cv2.resize(slopes, size), cv2.resize(others, size)

    def tone(rows: tuple[int, int]) -> None:
        band = slice(*rows)
        _tone(even[band], slopes[band], others[band], page[band], curve)

    in_parallel(tone, spans(len(page), 256))
    return page


@kernel
def _tone(even: Image, slopes: Image, others: Image, page: Image, curve: Floats) -> None:
    share, step, white = np.float32(1 / 255), np.float32(1 / GAIN_STEPS), np.float32(255)
    for y in range(len(page)):
        for x in range(page.shape[1]):
            steepest = max(slopes[y, x, 0], slopes[y, x, 1], slopes[y, x, 2])
            if steepest == 0 and others[y, x, 1] == 0:
                page[y, x, 0] = page[y, x, 1] = page[y, x, 2] = 255 - others[y, x, 3]
                continue
            level = LUMA[0] * even[y, x, 0] + LUMA[1] * even[y, x, 1] + LUMA[2] * even[y, x, 2]
            depth = np.float32(PAPER) - level - np.float32(others[y, x, 0])
            # Beyond the fringe it catches up again, so that a hairline loses nothing.
            ink = max(min(depth, KNEE_SLOPE * (depth - np.float32(slopes[y, x, 3]))), np.float32(0)) * step
            ink = min(ink, np.float32(FULL_COLOUR) / np.float32(max(steepest, 1)))  # or a pen would lose its hue
            gray = curve[min(int(level + np.float32(0.5)), 255)]
            ground = white - others[y, x, 1] * share * (white - gray) - others[y, x, 3]
            for channel in range(3):
                colour = curve[even[y, x, channel]] - gray
                tone = ground + others[y, x, 2] * share * colour - slopes[y, x, channel] * ink
                page[y, x, channel] = np.uint8(min(max(tone, np.float32(0)), white) + np.float32(0.5))
