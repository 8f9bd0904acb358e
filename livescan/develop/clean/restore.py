"""Restoring print that a camera has blurred, sharpened and compressed, with a small network.

It sees and changes lightness only. It is trained against shuffled letters, so it knows strokes but no words, and its
loss makes a blur the best answer where a character cannot be told.
"""

import cv2
import numpy as np

from livescan.common.arrays import Floats, Gray, Image, Mask
from livescan.develop.clean.agreement import disagreement
from livescan.develop.clean.restorer import changes_of
from livescan.develop.clean.winograd import BLOCK
from livescan.develop.threads import spans
from livescan.geometry.quad import Quad, rectangle
from livescan.imaging.masks import square
from livescan.imaging.sharpness import blur_px
from livescan.imaging.thumbnails import halved, resized, scaled_size

PAPER = 240  # bare paper's level on an evened page, which leaves room for the noise above it
CELL_PX = 4  # the network's own grid, which all bands share so that they agree where they meet
PLANES = CELL_PX**2 + 2
BAND_BLOCKS = 24  # a band at a time, for the memory; each is seen with a block more on every side
LEAST_ZOOM = 1.0  # a page with fewer pixels than the camera gave it has no room for crisper strokes
LEAST_BLUR_PX, MOST_BLUR_PX = 0.65, 1.4  # of the camera's: sharper print gains nothing, and softer would be guessed at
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
    change = disagreement(sharp, gray, PAPER, zoom, blur * zoom)
    change += cv2.subtract(sharp, gray, dtype=cv2.CV_16S)
    shares = cv2.resize(wanted, None, fx=CELL_PX, fy=CELL_PX)[: len(gray), : gray.shape[1]]
    change = cv2.multiply(change, shares, scale=1 / 255, dtype=cv2.CV_16S)
    return cv2.merge([cv2.add(channel, change, dtype=cv2.CV_8U) for channel in cv2.split(even)])


def _by_the_network(gray: Gray, wanted: Mask, zoom: float, blur_px: float) -> Gray:
    block_px, (height, width) = BLOCK * CELL_PX, gray.shape
    beyond = [(block_px, block_px + -side_px % block_px) for side_px in gray.shape]
    seen = cv2.copyMakeBorder(gray, *beyond[0], *beyond[1], cv2.BORDER_REPLICATE)
    cells = np.pad(wanted, [(BLOCK, BLOCK + -side % BLOCK) for side in wanted.shape], "edge")
    blocks = cv2.dilate(cells, np.ones((BLOCK, BLOCK), np.uint8), anchor=(0, 0))[::BLOCK, ::BLOCK]
    sharp = seen[block_px:-block_px].copy()
    for top, bottom in spans(len(blocks) - 2, BAND_BLOCKS):
        if blocks[top + 1 : bottom + 1].any():
            band, target = seen[top * block_px : (bottom + 2) * block_px], sharp[top * block_px : bottom * block_px]
            planes = as_input(band[None], np.array([zoom]), np.array([blur_px]))[0]
            change = as_levels(changes_of(planes, blocks[top : bottom + 2]))
            target[:] = cv2.add(target, change[block_px:-block_px], dtype=cv2.CV_8U)
    return sharp[:height, block_px : block_px + width]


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
