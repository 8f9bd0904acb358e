"""The last step: bare paper white, writing at full strength, and pictures true.

No pixel is declared paper or ink. Each stroke has a gain that rises smoothly with how plainly it was seen.
"""

from typing import NamedTuple

import cv2
import numpy as np

from livescan.common.arrays import Floats, Gray, Image
from livescan.common.jit import kernel
from livescan.develop.clean.hues import LUMA, Hues
from livescan.develop.clean.restore import PAPER
from livescan.develop.clean.survey import DARKEST_CHANNEL_SHARE, Survey
from livescan.develop.lettering import LETTER_SHARE
from livescan.develop.threads import spans
from livescan.imaging.masks import square
from livescan.imaging.thumbnails import brightest, ramp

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
BAND_PX = 60_000
MOST_VEIL = 30  # stray light in the lens lifts black this far; what is much lighter was never black


class _Maps(NamedTuple):
    """All that the tone at one place of the survey depends on."""

    broad: Floats
    bold: Floats
    peak: Floats  # of strokes, and of what is bold
    clarity: Floats
    lettered: Floats
    doubt: Floats
    pictures: Gray
    photos: Gray
    word: Gray  # how deep the strokes round about are
    deepest: Gray  # the same with their ground
    edged: Floats  # how plainly what is broad is print
    rules: Floats
    of_strokes: Floats
    of_tints: Floats
    is_ballpoint: Floats

    @classmethod
    def of(cls, survey: Survey, hues: Hues) -> "_Maps":
        letter = square(max(LETTER_SHARE * max(survey.peak.shape), 10 * survey.camera_px))
        edged, rules = _edged(survey), _faint_rules(survey)
        peak = cv2.max(survey.peak, survey.bold * survey.broad)
        word, deepest = (
            cv2.blur(cv2.dilate(cv2.add(each, ground, dtype=cv2.CV_8U), letter), letter.shape)
            for each, ground in ((peak, 0), (survey.peak, survey.broad))
        )
        surveyed = survey.clarity, survey.lettered, survey.doubt, survey.pictures, survey.photos
        return cls(survey.broad, survey.bold, peak, *surveyed, word, deepest, edged, rules, *hues)

    def part(self, where: slice | tuple[slice, slice]) -> "_Maps":
        return _Maps(*(each[where] for each in self))


def toned(even: Image, survey: Survey, cast: Floats, *, is_board: bool) -> Image:
    """The finished page, made in place from an evenly lit one. `cast` was its ground's colour."""
    maps, curve = _Maps.of(survey, Hues.of(survey, cast)), _picture_curve(survey)
    usual = _usual_depth(maps.part(np.s_[::3, ::3]), survey.noise)
    scale = round(len(even) / len(survey.image))
    # In bands, which stay in the cache. Whole, the steps between would hold forty maps of floats.
    for top, bottom in spans(len(survey.image), max(BAND_PX // survey.image.shape[1], 16)):
        above = min(top, 2)
        packed = _packed(maps.part(slice(top - above, bottom + 2)), usual, survey.noise, is_board)
        slopes, others = (cv2.resize(each, None, fx=scale, fy=scale)[scale * above :] for each in packed)
        _tone(even[scale * top : scale * bottom], slopes, others, curve)
    return even


def _packed(maps: _Maps, usual: float, noise: float, is_board: bool) -> tuple[Image, Image]:
    """Two pictures of four channels, so that they are enlarged at once.

    One holds each channel's gain, and the fringe. The other holds the ground beneath the strokes, the shares of its
    lightness and of its colour that stay, and the rules.
    """
    pictures, bold, word = maps.pictures * np.float32(1 / 255), maps.bold, maps.word.astype(np.float32)
    if not is_board:  # a coloured bar or headline keeps its tone, as a fill does
        pictures = cv2.max(pictures, bold * maps.of_tints)
    tints = cv2.max(ramp(maps.edged * (0.4 if is_board else 1), FAINTEST_TINT, PLAIN_TINT) * (1 - bold), pictures)
    full = _marker_gains(word) if is_board else _ink_gains(maps, usual)
    seen = ramp(maps.clarity + 0.5 * maps.lettered, *CLARITY_RANGE)
    gains = _stroke_gains(maps, word, full, noise) * cv2.max(seen, bold)
    # Bold print is made black and no more, for it may be a small picture.
    gains -= bold * np.maximum(gains - np.float32(255) / np.maximum(maps.deepest, 1), 0)
    # A tint brings its strokes with it as they are, so they need only the rest of their gain; in a picture, none.
    touched = 1 - cv2.max(maps.photos * np.float32(1 / 255), pictures * bold)
    gains = GAIN_STEPS * np.maximum(gains - tints, 0) * touched
    ground = np.maximum(maps.broad, 0) * cv2.max(1 - bold, pictures)
    fringes = FRINGE * word * ramp(word, 0, FADED_BELOW) + noise
    slopes = [*(each * gains for each in cv2.split(maps.of_strokes)), fringes]
    others = [ground, 255 * tints, 255 * tints * cv2.max(maps.of_tints, pictures), maps.rules * touched]
    return cv2.convertScaleAbs(cv2.merge(slopes)), cv2.convertScaleAbs(cv2.merge(others))


def gently_toned(even: Image) -> Image:
    """In place, with its paper white, and nothing else done."""
    return cv2.LUT(even, cv2.convertScaleAbs(_curve(0)), even)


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


def _edged(survey: Survey) -> Floats:
    """The depth of what is broad, as far as it is believed. Print has an edge, and shade has none."""
    edges = cv2.morphologyEx(survey.broad, cv2.MORPH_GRADIENT, square(2 * survey.camera_px + 1))
    edges = 2.5 * cv2.dilate(edges, square(8 * survey.camera_px + 1))
    depth = cv2.dilate(survey.broad, square(3 * survey.camera_px + 1))
    return cv2.max(cv2.min(depth, edges, dst=edges), 0.4 * depth, dst=edges) - 1.5 * survey.doubt - 0.5 * survey.noise


def _faint_rules(survey: Survey) -> Floats:
    faint = 1 - ramp(cv2.dilate(survey.peak, square(5)), *FAINT_RULE)
    return RULE_GAIN * survey.rules * faint * (1 - ramp(survey.doubt, 1.5, 5))


def _marker_gains(word: Floats) -> Floats:
    """Each marker by itself, since glare washes out some and not others."""
    return np.clip(FULL_MARKER / (word + 1), 1.1, MOST_MARKER_GAIN)


def _usual_depth(maps: _Maps, noise: float) -> float:
    """Of the page's print. Not the very strongest, which on a faded receipt is only the bar code."""
    written = (maps.peak > DARKENED_BY / 1.5 + noise) & (maps.photos == 0)
    return max(float(np.median(_against_fill(maps)[written])), 1) if written.sum() > 10 else FULL_INK


def _against_fill(maps: _Maps) -> Floats:
    return maps.word * (PAPER / np.maximum(PAPER - maps.broad * (maps.pictures > 0), PAPER / 2))


def _ink_gains(maps: _Maps, usual: float) -> Floats:
    """What makes the page's usual print full, and faded words plain."""
    word = _against_fill(maps)
    gains = np.maximum(cv2.sqrt(PLAIN_WORD / (word + 1)), FULL_INK / usual)
    # Coloured print is full once it takes all of one channel. Much darker, and orange would be brown.
    steepest = brightest(maps.of_strokes)
    lightness = word / (1 + DARKEST_CHANNEL_SHARE * (steepest - 1))
    full = FULL_COLOUR / (lightness * steepest + 1)
    gains = cv2.min(gains + (full - gains) * ramp(steepest, *LIGHT_COLOUR), full)
    gains *= 1 + (BALLPOINT_GAIN - 1) * maps.is_ballpoint * (1 - ramp(word, FULL_INK / 2, FULL_INK))
    return np.clip(gains, LEAST_INK_GAIN, MOST_INK_GAIN)


def _stroke_gains(maps: _Maps, word: Floats, full: Floats, noise: float) -> Floats:
    """All the strokes of a word have one gain, or its pale parts would fall behind the rest and break its letters."""
    plain = maps.peak + cv2.min(np.maximum(maps.broad, 0), maps.peak) - maps.doubt
    gains = CREASE_GAIN + (1.1 - CREASE_GAIN) * cv2.max(ramp(plain, 0, DARKENED_FROM / 2), maps.lettered)
    darkened = DARKENED_FROM + noise, DARKENED_BY + 2 * noise
    alone, among = ramp(plain - maps.doubt - RINGING * word, *darkened), ramp(2.5 * word, *darkened) * maps.lettered
    return cv2.blur(gains + (full - 1.1) * cv2.max(alone, among), (3, 3))


@kernel
def _tone(page: Image, slopes: Image, others: Image, curve: Floats) -> None:
    share, step, white = np.float32(1 / 255), np.float32(1 / GAIN_STEPS), np.float32(255)
    for y in range(len(page)):
        for x in range(page.shape[1]):
            steepest = max(slopes[y, x, 0], slopes[y, x, 1], slopes[y, x, 2])
            if steepest == 0 and others[y, x, 1] == 0:
                page[y, x, 0] = page[y, x, 1] = page[y, x, 2] = 255 - others[y, x, 3]
                continue
            level = LUMA[0] * page[y, x, 0] + LUMA[1] * page[y, x, 1] + LUMA[2] * page[y, x, 2]
            depth = np.float32(PAPER) - level - np.float32(others[y, x, 0])
            # Beyond the fringe it catches up again, so that a hairline loses nothing.
            ink = max(min(depth, KNEE_SLOPE * (depth - np.float32(slopes[y, x, 3]))), np.float32(0)) * step
            ink = min(ink, np.float32(FULL_COLOUR) / np.float32(max(steepest, 1)))  # or a pen would lose its hue
            gray = curve[min(int(level + np.float32(0.5)), 255)]
            ground = white - others[y, x, 1] * share * (white - gray) - others[y, x, 3]
            for channel in range(3):
                colour = curve[page[y, x, channel]] - gray
                tone = ground + others[y, x, 2] * share * colour - slopes[y, x, channel] * ink
                page[y, x, channel] = np.uint8(min(max(tone, np.float32(0)), white) + np.float32(0.5))
