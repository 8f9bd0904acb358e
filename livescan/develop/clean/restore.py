"""Restoring print that a camera has blurred, sharpened and compressed, with a small network.

It is trained against shuffled letters, so it knows strokes but no words. Its loss makes a blur the best answer where
a character cannot be told.
"""

import cv2
import numpy as np

from livescan.arrays import Floats, Image, Mask
from livescan.networks import run_network

PAPER = 240  # bare paper's level on an evened page, which leaves room for the noise above it
# On a page with hardly more pixels than the camera's, the network's whole change would join an i to its dot.
STRENGTH_BY_ZOOM = (1.3, 1.5), (0.65, 1.0)
CELL_PX = 3  # the network's own grid, which all tiles share so that they agree where they meet
TILE_PX, OVERLAP_PX = 312, 12  # one size, since OpenCV prepares the network anew for each


def restored(even: Image, marks: Mask, photos: Mask, zoom: float) -> Image:
    """The evenly lit page with its `marks` restored, and its `photos` as they are. The masks may be smaller.

    `zoom` is the page's pixels to each of the camera's.
    """
    page, size, step = even.copy(), even.shape[1::-1], TILE_PX - 2 * OVERLAP_PX
    wanted = cv2.resize(marks & ~photos, size, interpolation=cv2.INTER_NEAREST)
    strength = float(np.interp(zoom, *STRENGTH_BY_ZOOM))
    for top, left in _tiles(wanted, step):
        centre = np.add((left, top), (TILE_PX - 1) / 2 - OVERLAP_PX).tolist()
        tile = cv2.getRectSubPix(even, (TILE_PX, TILE_PX), centre)
        change = run_network("develop/clean/restore.onnx", as_input(tile[None], np.array([zoom])))[0]
        target = page[top : top + step, left : left + step]
        change = cv2.merge(list(change[:, OVERLAP_PX:, OVERLAP_PX:][:, : len(target), : target.shape[1]]))
        target[:] = cv2.addWeighted(target, 1, change, PAPER * strength, 0, dtype=cv2.CV_8U)
    return cv2.copyTo(even, cv2.resize(photos, size, interpolation=cv2.INTER_NEAREST), page) if photos.any() else page


def as_input(pictures: Image, zooms: Floats) -> Floats:
    """Each picture's blue, green and red with paper at 0, and a fourth plane that tells its zoom."""
    planes = np.empty((len(pictures), 4, *pictures.shape[1:3]), np.float32)
    planes[:, :3] = pictures.transpose(0, 3, 1, 2)
    planes[:, :3] *= 1 / PAPER
    planes[:, :3] -= 1
    planes[:, 3] = 0.3 * np.log(zooms / 2)[:, None, None]
    return planes


def _tiles(wanted: Mask, step: int) -> list[tuple[int, int]]:
    """The top left corners of tiles that cover the mask, each starting where the next wanted pixel is."""
    tiles, rows = [], np.flatnonzero(wanted.any(1))
    while len(rows):
        top = int(rows[0]) // CELL_PX * CELL_PX
        columns = np.flatnonzero(wanted[top : top + step].any(0))
        while len(columns):
            tiles.append((top, left := int(columns[0]) // CELL_PX * CELL_PX))
            columns = columns[columns >= left + step]
        rows = rows[rows >= top + step]
    return tiles
