"""What lies on an evenly lit page, measured against the noise and against how well the light is known."""

from __future__ import annotations

from dataclasses import dataclass

import cv2
import numpy as np

from livescan.common.arrays import Floats, Gray, Image
from livescan.develop.clean.illumination import Illumination
from livescan.develop.clean.restore import PAPER
from livescan.develop.lettering import LETTER_SHARE, lettering
from livescan.imaging.masks import square
from livescan.imaging.thumbnails import darkest, halved, ramp

SURVEY_PX = 1500
QUARTERED_FROM_PIXELS = 12_000_000  # A4 at over 350 dpi; the maps take 25 floats to a pixel
DARKEST_CHANNEL_SHARE = 0.4  # of a depth; the rest is lightness
# Shares of the page's long side.
BROADEST_STROKE, RULE_LENGTH = 0.005, 0.024
BROADEST_RULE_PX = 4  # of the camera's; a line of print that shows through from the back is broader
RIM = 0.03  # of the short side
# In levels.
LEAST_STROKE_NOISE, LEAST_RULE_NOISE = 5.0, 1.2  # a rule is averaged along its length
DEEPEST_RULE = 12.0  # what is deeper needs no averaging, which would draw a letter out into a rule
LEAST_LETTER_SLOPE = 0.7  # to each of the camera's pixels
FAINTEST_FILL, BOLD = (2.0, 4.0), (70.0, 120.0)
NOISE_PER_MEDIAN = 3.2
RULE_MARGIN = 1.6  # averaging makes streaks of noise, which the eye takes for rules


@dataclass(frozen=True, eq=False)
class Survey:
    """Maps in levels below the paper, on a copy of the page at about the camera's resolution or less."""

    image: Image
    camera_px: float  # its pixels to each of the camera's
    broad: Floats  # what is wider than a stroke: fills, watermarks, and what is left of the light
    bold: Floats  # from 0 to 1: whether that is dark enough to be a headline or a bar
    peak: Floats  # the deepest stroke close by, below what is broad
    clarity: Floats  # how far that stands out, where 1 is as far as the noise does
    rules: Floats  # lines that are faint but long, without the noise
    lettered: Floats  # from 0 to 1: whether edges run all ways here, as in writing and not in a crease
    doubt: Floats  # how deep a crease or a shadow's edge may be here
    pictures: Gray  # 255 where tones are kept as they are
    photos: Gray
    noise: float

    @classmethod
    def of(cls, even: Image, light: Illumination, zoom: float) -> Survey:
        """The survey of a page whose paper is at `PAPER`."""
        image, camera_px = even, zoom
        for _ in range(int(zoom > 1.5 or max(even.shape) > SURVEY_PX) + int(even[..., 0].size > QUARTERED_FROM_PIXELS)):
            image, camera_px = _halved_whole(image), camera_px / 2
        size = image.shape[1::-1]
        depth = cv2.GaussianBlur(depth_of(image), (0, 0), max(0.5 * camera_px, 0.5))
        stroke, close_by = square(max(6 * camera_px, BROADEST_STROKE * max(size))), square(2 * camera_px + 1)
        broad = cv2.morphologyEx(depth, cv2.MORPH_OPEN, stroke)
        thin, bold = depth - broad, ramp(cv2.dilate(broad, square(4 * camera_px + 1)), *BOLD)
        peak = cv2.dilate(thin, close_by)
        shade = cv2.resize(np.maximum(np.median(light.white[::8, ::8, 1]) / light.white[..., 1], 0.7), size)
        noise, doubt = _noise_of(thin, peak, shade), _doubt(light, size)
        lettered = lettering(depth, (LEAST_LETTER_SLOPE + 0.25 * noise * shade + 0.12 * doubt) / max(camera_px, 1))
        doubt *= 1 - lettered
        rules = _rules(thin, peak, shade, camera_px) * _may_be_ruled(peak, lettered, len(stroke))
        pictures, photos = _pictures(light, cv2.dilate(broad, stroke))
        # Blur runs the strokes of a letter together, and that is no tint.
        word = square(max(3 * len(stroke), 2 * LETTER_SHARE * max(size)))
        broad += (cv2.morphologyEx(depth, cv2.MORPH_OPEN, word) - broad) * lettered * (1 - bold) * (pictures == 0)
        peak = cv2.dilate(depth - broad, close_by)
        clarity = peak / np.maximum(noise * shade, LEAST_STROKE_NOISE)
        return cls(image, camera_px, broad, bold, peak, clarity, rules, lettered, doubt, pictures, photos, noise)


def depth_of(image: Image) -> Floats:
    """Levels below the paper. Yellow is hardly darker than paper but in one channel, so that counts too."""
    gray = cv2.cvtColor(image, cv2.COLOR_BGR2GRAY)
    return cv2.addWeighted(
        darkest(image), -DARKEST_CHANNEL_SHARE, gray, DARKEST_CHANNEL_SHARE - 1, PAPER, dtype=cv2.CV_32F
    )


def _halved_whole(even: Image) -> Image:
    """With an odd last row or column too, so that twice its size covers the page."""
    return halved(cv2.copyMakeBorder(even, 0, len(even) % 2, 0, even.shape[1] % 2, cv2.BORDER_REPLICATE))


def _pictures(light: Illumination, tint: Floats) -> tuple[Gray, Gray]:
    """Pictures and photos at the size of `tint`. Where a sliver of desk was cleared, no picture is left."""
    pictures, photos = (
        cv2.resize(cv2.dilate(each, square(3)), tint.shape[::-1]) for each in (light.pictures, light.photos)
    )
    return cv2.min(pictures, cv2.max(photos, cv2.convertScaleAbs(ramp(tint, *FAINTEST_FILL), alpha=255))), photos


def _may_be_ruled(peak: Floats, lettered: Floats, stroke_px: int) -> Floats:
    """Pale letters line up as a rule does, and so does the halo that sharpening leaves along the paper's edge."""
    is_pale = 1 - _plainness(cv2.dilate(peak, square(3 * stroke_px)))
    rim_px = max(stroke_px, int(RIM * min(peak.shape)))
    may_be, inner = np.zeros_like(peak), (slice(rim_px, -rim_px),) * 2
    may_be[inner] = (1 - ramp(lettered, 0, 0.5) * is_pale)[inner]
    return may_be


def _rules(thin: Floats, peak: Floats, shade: Floats, camera_px: float) -> Floats:
    """Averaging along a rule finds what is under the noise at one pixel."""
    capped = cv2.min(thin, DEEPEST_RULE) * (1 - _plainness(peak))
    length_px, found = int(RULE_LENGTH * max(thin.shape)) | 1, []
    across_px = int(max(BROADEST_RULE_PX * camera_px, BROADEST_STROKE * max(thin.shape)) + 1) | 1
    for way in (1, -1):
        along, piece, across = (length_px, 1)[::way], (length_px // 4 | 1, 1)[::way], (across_px, 1)[::way]
        rules = cv2.morphologyEx(cv2.blur(capped, along), cv2.MORPH_TOPHAT, np.ones(across, np.uint8))
        noise = np.maximum(RULE_MARGIN * _noise_of(rules, peak, shade) * shade, LEAST_RULE_NOISE)
        rules = cv2.min(rules, cv2.blur(capped, piece))  # no further than its end
        clarity = cv2.dilate(cv2.blur(rules, along), square(3)) / noise
        clarity = cv2.morphologyEx(clarity, cv2.MORPH_OPEN, np.ones((2 * length_px + 1, 1)[::-way], np.uint8))
        found.append(rules * ramp(clarity, 0.8, 1.2))
    return cv2.max(*found)


def _plainness(peak: Floats) -> Floats:
    """From 0 for a mark as faint as a rule to 1 for plain print."""
    return ramp(peak, 1.5 * DEEPEST_RULE, 3 * DEEPEST_RULE)


def _noise_of(values: Floats, peak: Floats, shade: Floats) -> float:
    """What bare paper seldom reaches, in the usual light. The quieter half of any page is bare."""
    values, peak, shade = (each[::5, ::5] for each in (values, peak, shade))
    quiet = cv2.blur(peak / shade, (5, 5))
    return NOISE_PER_MEDIAN * float(np.mean((values / shade)[quiet <= np.percentile(quiet, 40)]))


def _doubt(light: Illumination, size: tuple[int, int]) -> Floats:
    level = PAPER * np.log(light.white[..., 1])
    uneven = np.abs(level - cv2.blur(level, (11, 11), borderType=cv2.BORDER_REPLICATE))
    return cv2.resize(cv2.blur(cv2.dilate(uneven, square(7)), (5, 5)), size)
