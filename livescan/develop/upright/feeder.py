"""Levelling a scanner's file. Its sheet is flat and seen square on, so all that can be wrong is one small angle."""

import cv2
import numpy as np

from livescan.common.arrays import Image, Points
from livescan.geometry.quad import rectangle
from livescan.imaging.ink import LEAST_LETTERS, find_letters, ink_of
from livescan.imaging.slant import skew_deg
from livescan.imaging.thumbnails import resized, scaled_size

VIEW_PX = 1200
RIM_SHARE = 0.01  # the scanner's own edges lie here, and are level whatever the sheet does
LEAST_SKEW_DEG = 0.3  # less does not show, and is not worth resampling for


def level_outline(scan: Image) -> Points:
    """The whole picture, turned about its middle until the print is level, and moved or grown to lose no writing."""
    whole = rectangle(*scan.shape[1::-1])
    gray = cv2.cvtColor(resized(scan, scaled_size(scan, min(VIEW_PX / max(scan.shape), 1))), cv2.COLOR_BGR2GRAY)
    if min(gray.shape) < 100:
        return whole
    ink, rim = ink_of(gray, max(gray.shape) / 50), round(RIM_SHARE * max(gray.shape))
    clockwise_deg = skew_deg(ink[rim:-rim, rim:-rim] > 0.3)
    if abs(clockwise_deg) < LEAST_SKEW_DEG:
        return whole
    letters = find_letters(ink, max(gray.shape) / 12) * len(scan) / len(gray)
    if len(letters) < LEAST_LETTERS:
        return whole
    turn = cv2.getRotationMatrix2D((0, 0), -clockwise_deg, 1)[:, :2]
    middle, half = whole.mean(0), np.ptp(whole, axis=0) / 2
    tips = np.vstack([letters[:, :2] + letters[:, 2:] * corner for corner in np.ndindex(2, 2)])
    writing = (tips - middle) @ turn
    low, high = writing.min(0) - 2, writing.max(0) + 2
    half = np.maximum(half, (high - low) / 2)
    shift = np.minimum(np.maximum(high - half, 0), low + half)
    return (np.sign(whole - middle) * half + shift) @ turn.T + middle
