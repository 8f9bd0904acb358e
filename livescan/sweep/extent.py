"""How large a sweep may be, and whether an outline is that of the page which was swept."""

from collections.abc import Sequence

import cv2
import numpy as np

from livescan.common.arrays import Points
from livescan.geometry.quad import shared_area, signed_area

MOST_SWEPT_PIXELS, LONGEST_PX = 80_000_000, 30_000  # at the close views' own resolution
LEAST_HELD_SHARE = 0.7


def holds_the_sweep(outline: Points, footprints: Sequence[Points]) -> bool:
    """A note that is pinned to a board has an outline too, but the camera did not stay over it."""
    polygon = np.float32(outline)
    aimed = [cv2.pointPolygonTest(polygon, each.mean(0).tolist(), False) >= 0 for each in footprints]
    filled = [shared_area(each, outline) / abs(signed_area(each)) for each in footprints]
    return bool(np.mean(aimed) >= LEAST_HELD_SHARE and np.max(filled) > 0.15)
