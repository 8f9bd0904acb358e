"""The textbook search: Canny edges, then contours that simplify to four corners (Hamburger and Amann)."""

import cv2
import numpy as np

from livescan.common.arrays import Image, Points
from livescan.geometry.quad import clockwise


def contour_quads(image: Image, *, least_share: float = 0.02) -> list[Points]:
    """Convex four-cornered contours that cover at least `least_share` of the picture, largest first."""
    smooth = cv2.normalize(cv2.GaussianBlur(image, (5, 5), 0), None, 0, 255, cv2.NORM_MINMAX)
    edges = cv2.dilate(cv2.Canny(smooth, 30, 90, L2gradient=True), np.ones((2, 2), np.uint8))
    quads = []
    contours = cv2.findContours(edges, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]
    for hull in sorted(map(cv2.convexHull, contours), key=cv2.contourArea, reverse=True):
        if cv2.contourArea(hull) < least_share * edges.size:
            break
        polygon = cv2.approxPolyDP(hull, 0.02 * cv2.arcLength(hull, True), True)
        if len(polygon) == 4:
            quads.append(clockwise(polygon))
    return quads
