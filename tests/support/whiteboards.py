"""Holding a board's page against what the simulator wrote on it."""

import cv2
import numpy as np

from livescan.develop.render import to_image
from livescan.geometry.quad import homography, project
from livescan.page import Page
from livescan.simulate.board import BOARD_PX, Classroom

INK_LEVEL = 190
RIM_PX = 60  # of the board, where its frame may show


def faults_of(page: Page, room: Classroom, strokes: dict) -> tuple[float, float]:
    """The share of the strokes that it lacks, and the share of the board that is dark where nothing was written."""
    size = page.image.shape[1::-1]
    to_page = to_image(page.recipe, size) @ homography(page.corners, np.array(page.recipe.corners)) @ room.to_frame
    flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    is_ink = cv2.warpPerspective(page.image, to_page, BOARD_PX, flags=flags, borderValue=(255,) * 3).min(2) < INK_LEVEL
    points = np.vstack([*strokes.values()])
    in_frame = project(points, room.to_frame)
    x, y = np.int32(points[((in_frame > 0) & (in_frame < room.size)).all(1)]).T
    near_ink = cv2.dilate(is_ink.view(np.uint8), np.ones((7, 7), np.uint8))
    written = cv2.polylines(np.zeros_like(near_ink), [np.int32(each) for each in strokes.values()], False, 1, 25)
    return 1 - float(near_ink[y, x].mean()), float((is_ink & (written == 0))[RIM_PX:-RIM_PX, RIM_PX:-RIM_PX].mean())
