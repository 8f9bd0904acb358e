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
    sure &= all(part[best] >= 0.8 * part.max() for part in halves if part.max() > 0.1 * scores[best])
    if scores[best] < 1.1 * scores[level]:
        best = level
    return float(slopes[best]) if sure else None
