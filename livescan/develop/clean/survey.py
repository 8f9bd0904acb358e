"""What is written on an evenly lit page, told from the noise."""

from __future__ import annotations

from dataclasses import dataclass

import cv2
import numpy as np

from livescan.arrays import Image, Mask
from livescan.detect.thresholds import yen_threshold
from livescan.develop.clean.illumination import Illumination
from livescan.develop.clean.restore import PAPER
from livescan.develop.thumbnails import darkest, joined_to, resized, scaled_size, square

FAINTEST_MARK = 15.0  # levels below the paper; anything fainter is grain, a crease or the other side showing through
FAINTEST_TINT, FAINTEST_CONTENT = 4.0, 8.0
BROAD_MARK = 20.0
NOISE_DEVIATIONS = 5.0
SURVEY_PX = 1500


@dataclass(frozen=True, eq=False)
class Survey:
    """Where the content is, on a copy of the page at about the camera's resolution or less."""

    image: Image
    zoom: float  # the page's pixels per pixel of the camera
    height_px: int  # of the page
    marks: Mask  # writing and pictures, with their blurred fringe
    pictures: Mask
    photos: Mask
    noise: float  # a deviation in levels, on paper in the usual light
    board: bool

    @classmethod
    def of(cls, even: Image, light: Illumination, zoom: float, *, board: bool) -> Survey:
        """The survey of a page whose paper is at `PAPER`."""
        halve = zoom > 1.5 or max(even.shape) > SURVEY_PX
        image = resized(even, scaled_size(even, 0.5 if halve else 1))
        size, camera_px = image.shape[1::-1], zoom / 2 if halve else zoom
        content, pictures, photos = (
            cv2.resize(cv2.dilate(mask, square(3)), size, interpolation=cv2.INTER_NEAREST)
            for mask in (light.content, light.pictures, light.photos)
        )
        smooth = cv2.GaussianBlur(image, (0, 0), max(0.6 * camera_px, 0.5))
        gray = cv2.cvtColor(smooth, cv2.COLOR_BGR2GRAY)
        # Yellow is hardly darker than paper, but in one channel.
        depth = PAPER - np.float32(cv2.min(gray, cv2.addWeighted(darkest(smooth), 0.6, gray, 0.4, 0)))
        shade = cv2.resize(np.median(light.white[::8, ::8, 1]) / light.white[..., 1], size)
        lighter = ((np.float32(gray[::3, ::3]) - PAPER) / shade[::3, ::3])[gray[::3, ::3] >= PAPER]
        noise = 1.25 * float(np.minimum(lighter, 2 * np.median(lighter) + 2).mean()) if lighter.size else 0.0
        noise *= light.is_on_white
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
        if light.is_on_white:  # a sliver of desk was a picture until it was cleared
            tinted = cv2.morphologyEx(cv2.compare(depth, FAINTEST_TINT, cv2.CMP_GT), cv2.MORPH_OPEN, square(3))
            pictures &= cv2.dilate(tinted, square(7))
        marks = cv2.dilate(marks, square(2 * camera_px + 1)) | pictures
        marks |= content & cv2.dilate(cv2.compare(depth, FAINTEST_CONTENT, cv2.CMP_GT), square(5))
        return cls(image, zoom, len(even), marks, pictures, photos, noise, board)
