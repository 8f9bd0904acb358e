"""Exemplar-based inpainting.

Criminisi, Pérez and Toyama, "Region filling and object removal by exemplar-based image inpainting", 2004. The hole
is filled patch by patch with the best match from elsewhere, first where an edge runs into it and much is known.
"""

import math

import cv2
import numpy as np

from livescan.common.arrays import Floats, Mask
from livescan.common.jit import kernel
from livescan.develop.repair.shapes import distance_from
from livescan.imaging.masks import area, square

RADII_PX = (7, 4)  # large patches keep an edge straight, and the paper's 9 x 9 ones follow finer things
MOST_HOLE_PX = 12_000  # a larger hole is matched on a smaller copy
MOST_CANDIDATES = 10_000
NEW_EDGE_COST = 0.05
PLAIN_LEVELS = 12.0  # a fill with no step this high has no edge to get wrong
_UNUSED, _KNOWN, _HOLE = 0, 1, 2
_SEAM = np.ones((2, 2), np.uint8)  # a pixel and the neighbours that it may show a step to
_PAD_PX = 2 * max(RADII_PX) + 2


def exemplar_shifts(picture: Floats, known: Mask, hole: Mask) -> Floats:
    """For each pixel of the hole, the (x, y) step to the known pixel that fills it; zero if none was found."""
    scale = min(math.sqrt(MOST_HOLE_PX / max(area(hole), 1)), 1)
    size = np.maximum(np.rint(np.multiply(hole.shape[::-1], scale)), 1).astype(int).tolist()

    def reduced(layer: Floats) -> Floats:
        small = cv2.resize(layer.astype(np.float32), size, interpolation=cv2.INTER_AREA)
        return cv2.copyMakeBorder(small, *[_PAD_PX] * 4, cv2.BORDER_CONSTANT)

    state = np.where(reduced(hole) > 0, _HOLE, reduced(known) > 0.99).astype(np.uint8)
    small = reduced(picture)
    shifts, least_steps = np.zeros((*state.shape, 2), np.int32), math.inf
    judged = (cv2.dilate(state, _SEAM) == _HOLE) & (cv2.erode(state, _SEAM) != _UNUSED)
    # One wrong patch misleads all that follow it, so a second attempt may stand in: the one with fewer edges wins.
    for radius_px in RADII_PX:
        if (attempt := _attempt(small, state, radius_px)) is None:
            continue
        steps = cv2.morphologyEx(attempt[0], cv2.MORPH_GRADIENT, _SEAM)[judged]
        if steps.sum() < least_steps:
            shifts, least_steps = attempt[1], float(steps.sum())
        if steps.max(initial=0) < PLAIN_LEVELS:
            break
    inner = shifts[_PAD_PX:-_PAD_PX, _PAD_PX:-_PAD_PX] * np.divide(hole.shape[::-1], size)
    enlarged = cv2.resize(np.rint(inner).astype(np.float32), hole.shape[::-1], interpolation=cv2.INTER_NEAREST_EXACT)
    return enlarged * hole[..., None]


def _attempt(picture: Floats, state: Mask, radius_px: int) -> tuple[Floats, Mask] | None:
    """The filled picture and its shifts, or None if no whole patch of this size can be copied."""
    centres = cv2.erode((state == _KNOWN).view(np.uint8), square(2 * radius_px + 1)) > 0
    if not centres.any():
        return None
    candidates = np.argwhere(centres)
    # All of those near the hole, and a thinning sample of the rest.
    remoteness = distance_from(state == _HOLE)[centres] * np.random.default_rng(0).random(len(candidates))
    candidates = np.ascontiguousarray(candidates[np.argsort(remoteness)[:MOST_CANDIDATES]])
    grain = float(np.median(np.square(picture - cv2.blur(picture, (3, 3)))[tuple(candidates.T)]))
    patch = (2 * radius_px + 1,) * 2
    spread = np.maximum(cv2.blur(picture**2, patch) - cv2.blur(picture, patch) ** 2, 0)
    variance = np.where(centres, cv2.transform(spread, np.ones((1, 3))), np.float32(-1))  # -1: not to be copied
    filled, shifts = picture.copy(), np.zeros((*state.shape, 2), np.int32)
    holes = np.ascontiguousarray(np.argwhere(state == _HOLE))
    _fill(filled, state.copy(), holes, variance, candidates, radius_px, min(1 + 6 * grain, 8.0), shifts)
    return filled, shifts


@kernel
def _fill(
    picture: Floats,
    state: Mask,
    holes: Mask,
    variance: Floats,
    candidates: Mask,
    radius: int,
    close_enough: float,
    shifts: Mask,
) -> None:
    """A match whose mean squared difference is below `close_enough` differs only by noise, and ends the search."""
    confidence = (state == _KNOWN).astype(np.float32)
    priority = np.full(state.shape, -1, np.float32)
    for index in range(len(holes)):
        y, x = holes[index, 0], holes[index, 1]
        priority[y, x] = _priority(picture, state, confidence, y, x, radius)
    while True:
        y, x = 0, 0
        for index in range(len(holes)):
            if priority[holes[index, 0], holes[index, 1]] > priority[y, x]:
                y, x = holes[index, 0], holes[index, 1]
        if priority[y, x] < 0:
            return
        down, across = _best_shift(picture, state, variance, candidates, shifts, y, x, radius, close_enough)
        trust = _confidence(confidence, y, x, radius)
        for row in range(y - radius, y + radius + 1):
            for column in range(x - radius, x + radius + 1):
                if state[row, column] == _HOLE:
                    for channel in range(3):
                        picture[row, column, channel] = picture[row + down, column + across, channel]
                    state[row, column], confidence[row, column] = _KNOWN, trust
                    shifts[row, column, 0], shifts[row, column, 1] = across, down
        for row in range(y - 2 * radius - 1, y + 2 * radius + 2):
            for column in range(x - 2 * radius - 1, x + 2 * radius + 2):
                priority[row, column] = _priority(picture, state, confidence, row, column, radius)


@kernel
def _confidence(confidence: Floats, y: int, x: int, radius: int) -> float:
    total = 0.0
    for row in range(y - radius, y + radius + 1):
        for column in range(x - radius, x + radius + 1):
            total += confidence[row, column]
    return total / (2 * radius + 1) ** 2


@kernel
def _priority(picture: Floats, state: Mask, confidence: Floats, y: int, x: int, radius: int) -> float:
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
    return (0.2 + _confidence(confidence, y, x, radius)) * (data + 0.01)


@kernel
def _best_shift(
    picture: Floats,
    state: Mask,
    variance: Floats,
    candidates: Mask,
    shifts: Mask,
    y: int,
    x: int,
    radius: int,
    close_enough: float,
) -> tuple[int, int]:
    """Tries first to carry on from where the neighbouring pixels were copied, which keeps textures whole."""
    flat, width, patch_px = picture.reshape(-1), state.shape[1], (2 * radius + 1) ** 2
    places, count = np.empty(patch_px, np.int64), 0
    tries, coherent = np.zeros((patch_px + 1, 2), np.int64), 0
    for row in range(y - radius, y + radius + 1):
        for column in range(x - radius, x + radius + 1):
            if state[row, column] == _KNOWN:
                places[count] = 3 * (row * width + column)
                count += 1
                from_y, from_x = y + shifts[row, column, 1], x + shifts[row, column, 0]
                is_new = tries[coherent - 1, 0] != from_y or tries[coherent - 1, 1] != from_x
                if is_new and variance[from_y, from_x] >= 0:
                    tries[coherent, 0], tries[coherent, 1] = from_y, from_x
                    coherent += 1
    known_variance = _shuffle_and_measure(flat, places, count)
    least, best_y, best_x = 1e30, 0, 0
    for index in range(coherent + len(candidates)):
        if index < coherent:
            from_y, from_x = tries[index, 0], tries[index, 1]
        else:
            from_y, from_x = candidates[index - coherent, 0], candidates[index - coherent, 1]
        step = 3 * ((from_y - y) * width + from_x - x)
        # Or a plain patch would as soon take a match whose unseen part holds an edge.
        error = count * NEW_EDGE_COST * max(variance[from_y, from_x] - 2 * known_variance, 0.0)
        for each in range(count):
            if error >= least:
                break
            for channel in range(3):
                error += (flat[places[each] + channel] - flat[places[each] + step + channel]) ** 2
        if error < least:
            least, best_y, best_x = error, from_y - y, from_x - x
            if least < 3 * count * close_enough:
                break
    return best_y, best_x


@kernel
def _shuffle_and_measure(flat: Floats, places: Mask, count: int) -> float:
    """The variance of these pixels. Compared in a scattered order, they give a poor match away sooner."""
    variance = 0.0
    for channel in range(3):
        total = squares = 0.0
        for each in range(count):
            total += flat[places[each] + channel]
            squares += flat[places[each] + channel] ** 2
        variance += squares / count - (total / count) ** 2
    for each in range(count):
        other = each * 7919 % count
        places[each], places[other] = places[other], places[each]
    return variance
