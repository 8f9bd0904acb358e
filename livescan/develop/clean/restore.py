"""Restoring print that a camera has blurred, sharpened and compressed, with a small network.

It sees and changes lightness only. It is trained against shuffled letters, so it knows strokes but no words, and its
loss makes a blur the best answer where a character cannot be told.
"""

import cv2
import numpy as np

from livescan.arrays import Floats, Gray, Image, Mask
from livescan.develop.clean.agreement import disagreement
from livescan.geometry.quad import Quad, rectangle
from livescan.imaging.masks import square
from livescan.imaging.networks import run_network
from livescan.imaging.sharpness import blur_px
from livescan.imaging.thumbnails import halved, resized, scaled_size

PAPER = 240  # bare paper's level on an evened page, which leaves room for the noise above it
CELL_PX = 4  # the network's own grid, which all tiles share so that they agree where they meet
PLANES = CELL_PX**2 + 2
TILE_CELLS, OVERLAP_CELLS = 96, 4  # one size, since OpenCV prepares the network anew for each
LEAST_ZOOM = 1.5  # a page with fewer pixels to each of the camera's has no room for crisper strokes
LEAST_BLUR_PX, MOST_BLUR_PX = 0.65, 1.5  # of the camera's: sharper print gains nothing, and softer would be guessed at
PLAIN_MARK = 22  # levels; the network is no judge of what is fainter


def restored(even: Image, photos: Mask, zoom: float) -> Image:
    """The evenly lit page with its print restored, and its `photos` as they are. That mask may be smaller.

    `zoom` is the page's pixels to each of the camera's.
    """
    gray = cv2.cvtColor(even, cv2.COLOR_BGR2GRAY)
    blur = camera_blur_px(gray, zoom) if zoom >= LEAST_ZOOM else None
    if blur is None or not LEAST_BLUR_PX <= blur <= MOST_BLUR_PX:
        return even
    wanted = _printed_cells(gray, photos, blur * zoom)
    sharp = _by_the_network(gray, wanted, zoom, blur)
    change = cv2.add(cv2.subtract(sharp, gray, dtype=cv2.CV_32F), disagreement(sharp, gray, PAPER, zoom, blur * zoom))
    shares = cv2.resize(wanted, None, fx=CELL_PX, fy=CELL_PX)[: len(gray), : gray.shape[1]]
    change = cv2.multiply(change, shares, scale=1 / 255, dtype=cv2.CV_16S)
    return cv2.add(even, cv2.merge([change] * 3), dtype=cv2.CV_8U)


def _by_the_network(gray: Gray, wanted: Mask, zoom: float, blur_px: float) -> Gray:
    sharp, step = gray.copy(), TILE_CELLS - 2 * OVERLAP_CELLS
    side_px, rim_px = TILE_CELLS * CELL_PX, OVERLAP_CELLS * CELL_PX
    for top, left in _tiles(wanted, step):
        centre = CELL_PX * np.array([left, top]) - rim_px + (side_px - 1) / 2
        tile = cv2.getRectSubPix(gray, (side_px, side_px), centre.tolist())
        planes = as_input(tile[None], np.array([zoom]), np.array([blur_px]))
        tile = cv2.add(tile, as_levels(run_network("develop/clean/restore.onnx", planes)), dtype=cv2.CV_8U)
        target = sharp[CELL_PX * top : CELL_PX * (top + step), CELL_PX * left : CELL_PX * (left + step)]
        target[:] = tile[rim_px:, rim_px:][: len(target), : target.shape[1]]
    return sharp


def camera_blur_px(gray: Gray, zoom: float) -> float | None:
    """In the camera's pixels, or None if nothing on the page tells."""
    view = resized(gray, scaled_size(gray, 1 / zoom))
    return blur_px(view, Quad(rectangle(*view.shape[::-1])))


def as_input(grays: Gray, zooms: Floats, blurs_px: Floats) -> Floats:
    """A plane for each pixel of a cell, with paper at 0, and two that tell each picture's zoom and blur."""
    count, height, width = grays.shape
    cells = grays.reshape(count, height // CELL_PX, CELL_PX, width // CELL_PX, CELL_PX).transpose(0, 2, 4, 1, 3)
    planes = np.empty((count, PLANES, *cells.shape[3:]), np.float32)
    planes[:, :-2] = cells.reshape(count, -1, *cells.shape[3:]) * np.float32(1 / PAPER) - 1
    planes[:, -2:] = 0.3 * np.log(np.c_[zooms / 2, blurs_px / 0.8])[..., None, None]
    return planes


def as_levels(changes: Floats) -> Floats:
    """The network's planes for one picture, as a picture of changes in grey levels."""
    cells = changes.reshape(CELL_PX, CELL_PX, *changes.shape[-2:]).transpose(2, 0, 3, 1)
    return PAPER * cells.reshape(CELL_PX * changes.shape[-2], -1)


def _printed_cells(gray: Gray, photos: Mask, blur_px: float) -> Gray:
    """255 for the cells on and round plain print, and fading to 0 beyond."""
    half = halved(cv2.copyMakeBorder(gray, 0, -len(gray) % CELL_PX, 0, -gray.shape[1] % CELL_PX, cv2.BORDER_REPLICATE))
    steps = cv2.morphologyEx(cv2.blur(half, (2, 2)), cv2.MORPH_GRADIENT, square(blur_px + 2))
    plain = max(PLAIN_MARK, 3 * float(np.percentile(steps[::7, ::7], 25)))
    cells = cv2.dilate(cv2.compare(halved(steps), plain, cv2.CMP_GT), square(5))
    photos = cv2.resize(photos, cells.shape[::-1], interpolation=cv2.INTER_NEAREST)
    return cv2.blur(cells & ~cv2.dilate(photos, square(5)), (3, 3))


def _tiles(wanted: Mask, step: int) -> list[tuple[int, int]]:
    """The top left corners of tiles that cover the mask, each starting where the next wanted cell is."""
    tiles, rows = [], np.flatnonzero(wanted.any(1))
    while len(rows):
        top = int(rows[0])
        columns = np.flatnonzero(wanted[top : top + step].any(0))
        while len(columns):
            tiles.append((top, left := int(columns[0])))
            columns = columns[columns >= left + step]
        rows = rows[rows >= top + step]
    return tiles
