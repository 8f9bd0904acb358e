"""Which way up the built-in engine can read a page.

Tesseract is not asked: its detector is no better than chance on the pages that leave livescan's network in doubt.
"""

import cv2
import numpy as np

from livescan.common.arrays import Floats, Image, Points
from livescan.errors import LivescanError
from livescan.geometry.quad import homography, rectangle, side_lengths
from livescan.imaging.thumbnails import resized, scaled_size
from livescan.ocr import builtin

FINDING_PX = 960
MOST_LINES = 8  # of those that run across, and of those that run down
LENGTHS = (2, 10)  # of a line, in its heights: a shorter one has no direction, and the rest of a longer adds nothing
SURE = 0.9  # the engine's confidence in a line that it has truly read
LEAST_LETTERS = 3


def lines_read(page: Image) -> Floats:
    """For 0 to 3 clockwise quarter turns, how many of a few lines can be read that way up and no other."""
    counts = np.zeros(4)
    if not builtin.is_installed():
        return counts
    scale = min(FINDING_PX / min(max(page.shape), 2 * min(page.shape[:2])), 2 * FINDING_PX / max(page.shape), 1)
    try:
        boxes = [box / scale for box in builtin.find_lines(resized(page, scaled_size(page, scale)))]
        for turns in (0, 1):
            for strip in _strips(page, [np.roll(box, turns, axis=0) for box in boxes]):
                plain, upended = _sureness(strip), _sureness(cv2.rotate(strip, cv2.ROTATE_180))
                counts[turns] += plain > SURE and plain > upended + 0.1
                counts[turns + 2] += upended > SURE and upended > plain + 0.1
    except LivescanError:  # a broken engine is reported where text is asked for, and costs no page here
        return np.zeros(4)
    return counts


def _strips(page: Image, boxes: list[Points]) -> list[Image]:
    """The largest lines that run from their first corner to their second."""
    strips: list[Image] = []
    for box in sorted(boxes, key=lambda box: -side_lengths(box)[:2].prod()):
        width, height = np.maximum(np.rint(side_lengths(box)[:2]), 1).astype(int).tolist()
        if width >= LENGTHS[0] * height and len(strips) < MOST_LINES:
            size = min(width, LENGTHS[1] * height), height
            strip = cv2.warpPerspective(
                page, homography(box, rectangle(width, height)), size, borderMode=cv2.BORDER_REPLICATE
            )
            strips.append(strip)
    return strips


def _sureness(strip: Image) -> float:
    text, confidence = builtin.read_line(strip)
    return confidence if sum(map(str.isalnum, text)) >= LEAST_LETTERS else 0.0
