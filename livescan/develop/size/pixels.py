"""A page's resolution."""

import math

import numpy as np

from livescan.common.arrays import Points
from livescan.geometry.paper import MM_PER_INCH, Size
from livescan.geometry.quad import side_lengths
from livescan.page import MOST_PAGE_PIXELS

READABLE_DPI = 200
DPI_STEP = 50
DPI_CHOSEN_RANGE = (100, 1200)


def seen_dpi(size_mm: Size, outline: Points) -> float:
    """What the camera gave a page that has this outline in its frame."""
    return float(side_lengths(outline).sum() / (2 * sum(size_mm)) * MM_PER_INCH)


def chosen_dpi(size_mm: Size, outline: Points) -> int:
    """A round resolution that holds all that the camera saw, with room for what merging and restoring add."""
    seen = seen_dpi(size_mm, outline)
    wanted = max(seen, min(3 * seen, READABLE_DPI), min(1.3 * seen, 300))
    return int(np.clip(round(wanted / DPI_STEP) * DPI_STEP, *DPI_CHOSEN_RANGE))


def size_in_px(size_mm: Size, dpi: float) -> tuple[int, int]:
    """At this resolution, or at the highest that a page may have."""
    px_per_mm = min(dpi / MM_PER_INCH, 0.99 * math.sqrt(MOST_PAGE_PIXELS / math.prod(size_mm)), 32000 / max(size_mm))
    return max(round(size_mm[0] * px_per_mm), 1), max(round(size_mm[1] * px_per_mm), 1)
