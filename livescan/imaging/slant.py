"""How lines, rules and margins slant: at their angle, the ink casts its sharpest shadow on an axis."""

import cv2
import numpy as np

from livescan.common.arrays import Floats, Gray, Mask, Points

STRIPS = 24
WIDE_SLOPES, FINE_SLOPES = (np.tan(np.radians(np.linspace(-most, most, 91))) for most in (10, 4.5))
LEAST_PEAK = 2.5  # times the score at most other angles; pictures, handwriting and curled lines do not reach it
LEAST_GAIN = 1.15  # over the picture as it lies
LEAST_AGREEMENT = 0.8  # of its own best score, that each part has at the whole's angle
SKEWS_DEG = np.linspace(-10, 10, 101)
MOST_POINTS, MOST_ROUGH_POINTS, LEAST_POINTS = 20_000, 5000, 500


def skew_deg(inked: Mask) -> float:
    """Clockwise, of lines and rules that run across or down. It is 0 unless every part of the page agrees."""
    if len(points := _scattered(inked, MOST_POINTS)) < LEAST_POINTS:
        return 0.0
    both_ways = np.array([_scores(points, SKEWS_DEG + way_deg) for way_deg in (0, 90)])
    way, best = np.unravel_index(both_ways.argmax(), both_ways.shape)
    scores, angles_deg = both_ways[way], SKEWS_DEG + 90 * way
    if scores[best] < max(LEAST_PEAK * np.percentile(scores, 35), LEAST_GAIN * scores[len(scores) // 2]):
        return 0.0
    # A slanting stamp is in one part only, and columns at different heights line up on a slope only when together.
    for is_first in (points < np.median(points, axis=0)).T:
        for part in (_scores(points[half], angles_deg) for half in (is_first, ~is_first)):
            is_telling = part.max() > LEAST_PEAK * np.percentile(part, 35)
            if is_telling and part[best] < LEAST_AGREEMENT * part.max():
                return 0.0
    fine_deg = angles_deg[best] + np.linspace(-0.2, 0.2, 21)
    found_deg = float(fine_deg[_scores(points, fine_deg).argmax()] - 90 * way)
    return found_deg if abs(found_deg) < SKEWS_DEG[-1] else 0.0


def rough_skew_deg(inked: Mask) -> int:
    """Within 45 each way, and however unsure."""
    return int(_scores(_scattered(inked, MOST_ROUGH_POINTS), np.arange(-45, 135)).argmax()) % 90 - 45


def print_slant(ink: Gray, *, finely: bool = False) -> float | None:
    """How the print along the top of this picture falls to the right, or None if there is no telling.

    So little print needs all its grey levels: from scattered points, the slant would be twice as far off.
    """
    slopes = FINE_SLOPES if finely else WIDE_SLOPES
    rim = max(ink.shape) // 25
    band = np.clip(ink[rim : len(ink) * 2 // 5, rim:-rim] - 0.05, 0, 0.3)
    if min(band.shape) < STRIPS or np.mean(band > 0.05) < 0.01:
        return None
    strips = np.diff(cv2.resize(band, (STRIPS, len(band)), interpolation=cv2.INTER_AREA), axis=0)
    offsets_px = ((np.arange(STRIPS) + 0.5) / STRIPS - 0.5) * band.shape[1]
    # Shifting each strip is a change of phase, so all slopes are tried on one transform.
    spectra, frequencies = np.fft.rfft(strips, len(strips) + 48, axis=0), np.fft.rfftfreq(len(strips) + 48)
    # The slopes, and the offsets of the two halves, are each other's negatives, so a quarter of the phases will do.
    level, half = len(slopes) // 2, STRIPS // 2
    phases = np.float32(2 * np.pi * frequencies[:, None, None] * slopes[level:, None]) * np.float32(offsets_px[half:])
    pairs = np.stack([spectra[:, half - 1 :: -1].conj(), spectra[:, half:]], axis=2).astype(np.complex64)
    even, odd = ((wave(phases) @ pairs.view(np.float32)).view(np.complex64) for wave in (np.cos, np.sin))
    sums = np.concatenate([(even - 1j * odd)[:, :0:-1], even + 1j * odd], axis=1)
    left, right = sums[..., 0].conj(), sums[..., 1]
    scores, *halves = (np.square(np.abs(part)).sum(0) for part in (left + right, left, right))
    best = int(scores.argmax())
    sure = scores[best] > LEAST_PEAK * np.percentile(scores, 35) and 0 < best < len(slopes) - 1
    # Two level things at slightly different depths, such as a margin and an indented bar, also line up on a slope.
    sure &= all(part[best] >= LEAST_AGREEMENT * part.max() for part in halves if part.max() > 0.1 * scores[best])
    if scores[best] < 1.1 * scores[level]:
        best = level
    return float(slopes[best]) if sure else None


def _scattered(inked: Mask, most: int) -> Points:
    """Some of the ink, off the pixel grid, which would otherwise look like lines that are level already."""
    rng, places = np.random.default_rng(0), np.argwhere(inked)[:, ::-1]
    points = places[rng.permutation(len(places))[:most]]
    return points + rng.uniform(-0.5, 0.5, points.shape)


def _scores(points: Points, angles_deg: Floats) -> Floats:
    """How abruptly the ink's shadow changes, along lines that fall to the right by each angle."""
    scores = []
    for angle in np.radians(angles_deg):
        places = points @ (-np.sin(angle), np.cos(angle))
        shadow = np.bincount((places - places.min(initial=0)).astype(int), minlength=1)
        steps = np.convolve(shadow, (1, 2, 1, -1, -2, -1))
        scores.append(steps @ steps)
    return np.array(scores, float)
