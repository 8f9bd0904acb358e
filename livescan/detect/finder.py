"""Finding pages in one picture."""

import cv2

from livescan.arrays import Image
from livescan.detect.contours import contour_quads
from livescan.geometry.quad import Quad


def find_pages(image: Image, *, multi: bool = False) -> list[Quad]:
    """The outlines of the pages in a BGR uint8 picture, best first."""
    scale = 640 / max(image.shape[:2])
    small = cv2.resize(image, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
    quads = [Quad(corners / scale, 0.8) for corners in contour_quads(small, least_share=0.04)]
    return quads if multi else quads[:1]
