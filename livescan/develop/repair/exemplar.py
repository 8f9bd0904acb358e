"""Exemplar-based inpainting.

Criminisi, Pérez and Toyama, "Region filling and object removal by exemplar-based image inpainting", 2004. The hole
is filled patch by patch with the best match from elsewhere, first where an edge runs into it and much is known.
"""

import math

import cv2
import numpy as np

from livescan.arrays import Floats, Mask
from livescan.develop.repair.shapes import distance_from, square
from livescan.jit import kernel

RADIUS_PX = 4  # the paper's 9 x 9 patches
MOST_HOLE_PX = 12_000  # a larger hole is matched on a smaller copy
MOST_CANDIDATES = 12_000
_UNUSED, _KNOWN, _HOLE = 0, 1, 2
_PAD_PX = 2 * RADIUS_PX + 2


def exemplar_shifts(picture: Floats, known: Mask, hole: Mask) -> Floats:
    """For each pixel of the hole, the (x, y) step to the known pixel that fills it; zero where none was found."""
    scale = min(math.sqrt(MOST_HOLE_PX / max(np.count_nonzero(hole), 1)), 1)
    size = np.maximum(np.rint(np.multiply(hole.shape[::-1], scale)), 1).astype(int).tolist()
    small, known_share, hole_share = (
        cv2.resize(layer.astype(np.float32), size, interpolation=cv2.INTER_AREA) for layer in (picture, known, hole)
    )
    state = np.pad(np.where(hole_share > 0, _HOLE, known_share > 0.99).astype(np.uint8), _PAD_PX)
    small = np.pad(small, ((_PAD_PX, _PAD_PX), (_PAD_PX, _PAD_PX), (0, 0)))
    shifts = np.zeros((*state.shape, 2), np.int32)
    whole_patches = cv2.erode((state == _KNOWN).view(np.uint8), square(2 * RADIUS_PX + 1)) > 0
    if whole_patches.any():
        candidates = np.argwhere(whole_patches)
        # All of those near the hole, and a thinning sample of the rest.
        remoteness = distance_from(state == _HOLE)[whole_patches] * np.random.default_rng(0).random(len(candidates))
        candidates = np.ascontiguousarray(candidates[np.argsort(remoteness)[:MOST_CANDIDATES]])
        grain = float(np.median(np.square(small - cv2.blur(small, (3, 3)))[whole_patches]))
        holes = np.ascontiguousarray(np.argwhere(state == _HOLE))
        _fill(small, state, holes, whole_patches, candidates, min(0.5 + 6 * grain, 8.0), shifts)
    inner = shifts[_PAD_PX:-_PAD_PX, _PAD_PX:-_PAD_PX] * np.divide(hole.shape[::-1], size)
    steps = cv2.resize(np.rint(inner).astype(np.float32), hole.shape[::-1], interpolation=cv2.INTER_NEAREST_EXACT)
    return steps * hole[..., None]


@kernel
def _fill(
    picture: Floats, state: Mask, holes: Mask, usable: Mask, candidates: Mask, close_enough: float, shifts: Mask
) -> None:
    """A match whose mean squared difference is below `close_enough` differs only by noise, and ends the search."""
    confidence = (state == _KNOWN).astype(np.float32)
    priority = np.full(state.shape, -1, np.float32)
    for index in range(len(holes)):
        priority[holes[index, 0], holes[index, 1]] = _priority(
            picture, state, confidence, holes[index, 0], holes[index, 1]
        )
    while True:
        y, x = 0, 0
        for index in range(len(holes)):
            if priority[holes[index, 0], holes[index, 1]] > priority[y, x]:
                y, x = holes[index, 0], holes[index, 1]
        if priority[y, x] < 0:
            return
        down, across = _best_shift(picture, state, usable, candidates, shifts, y, x, close_enough)
        trust = _confidence(confidence, y, x)
        for row in range(y - RADIUS_PX, y + RADIUS_PX + 1):
            for column in range(x - RADIUS_PX, x + RADIUS_PX + 1):
                if state[row, column] == _HOLE:
                    for channel in range(3):
                        picture[row, column, channel] = picture[row + down, column + across, channel]
                    state[row, column], confidence[row, column] = _KNOWN, trust
                    shifts[row, column, 0], shifts[row, column, 1] = across, down
        for row in range(y - 2 * RADIUS_PX - 1, y + 2 * RADIUS_PX + 2):
            for column in range(x - 2 * RADIUS_PX - 1, x + 2 * RADIUS_PX + 2):
                priority[row, column] = _priority(picture, state, confidence, row, column)


@kernel
def _confidence(confidence: Floats, y: int, x: int) -> float:
    total = 0.0
    for row in range(y - RADIUS_PX, y + RADIUS_PX + 1):
        for column in range(x - RADIUS_PX, x + RADIUS_PX + 1):
            total += confidence[row, column]
    return total / (2 * RADIUS_PX + 1) ** 2


@kernel
def _priority(picture: Floats, state: Mask, confidence: Floats, y: int, x: int) -> float:
    """Confidence times the strength of the edge that meets the front here; -1 off the front."""
    if state[y, x] != _HOLE:
        return -1.0
    normal_x = normal_y = 0.0
    is_front = False
    for down in range(-1, 2):
        for across in range(-1, 2):
            if state[y + down, x + across] == _KNOWN:
                normal_x, normal_y, is_front = normal_x + across, normal_y + down, True
    if not is_front:
        return -1.0
    strongest = 0.0
    for row in range(y - 2, y + 2):
        for column in range(x - 2, x + 2):
            if state[row, column] == _KNOWN and state[row + 1, column] == _KNOWN and state[row, column + 1] == _KNOWN:
                for channel in range(3):
                    slope_x = picture[row, column + 1, channel] - picture[row, column, channel]
                    slope_y = picture[row + 1, column, channel] - picture[row, column, channel]
                    strongest = max(strongest, abs(slope_x * normal_y - slope_y * normal_x))
    data = strongest / (255 * max(math.hypot(normal_x, normal_y), 1.0))
    # Confidence dwindles towards the middle of a wide hole. Its floor lets an edge carry on to the far side.
    return (0.2 + _confidence(confidence, y, x)) * (data + 0.01)


@kernel
def _best_shift(
    picture: Floats, state: Mask, usable: Mask, candidates: Mask, shifts: Mask, y: int, x: int, close_enough: float
) -> tuple[int, int]:
    """Tries first to carry on from where the neighbouring pixels were copied, which keeps textures whole."""
    side = 2 * RADIUS_PX + 1
    flat, width = picture.reshape(-1), state.shape[1]
    places, count = np.empty(side * side, np.int64), 0
    tries, coherent = np.empty((side * side, 2), np.int64), 0
    for row in range(y - RADIUS_PX, y + RADIUS_PX + 1):
        for column in range(x - RADIUS_PX, x + RADIUS_PX + 1):
            if state[row, column] == _KNOWN:
                places[count] = 3 * (row * width + column)
                count += 1
                from_y, from_x = y + shifts[row, column, 1], x + shifts[row, column, 0]
                if usable[from_y, from_x]:
                    tries[coherent, 0], tries[coherent, 1] = from_y, from_x
                    coherent += 1
    least, best_y, best_x = 1e30, 0, 0
    for index in range(coherent + len(candidates)):
        if index < coherent:
            down, across = tries[index, 0] - y, tries[index, 1] - x
        else:
            down, across = candidates[index - coherent, 0] - y, candidates[index - coherent, 1] - x
        step, error = 3 * (down * width + across), 0.0
        for each in range(count):
            for channel in range(3):
                error += (flat[places[each] + channel] - flat[places[each] + step + channel]) ** 2
            if error >= least:
                break
        if error < least:
            least, best_y, best_x = error, down, across
            if least < 3 * count * close_enough:
                break
    return best_y, best_x
