"""Levelling a scanner's file. Its sheet is flat and seen square on, so all that can be wrong is one small angle."""

import cv2
import numpy as np

from livescan.arrays import Floats, Image, Points
from livescan.geometry.quad import rectangle
from livescan.imaging.ink import LEAST_LETTERS, find_letters, ink_of
from livescan.imaging.thumbnails import resized, scaled_size

VIEW_PX = 1200
MOST_POINTS = 20_000
RIM_SHARE = 0.01  # the scanner's own edges lie here, and are level whatever the sheet does
ANGLES_DEG = np.linspace(-10, 10, 101)
LEAST_SKEW_DEG = 0.3  # less does not show, and is not worth resampling for
LEAST_PEAK = 2.5  # times the score at most other angles; pictures and wandering handwriting do not reach it
LEAST_GAIN = 1.15  # over the picture as it lies
LEAST_AGREEMENT = 0.8  # of its own best score, that each part of the page has at the whole's angle


def level_outline(scan: Image) -> Points:
    """The whole picture, turned about its middle until the print is level, and moved or grown to lose no writing."""
    whole = rectangle(*scan.shape[1::-1])
    gray = cv2.cvtColor(resized(scan, scaled_size(scan, min(VIEW_PX / max(scan.shape), 1))), cv2.COLOR_BGR2GRAY)
    if min(gray.shape) < 100:
        return whole
    ink, rim = ink_of(gray, max(gray.shape) / 50), round(RIM_SHARE * max(gray.shape))
    skew_deg = _skew_deg(np.argwhere(ink[rim:-rim, rim:-rim] > 0.3)[:, ::-1])
    letters = find_letters(ink, max(gray.shape) / 12) * len(scan) / len(gray) if skew_deg else np.empty((0, 4))
    if len(letters) < LEAST_LETTERS:
        return whole
    turn, middle, half = _turn(skew_deg), whole.mean(0), np.ptp(whole, axis=0) / 2
    tips = np.vstack([letters[:, :2] + letters[:, 2:] * corner for corner in np.ndindex(2, 2)])
    writing = (tips - middle) @ turn
    low, high = writing.min(0) - 2, writing.max(0) + 2
    half = np.maximum(half, (high - low) / 2)
    shift = np.minimum(np.maximum(high - half, 0), low + half)
    return (np.sign(whole - middle) * half + shift) @ turn.T + middle


def _skew_deg(inked: Points) -> float:
    """Clockwise, of lines and rules that run across or down. It is 0 unless every part of the page agrees."""
    if len(inked) < 500:
        return 0.0
    # Off the pixel grid, which would otherwise look like lines that are level already.
    rng = np.random.default_rng(0)
    points = inked[rng.permutation(len(inked))[:MOST_POINTS]]
    points = points + rng.uniform(-0.5, 0.5, points.shape)
    both_ways = np.array([_scores(points, ANGLES_DEG, axis) for axis in (0, 1)])
    axis, best = np.unravel_index(both_ways.argmax(), both_ways.shape)
    scores = both_ways[axis]
    if scores[best] < max(LEAST_PEAK * np.percentile(scores, 35), LEAST_GAIN * scores[len(scores) // 2]):
        return 0.0
    # A slanting stamp is in one part only, and columns at different heights line up on a slope only when together.
    for is_first in (points < np.median(points, axis=0)).T:
        for part in (_scores(points[half], ANGLES_DEG, axis) for half in (is_first, ~is_first)):
            is_telling = part.max() > LEAST_PEAK * np.percentile(part, 35)
            if is_telling and part[best] < LEAST_AGREEMENT * part.max():
                return 0.0
    fine = ANGLES_DEG[best] + np.linspace(-0.2, 0.2, 21)
    skew_deg = float(fine[_scores(points, fine, axis).argmax()])
    return skew_deg if LEAST_SKEW_DEG <= abs(skew_deg) < ANGLES_DEG[-1] else 0.0


def _scores(points: Points, angles_deg: Floats, axis: np.integer | int) -> Floats:
    """How abruptly the ink's profile along this axis changes, with the page turned back by each angle."""
    scores = []
    for angle_deg in angles_deg:
        places = points @ _turn(angle_deg)[:, axis]
        profile = np.convolve(np.bincount((places - places.min()).astype(int)), (1, 2, 1, -1, -2, -1))
        scores.append(profile @ profile)
    return np.array(scores, float)


def _turn(angle_deg: float) -> Floats:
    cos, sin = np.cos(np.radians(angle_deg)), np.sin(np.radians(angle_deg))
    return np.array([[cos, -sin], [sin, cos]])
