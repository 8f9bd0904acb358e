"""Where on a finished page the cause of each flag lies, for someone who checks it."""

from dataclasses import replace

import cv2
import numpy as np

from livescan.common.arrays import Floats, Image, Mask, Points
from livescan.develop.audit import Marks
from livescan.develop.render import frame_outline, redo, to_image
from livescan.geometry.quad import project
from livescan.imaging.cuts import cut_letters
from livescan.imaging.masks import square
from livescan.imaging.thumbnails import resized, scaled_size
from livescan.page import Page

MAP_PX = 400
MOST_PLACES = 12


def plain_photo(page: Page) -> Image:
    """Flattened and turned as the page is, and otherwise as the camera saw it."""
    return redo(page, replace(page.recipe, mode="photo", repair="off", erase=(), marks=())).image


def places_of(flag: str, page: Page, photo: Image) -> Floats:
    """Boxes as left, top, width and height in shares of the page. A flag that is about all of it has none."""
    size = scaled_size(page.image, MAP_PX / max(page.image.shape))
    marked = np.zeros(size[::-1], np.uint8)

    def fill(outline: Points) -> Mask:
        return cv2.fillPoly(marked, [np.int32(np.clip(project(outline, to_image(page.recipe, size)), -1e4, 1e4))], 1)

    if flag == "covered-text":
        for outline in filter(None, page.recipe.covers):
            fill(np.array(outline))
    elif flag == "cut-off":
        marked = 1 - fill(frame_outline(page))
    elif flag == "cut-writing":
        for box in cut_letters(photo) * np.tile(size, 2):
            cv2.rectangle(marked, np.ceil(box).astype(int).tolist(), 1, cv2.FILLED)
    elif flag == "unseen":  # it was filled with one colour, where a camera always gives some noise
        even = cv2.morphologyEx(resized(photo, size), cv2.MORPH_GRADIENT, square(9)).max(2) == 0
        marked = cv2.morphologyEx(even.view(np.uint8), cv2.MORPH_OPEN, square(9))
    elif flag == "altered":
        seen, made = (Marks.of(each, page.recipe.zoom) for each in (photo, page.image))
        marked = resized(255 * seen.faults_of(made), size)
    return _boxes_round(marked > 0) / np.tile(size, 2)


def _boxes_round(marked: Mask) -> Floats:
    """What lies close together gets one box."""
    near = cv2.morphologyEx(np.pad(marked, 20).view(np.uint8), cv2.MORPH_CLOSE, square(0.08 * MAP_PX))[20:-20, 20:-20]
    boxes = cv2.connectedComponentsWithStats(cv2.dilate(near, square(7)))[2][1:]
    return boxes[np.argsort(-boxes[:, cv2.CC_STAT_AREA])[:MOST_PLACES], :4]
