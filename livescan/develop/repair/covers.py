"""Outlines what lies over a page."""

import cv2

from livescan.arrays import Image, Points
from livescan.detect.cover import find_cover
from livescan.page import Polyline


def find_covers(original: Image, corners: Points) -> tuple[Polyline, ...]:
    """The outlines of the fingers, clips and pens that reach over the page, for `Recipe.covers`."""
    outlines = cv2.findContours(find_cover(original, corners), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]
    return tuple(tuple(map(tuple, cv2.approxPolyDP(each, 1, True).reshape(-1, 2).tolist())) for each in outlines)
