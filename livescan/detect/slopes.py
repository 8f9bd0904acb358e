"""How steeply the picture changes across the band along each side, and the votes that gives an edge."""

import cv2
import numpy as np

from livescan.arrays import Floats, Image, Points
from livescan.detect.bands import sample_bands
from livescan.detect.sides import curve_terms, in_view, station_points

SHARES = np.linspace(0.035, 0.965, 32)
TERMS = curve_terms(SHARES)
TAPS = 3
_SLOPE = np.array([[1, 2, 0, -2, -1]], np.float32) / 4  # positive where the picture darkens outward
_NEIGHBOURS = np.ones((1, 3), np.uint8)


def colour_bands(image: Image, corners: Points, bows_px: Floats, first: int, last: int, step_px: float) -> Floats:
    """From `first` to `last` steps outside each side, and two more at each end for the slope."""
    return sample_bands(image, corners, bows_px, SHARES, np.arange(first - 2, last + 3) * step_px, TAPS)


def telling_mixes(bands: Floats) -> Floats:
    """For each side grey, plus the difference in hue where a page and its desk are about equally bright."""
    middle = bands.shape[2] // 2
    difference = np.sort(bands[:, :, middle - 7] - bands[:, :, middle + 7], axis=1)[:, 10:-10].mean(1)
    brighter = difference.mean(1, keepdims=True)
    mixes = np.where(brighter < -35, -1, 1) / 3 + (difference - brighter) / (3 * np.abs(brighter) + 24)
    return mixes / np.sqrt(3 * np.square(mixes).sum(1, keepdims=True))


def mixed(bands: Floats, mixes: Floats) -> Floats:
    return (bands.reshape(4, -1, 3) @ mixes[..., None].astype(np.float32)).reshape(bands.shape[:3])


def slopes_of(levels: Floats, image: Image, corners: Points) -> Floats:
    """Zero where a side is out of the frame."""
    slopes = cv2.filter2D(levels.reshape(-1, levels.shape[2]), -1, _SLOPE).reshape(levels.shape)[..., 2:-2]
    return slopes * in_view(station_points(corners, SHARES), image.shape[1::-1], 1.0)[..., None]


def votes_of(slopes: Floats, half_vote: Floats) -> Floats:
    """Peaks only, so that a strong edge is no wider than a faint one; their neighbours allow for rounding."""
    rows = np.maximum(slopes, 0).reshape(-1, slopes.shape[2])
    peaks = (rows * (rows >= cv2.dilate(rows, _NEIGHBOURS))).reshape(slopes.shape)
    votes = (peaks / (peaks + half_vote)).astype(np.float32).reshape(rows.shape)
    return np.maximum(votes, 0.75 * cv2.dilate(votes, _NEIGHBOURS)).reshape(slopes.shape)
