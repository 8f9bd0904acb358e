"""Which parts of a frame show the board with nobody before it, and the light that lies on them."""

from __future__ import annotations

from dataclasses import dataclass

import cv2
import numpy as np

from livescan.common.arrays import Floats, Image, Mask
from livescan.imaging.masks import square
from livescan.imaging.thumbnails import filled_in

CELL_PX, STROKE_PX = 4, 9  # in the small frame
STEP = 0.06  # of the light, within three cells. A shadow is softer than that, and a body is not
LIKE, UNLIKE = 0.1, 0.3  # of the light. Dense writing lies between
DARKEST_GROUND = 0.8  # of the bare board nearby. What is darker, such as a poster, keeps its tones
MOTION_LEVELS, MOTION_S = 14, 0.4
FIRST_LOOK_S = 1.5
STRANGER_S, FIXTURE_S = 3.0, 20.0  # so long unmoved, it is nobody: where the board was never seen, and where it was
SMALL_SHARE = 0.003  # of the frame: a magnet, or a shape that is filled in
HAND_SHARE, SHOULDER_SHARE, BODY_SHARE = 0.02, 0.06, 0.12  # of the frame's width


@dataclass(frozen=True, eq=False)
class Sighting:
    ground: Image  # the small frame without its writing
    clear: Mask  # on the cells: what is there belongs on the page
    is_new: Mask  # on the cells: it is clear, and not the ground that was last seen there
    same_share: float  # of the frame, whose ground is as it was


class Sight:
    """Give it small frames of a pale board that lie on one another."""

    def __init__(self, small: Image, time_s: float) -> None:
        self._cells, self._began_s = _on_cells(small), time_s
        shape = self._cells.shape[:2]
        self._moved_s, self.known = np.full(shape, -np.inf), np.zeros(shape, bool)
        self._levels = np.log(_on_cells(_without_writing(small)) + 24)  # of the ground, as it was last seen clear
        self.surface = _likeliest_surface(self._levels)

    def look(self, small: Image, time_s: float) -> Sighting:
        still_s, ground = time_s - self._note_motion(_on_cells(small), time_s), _without_writing(small)
        cells = _on_cells(ground)
        levels = np.log(cells + 24)
        change = levels - self._levels
        exposure = np.median(change[::3, ::3].reshape(-1, 3), axis=0)
        change = np.abs(change - exposure).max(2)
        is_as_before = change < LIKE
        surface = _regions_like(levels, is_as_before & self.surface)
        near_s = cv2.erode(np.float32(np.minimum(still_s, 1e3)), _across(cells, 2 * BODY_SHARE))
        is_strange = ~surface & ~(is_as_before & self.known) & (near_s < np.where(self.known, FIXTURE_S, STRANGER_S))
        is_moving = still_s < MOTION_S
        people = _people(is_strange | is_moving, is_moving | (is_strange & (change > UNLIKE)))
        brightness = cells.mean(2)
        is_dazzling = (brightness > 250) & (brightness > 1.15 * np.median(brightness)) & ~is_as_before
        clear = ~people & ~is_dazzling & ~is_moving & (time_s - self._began_s >= FIRST_LOOK_S)
        is_new = clear & ~(self.known & (change < UNLIKE))
        self._levels = np.where(clear[..., None], levels, self._levels + exposure)
        self.known |= clear
        self.surface = np.where(clear, surface, self.surface)
        darkest = cv2.convertScaleAbs(filled_in(cells, surface), alpha=DARKEST_GROUND * surface.any())
        ground = cv2.max(ground, cv2.resize(darkest, small.shape[1::-1]))
        return Sighting(ground, clear, is_new, float(is_as_before.mean()))

    def _note_motion(self, cells: Floats, time_s: float) -> Floats:
        """When each cell last changed. A change of the exposure is none."""
        before, self._cells = self._cells + 8, cells
        gain = np.median((cells[::4, ::4] + 8) / before[::4, ::4], axis=(0, 1))
        self._moved_s[np.abs(cells + 8 - before * gain).max(2) > MOTION_LEVELS] = time_s
        return self._moved_s


def _on_cells(small: Image) -> Floats:
    size = small.shape[1] // CELL_PX, len(small) // CELL_PX
    return cv2.resize(small, size, interpolation=cv2.INTER_AREA).astype(np.float32)


def _without_writing(small: Image) -> Image:
    return cv2.morphologyEx(cv2.blur(small, (2, 2)), cv2.MORPH_CLOSE, square(STROKE_PX))


def _across(cells: Floats, share: float) -> Mask:
    return square(share * cells.shape[1] + 1)


def _even_regions(levels: Floats) -> Floats:
    is_even = cv2.morphologyEx(levels, cv2.MORPH_GRADIENT, square(3)).max(2) < STEP
    return cv2.connectedComponents(is_even.view(np.uint8), connectivity=4)[1]


def _likeliest_surface(levels: Floats) -> Mask:
    """The even region that takes up most of the picture's upper middle, where a body is narrowest."""
    labels = _even_regions(levels)
    rows, columns = np.indices(labels.shape) / np.reshape(labels.shape, (2, 1, 1))
    weights = np.exp(-8 * ((rows - 0.4) ** 2 + (columns - 0.5) ** 2)) * (labels > 0)
    return labels == max(np.bincount(labels.ravel(), weights.ravel()).argmax(), 1)


def _regions_like(levels: Floats, sure: Mask) -> Mask:
    """The even regions of which much is `sure` to be the board, with the shadows on them."""
    labels = _even_regions(levels)
    areas = np.bincount(labels.ravel())
    return (np.bincount(labels.ravel(), sure.ravel()) > 0.3 * areas)[labels] & (labels > 0)


def _people(suspect: Mask, sure: Mask) -> Mask:
    """The broad shapes that are `sure` in part or stand on the floor, with what is below: a shirt may be white."""
    broad, cores = (cv2.morphologyEx(each.view(np.uint8), cv2.MORPH_OPEN, square(3)) for each in (suspect, sure))
    _, labels, boxes, _ = cv2.connectedComponentsWithStats(broad)
    is_person = np.zeros(len(boxes), bool)
    is_person[labels[cores > 0]] = is_person[labels[-1]] = True
    is_person &= boxes[:, cv2.CC_STAT_AREA] > SMALL_SHARE * labels.size
    shapes = (is_person[labels] & (labels > 0)).view(np.uint8)
    heads = cv2.morphologyEx(shapes & cores, cv2.MORPH_OPEN, _across(shapes, 2 * HAND_SHARE))
    drop = round(SHOULDER_SHARE * shapes.shape[1])
    bodies = np.pad(np.maximum.accumulate(heads), ((2 * drop, 0), (0, 0)))[: len(heads)]
    near = cv2.dilate(shapes, _across(shapes, 2 * HAND_SHARE)) | cv2.dilate(bodies, _across(shapes, 2 * SHOULDER_SHARE))
    return near > 0
