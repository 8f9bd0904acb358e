"""What is written on an evenly lit page: finding it among the noise, and making it sharp and dark."""

from __future__ import annotations

from dataclasses import dataclass

import cv2
import numpy as np

from livescan.arrays import Gray, Image, Mask
from livescan.detect.thresholds import yen_threshold
from livescan.develop.clean.deblur import deblur, measure_blur
from livescan.develop.clean.illumination import Illumination
from livescan.develop.thumbnails import darkest, joined_to, resized, scaled_size, square

PAPER = 240  # bare paper's level on an evened page, which leaves room for the noise above it
FAINTEST_MARK = 15.0  # levels below the paper; anything fainter is grain, a crease or the other side showing through
BROAD_MARK = 20.0
NOISE_DEVIATIONS = 5.0
FULL_INK = 245
FULL_MARKER = 300  # past black, so that a stroke is solid and not only its middle
MOST_CONTRAST_GAIN = 2.2
MOST_MARKER_GAIN = 4.0
MOST_VEIL = 50  # stray light in the lens lifts black this far
STEPS_RANGE = (4, 20)
SURVEY_PX = 1500


@dataclass(frozen=True, eq=False)
class Survey:
    """Where the content is, on a copy of the page at about the camera's resolution or less."""

    image: Image
    zoom: float  # the page's pixels per pixel of the camera
    marks: Mask  # writing and pictures, with their blurred fringe
    pictures: Mask
    noise: float  # a deviation in levels, on paper in the usual light
    board: bool

    @classmethod
    def of(cls, even: Image, light: Illumination, zoom: float, *, board: bool) -> Survey:
        """The survey of a page whose paper is at `PAPER`."""
        halve = zoom > 1.5 or max(even.shape) > SURVEY_PX
        image = resized(even, scaled_size(even, 0.5 if halve else 1))
        size, camera_px = image.shape[1::-1], zoom / 2 if halve else zoom
        pictures = cv2.resize(cv2.dilate(light.pictures, square(3)), size, interpolation=cv2.INTER_NEAREST)
        smooth = cv2.GaussianBlur(image, (0, 0), max(0.6 * camera_px, 0.5))
        gray = cv2.cvtColor(smooth, cv2.COLOR_BGR2GRAY)
        # Yellow is hardly darker than paper, but in one channel.
        depth = PAPER - np.float32(cv2.min(gray, cv2.addWeighted(darkest(smooth), 0.6, gray, 0.4, 0)))
        shade = cv2.resize(np.median(light.paper[::8, ::8, 1]) / light.paper[..., 1], size)
        lighter = ((np.float32(gray[::3, ::3]) - PAPER) / shade[::3, ::3])[gray[::3, ::3] >= PAPER]
        noise = 1.25 * float(np.minimum(lighter, 2 * np.median(lighter) + 2).mean()) if lighter.size else 0.0
        # The fewer pixels a camera gives the page, the fainter a line of pencil is.
        faintest = FAINTEST_MARK * float(np.clip(max(even.shape) / zoom / 1000, 0.45, 1))
        if board:  # CleanPage's white point, held back where it would take a dry marker for a smear
            faintest = float(np.clip(PAPER - yen_threshold(gray), faintest, 1.4 * faintest))
        least = np.maximum(NOISE_DEVIATIONS * noise * shade, faintest)
        # A pencil's line is faint but narrow. What is both faint and broad is the shading of a crease.
        narrow = cv2.morphologyEx(depth, cv2.MORPH_TOPHAT, square(max(7 * camera_px, 0.006 * max(size))))
        certain = (cv2.min(narrow * 1.25, depth) > least) | (depth > BROAD_MARK + least)
        near = cv2.dilate(certain.view(np.uint8), square(0.012 * max(size))) > 0
        marks = joined_to(near & (depth > 0.5 * least), certain)
        return cls(image, zoom, cv2.dilate(marks, square(2 * camera_px + 1)) | pictures, pictures, noise, board)

    @property
    def ink(self) -> Gray:
        """How far below the paper's level each pixel is."""
        return cv2.subtract(PAPER, cv2.cvtColor(self.image, cv2.COLOR_BGR2GRAY))


def restored_ink(gray: Gray, survey: Survey) -> Gray:
    """The page as ink, from 0 for pure white to 255 for black. Only the marks are sharpened, as in CleanPage."""
    size = gray.shape[::-1]
    floor = 255 - PAPER + round(3 + 0.7 * survey.noise)
    blurred = cv2.bitwise_not(gray)
    least, most = (cv2.resize(bound, size) for bound in _bounds(survey, floor, len(survey.image) / len(gray)))
    blur_px = measure_blur(cv2.subtract(blurred, floor), ~survey.pictures, survey.zoom)
    steps = int(np.clip(STEPS_RANGE[1] / (0.5 + survey.noise / 2.5), *STEPS_RANGE))
    sharp = deblur(blurred, least, most, blur_px, steps) if blur_px else cv2.max(cv2.min(blurred, most), least)
    ink = _darkened(cv2.subtract(sharp, floor), survey)
    if survey.pictures.any():
        pictures = cv2.resize(survey.pictures, size, interpolation=cv2.INTER_NEAREST)
        left, top, width, height = cv2.boundingRect(pictures)
        box = np.s_[top : top + height, left : left + width]
        ink[box] = np.where(
            pictures[box], _picture_ink(_mild(sharp[box], blurred[box], least[box]), survey, floor), ink[box]
        )
    return ink


def _mild(sharp: Gray, blurred: Gray, ground: Gray) -> Gray:
    """Print on a pale tint stays sharp. On a darker ground the bounds would make a photo look painted."""
    share = np.clip((ground - np.float32(35)) / 80, 0, 0.7)
    return cv2.blendLinear(blurred, sharp, share, 1 - share)


def _picture_ink(sharp: Gray, survey: Survey, floor: int) -> Gray:
    """True tones, with the grain that sharpening raised taken out again."""
    smooth, grain = cv2.GaussianBlur(sharp, (0, 0), survey.zoom), 5 * survey.noise
    calm = cv2.max(cv2.min(smooth, cv2.add(sharp, grain)), cv2.subtract(sharp, grain))
    # Stray light lifts every channel of every pixel, and can be told only where something is black.
    colours = survey.image[::2, ::2][survey.pictures[::2, ::2] > 0]
    blackest, lowest = (np.percentile(each, 1) for each in (colours.max(1), colours.min(1)))
    veil = min(np.interp(blackest, (MOST_VEIL, 1.5 * MOST_VEIL), (MOST_VEIL, 0)), lowest)
    knee = floor + 10
    curve = np.interp(np.arange(256), (floor, knee, 255 - veil), (0, (knee - 255 + PAPER) * 255 / (PAPER - veil), 255))
    return cv2.LUT(calm, np.uint8(curve + 0.5))


def _bounds(survey: Survey, floor: int, scale: float) -> tuple[Gray, Gray]:
    """The least and most ink that a sharp pixel may have. Only a thin stroke may be darker than it looks."""
    seen = cv2.max(cv2.bitwise_not(cv2.cvtColor(survey.image, cv2.COLOR_BGR2GRAY)), floor)
    near = square(4 * survey.zoom * scale + 1)
    least = cv2.max(cv2.erode(cv2.blur(seen, (3, 3)), square(8 * survey.zoom * scale + 1)) & survey.pictures, floor)
    thin = cv2.dilate(cv2.morphologyEx(seen, cv2.MORPH_TOPHAT, near), near)
    most = cv2.add(cv2.dilate(seen, near), cv2.scaleAdd(thin & ~survey.pictures, 2, thin // 2))
    return least, cv2.max(most & survey.marks, least)


def _darkened(ink: Gray, survey: Survey) -> Gray:
    """Scaled so that the writing is at full strength in its darkest channel."""
    writing = (survey.marks & ~survey.pictures)[::2, ::2] > 0
    if writing.sum() < 10:
        return ink
    seen, deepest = survey.ink, cv2.subtract(PAPER, darkest(survey.image))
    peaks = cv2.resize(cv2.dilate(ink, square(3)), seen.shape[::-1], interpolation=cv2.INTER_NEAREST)
    strength = cv2.multiply(peaks, (deepest + np.float32(5)) / (seen + np.float32(5)), dtype=cv2.CV_32F)
    if not survey.board:
        # Not the very strongest, which on a faded receipt is only the bar code.
        usual = np.percentile(cv2.dilate(strength, square(0.01 * max(seen.shape)))[::2, ::2][writing], 50)
        gain = np.clip(FULL_INK / (usual + 1), 1.1, MOST_CONTRAST_GAIN)
        return cv2.convertScaleAbs(ink, alpha=float(gain))
    # Each marker by itself, since glare washes out some and not others.
    reach = square(0.015 * max(seen.shape))
    gains = np.clip(FULL_MARKER / (cv2.blur(cv2.dilate(strength, reach), reach.shape) + 1), 1.1, MOST_MARKER_GAIN)
    return cv2.multiply(ink, cv2.resize(gains, ink.shape[::-1]), dtype=cv2.CV_8U)
