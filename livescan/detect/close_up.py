"""Whether a picture is filled by one page, as when it is held close for more detail."""

import cv2
import numpy as np

from livescan.common.arrays import Gray, Image
from livescan.detect.pagemap import map_frame
from livescan.imaging.ink import find_letters, ink_of, is_written_paper

VIEW_PX = 640
LEAST_MASK = 0.6  # the page map's mean belief, over the frame
INNER, MOST_EDGES = np.s_[12:-12, 12:-12], 0.035  # tiles and boards are parted by edges, and one page is not
MOST_CUT_LETTERS = 2  # specks of the desk pass for as many


def fills_frame(image: Image) -> bool:
    """Bare paper is not enough, since a wall or a white desk looks the same. It has to be written on."""
    if min(image.shape[:2]) < 64:
        return False
    pages = map_frame(image).pages
    if pages.mask.mean() < LEAST_MASK or np.mean(pages.edge[INNER] > 0.3) > MOST_EDGES:
        return False
    return is_written_paper(cv2.GaussianBlur(small_gray(image, 1.5 * VIEW_PX), (3, 3), 0.6))


def holds_all_writing(image: Image) -> bool:
    """Whether one page fills the picture, and the picture's border cuts through none of its writing."""
    if not fills_frame(image):
        return False
    gray = cv2.GaussianBlur(small_gray(image, 2 * VIEW_PX), (3, 3), 0.6)
    letters = find_letters(ink_of(gray, max(gray.shape) / 50), max(gray.shape) / 12)
    gaps_px = np.c_[letters[:, :2], gray.shape[::-1] - letters[:, :2] - letters[:, 2:]]
    return int(np.sum(gaps_px.min(1) < 2)) <= MOST_CUT_LETTERS


def small_gray(image: Image, most_px: float = VIEW_PX) -> Gray:
    step = int(np.ceil(max(image.shape[:2]) / most_px))
    return cv2.resize(
        cv2.cvtColor(image, cv2.COLOR_BGR2GRAY), None, fx=1 / step, fy=1 / step, interpolation=cv2.INTER_AREA
    )
