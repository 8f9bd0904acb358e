"""Whether a photo holds more things than the one page that was found in it."""

import cv2
import numpy as np

from livescan.common.arrays import Image, Points
from livescan.detect.objects import find_objects
from livescan.geometry.quad import shared_area, signed_area

MOST_PAGE_SHARE = 0.5  # of the picture: beside a larger page there is no room for its like
SMALL_PAGE_SHARE = 0.15  # nobody photographs one page so small, so the long search is worth it
LEAST_CONFIDENCE = 0.7
LEAST_SIZE_SHARE = 0.25  # of the page's area


def has_company(image: Image, corners: Points) -> bool:
    """A book's other page, which joins this one, is meant to be left out."""
    area = signed_area(corners)
    if (share := area / image[..., 0].size) > MOST_PAGE_SHARE:
        return False
    is_small = share < SMALL_PAGE_SHARE
    return any(
        find.confidence >= LEAST_CONFIDENCE
        and signed_area(find.quad.corners) > LEAST_SIZE_SHARE * area
        and shared_area(find.quad.corners, corners) < 0.3 * area
        and (is_small or not _share_a_side(find.quad.corners, corners))
        for find in find_objects(image, thorough=is_small)
    )


def _share_a_side(first: Points, second: Points) -> bool:
    middles = (first + np.roll(first, 1, axis=0)) / 2
    inside_px = max(cv2.pointPolygonTest(np.float32(second), (float(x), float(y)), True) for x, y in middles)
    return bool(inside_px > -0.06 * np.sqrt(signed_area(second)))
