"""How the lines, rules or margin of a page's print slant against one of its sides."""

import cv2
import numpy as np

from livescan.arrays import Gray

STRIPS = 24
WIDE_SLOPES, FINE_SLOPES = (np.tan(np.radians(np.linspace(-most, most, 91))) for most in (10, 4.5))
LEAST_PEAK = 2.5  # times the score of other slopes; handwriting and curled lines do not reach it


def print_slant(ink: Gray, *, finely: bool = False) -> float | None:
    """How the print along the top of this picture falls to the right, or None if there is no telling."""
    slopes = FINE_SLOPES if finely else WIDE_SLOPES
    rim = max(ink.shape) // 25
    band = np.clip(ink[rim : len(ink) * 2 // 5, rim:-rim] - 0.05, 0, 0.3)
    if min(band.shape) < STRIPS or np.mean(band > 0.05) < 0.01:
        return None
    strips = np.diff(cv2.resize(band, (STRIPS, len(band)), interpolation=cv2.INTER_AREA), axis=0)
    offsets_px = ((np.arange(STRIPS) + 0.5) / STRIPS - 0.5) * band.shape[1]
    # Shifting each strip is a change of phase, so all slopes are tried on one transform.
    spectra, frequencies = np.fft.rfft(strips, len(strips) + 48, axis=0), np.fft.rfftfreq(len(strips) + 48)
    phases = np.float32(2 * np.pi * slopes[:, None, None] * frequencies[:, None] * offsets_px)
    shifted = (np.cos(phases) + 1j * np.sin(phases)) * spectra.astype(np.complex64)
    scores, *halves = (np.square(np.abs(part.sum(2))).sum(1) for part in (shifted, *np.split(shifted, 2, axis=2)))
    best = int(scores.argmax())
    sure = scores[best] > LEAST_PEAK * np.percentile(scores, 35) and 0 < best < len(slopes) - 1
    # Two level things at slightly different depths, such as a margin and an indented bar, also line up on a slope.
    sure &= all(half[best] >= 0.8 * half.max() for half in halves if half.max() > 0.1 * scores[best])
    if scores[best] < 1.1 * scores[len(slopes) // 2]:
        best = len(slopes) // 2
    return float(slopes[best]) if sure else None
