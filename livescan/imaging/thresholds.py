"""Yen's threshold (Yen, Chang and Chang 1995), which CleanPage uses to tell the writing surface from the rest."""

import numpy as np

from livescan.common.arrays import Gray


def yen_threshold(gray: Gray) -> float:
    """The grey level that gives the two classes the greatest entropic correlation. Levels above it are the surface."""
    shares = np.bincount(np.clip(gray, 0, 255).astype(np.uint8).ravel(), minlength=256) / gray.size
    levels = np.flatnonzero(shares)
    if len(levels) < 2:
        return float(levels[0]) - 1
    shares = shares[levels[0] : levels[-1] + 1]
    below, squares = np.cumsum(shares)[:-1], np.square(shares)
    squares_below, squares_above = np.cumsum(squares)[:-1], np.cumsum(squares[::-1])[-2::-1]
    return float(levels[0] + np.argmax(np.square(below * (1 - below)) / (squares_below * squares_above)))
