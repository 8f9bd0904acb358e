"""Telling bare paper, however it is lit, from the pictures and fills that are printed on it.

Print has edges as sharp as the camera allows, while light changes gently (Land's Retinex). So the page is cut
along its sharp edges, and the pieces that are lit paper, shaded paper or stained paper are picked out.
"""

import cv2
import numpy as np

from livescan.arrays import Floats, Gray, Image, Mask
from livescan.develop.small import brightest, darkest, filled_in, resized, scaled_size, square
from livescan.jit import kernel

# Differences of natural logarithms, so that they hold in any light.
LEAST_STEP = 0.045
LEAST_COLOUR_STEP = 0.09
MOST_TINT = 0.32  # of lit paper, against the page's own colour
TINT_PER_DARKNESS = 0.3  # a shadow is lit by the rest of the room
DEEPEST_SHADOW = 1.9
DEEPEST_DENT = 0.3  # a dark patch that does not reach the page's edge is print, however soft its outline
SAME_AS_PAPER = 0.05
DEEPEST_STAIN = 0.55  # in blue

SHARP_SHARE = 0.45  # of a step, that a printed edge climbs within two pixels
LEAST_PIECE_SHARE = 0.0004


def bare_paper(wiped: Image) -> Mask:
    """255 on the bare paper of a small page from which the writing has been wiped."""
    offset = 2 + 0.02 * float(wiped[::4, ::4].max())  # tames a dark channel's noise
    tones = cv2.LUT(wiped, np.log(np.arange(256) + offset).astype(np.float32))
    level = cv2.transform(tones, np.full((1, 3), 1 / 3))
    samples, levels = tones[::4, ::4].reshape(-1, 3), level[::4, ::4].ravel()
    own = np.median(samples[levels >= np.median(levels)], axis=0)
    tones, level = cv2.subtract(tones, (*own.tolist(), 0)), level - own.mean()
    tint = brightest(tones) - darkest(tones)
    free = (tint < MOST_TINT - TINT_PER_DARKNESS * np.minimum(level, 0)) & (level > -DEEPEST_SHADOW)
    free = np.uint8(free & ~_printed_edges(wiped, tones, level) & ~_dents(level))
    free = cv2.morphologyEx(free, cv2.MORPH_OPEN, square(3))
    count, pieces, boxes, _ = cv2.connectedComponentsWithStats(free, connectivity=4)
    if count == 1:
        return np.zeros_like(free)
    is_paper = _paper_pieces(pieces, boxes, tones, level)
    return _without_pictures(np.uint8(is_paper * 255)[pieces], level)


def _printed_edges(wiped: Image, tones: Floats, level: Gray) -> Mask:
    gray = cv2.cvtColor(wiped, cv2.COLOR_BGR2GRAY)
    near, far = (cv2.morphologyEx(gray, cv2.MORPH_GRADIENT, square(side)) for side in (3, 9))
    step = cv2.morphologyEx(level, cv2.MORPH_GRADIENT, square(3))
    edges = (step > LEAST_STEP) & (near > cv2.convertScaleAbs(far, alpha=SHARP_SHARE)) & (near > 2)
    # Cameras keep colour at half the resolution, so a highlighter's edge is never sharp.
    blue, green, red = cv2.split(tones)
    hues = [
        cv2.morphologyEx(cv2.blur(hue, (3, 3)), cv2.MORPH_GRADIENT, square(5)) for hue in (blue - green, red - green)
    ]
    return edges | (cv2.max(*hues) > LEAST_COLOUR_STEP + step + 4 / (gray + np.float32(4)))


def _dents(level: Gray) -> Mask:
    small = np.ascontiguousarray(resized(level, scaled_size(level, 0.25)))
    # The outermost pixels may be desk, which must not wall a shadow in.
    rim = min(3, (min(small.shape) - 1) // 2)
    flooded = small.copy()
    flooded[rim + 1 : -rim - 1, rim + 1 : -rim - 1] = small.max()
    _drain(small, flooded)
    deep = cv2.dilate(np.uint8(flooded - small > DEEPEST_DENT), square(3))
    water = cv2.resize(np.where(deep, flooded, np.float32(-9)), level.shape[::-1], interpolation=cv2.INTER_NEAREST)
    return water - level > DEEPEST_DENT / 3


@kernel
def _drain(ground: Floats, water: Floats) -> None:
    """Let the water run off over the picture's edges (morphological reconstruction by erosion)."""
    height, width = ground.shape
    for _ in range(6):
        for y in range(1, height - 1):
            for x in range(1, width - 1):
                water[y, x] = max(ground[y, x], min(water[y, x], water[y - 1, x], water[y, x - 1]))
        for y in range(height - 2, 0, -1):
            for x in range(width - 2, 0, -1):
                water[y, x] = max(ground[y, x], min(water[y, x], water[y + 1, x], water[y, x + 1]))


def _paper_pieces(pieces: Gray, boxes: Floats, tones: Floats, level: Gray) -> Mask:
    """For each piece, whether it is paper."""
    count, areas = len(boxes), boxes[:, cv2.CC_STAT_AREA]
    few, few_tones = pieces[::3, ::3], np.ascontiguousarray(tones[::3, ::3])
    brightness = np.bincount(few.ravel(), np.exp(2 * level[::3, ::3]).ravel(), count)
    is_paper = np.arange(count) == 1 + brightness[1:].argmax()
    large = areas > LEAST_PIECE_SHARE * pieces.size
    large[0] = False
    for _ in range(2):  # the cells of a table in a shadow are known only once the shadow is
        if (is_paper | ~large).all():
            break
        below = (filled_in(few_tones, is_paper[few]) - few_tones).reshape(-1, 3)
        sums = np.transpose([np.bincount(few.ravel(), channel, count) for channel in below.T])
        losses = sums / np.maximum(np.bincount(few.ravel(), minlength=count), 1)[:, None]
        darkness, tint = losses.mean(1), np.ptp(losses, axis=1)
        is_paper |= large & (darkness < SAME_AS_PAPER) & (tint < SAME_AS_PAPER + 0.5 * np.abs(darkness))
        for piece in np.flatnonzero(large & ~is_paper):
            shaded = tint[piece] < 0.06 + TINT_PER_DARKNESS * darkness[piece] and _reaches_edge(boxes[piece], pieces)
            if (shaded and areas[piece] > 0.003 * pieces.size) or _is_brown(losses[piece]):
                is_paper[piece] = not _is_ruled(pieces, piece, boxes[piece])
    return is_paper


def _reaches_edge(box: Floats, pieces: Gray) -> bool:
    (left, top, width, height), (rows, columns) = box[:4], pieces.shape
    return bool(min(left, top, columns - left - width, rows - top - height) <= 0.012 * max(rows, columns))


def _is_brown(loss: Floats) -> bool:
    """The colour of tea and age: pale, and between a highlighter's yellow and its orange."""
    blue, green, red = loss
    return bool(
        0 < blue < DEEPEST_STAIN and 0.22 * (blue - red) < green - red < 0.6 * (blue - red) and red < 0.5 * blue
    )


def _is_ruled(pieces: Gray, piece: int, box: Floats) -> bool:
    """Whether the piece's outline within the page mostly runs straight across or down, as printed panels do."""
    left, top, width, height = box[:4]
    shape = np.uint8(pieces[top : top + height, left : left + width] == piece)
    outline = max(cv2.findContours(shape, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_NONE)[0], key=len).reshape(-1, 2)
    rim, span = 0.015 * max(pieces.shape), max(min(len(outline) // 24, 40), 4)
    inner = ((outline + box[:2] > rim) & (outline + box[:2] < np.subtract(pieces.shape[::-1], rim))).all(1)
    runs = np.abs(np.roll(outline, span, axis=0) - outline)[inner]
    return bool(inner.any() and np.mean(runs.min(1) <= 1 + span // 40) > 0.6)


def _without_pictures(paper: Mask, level: Gray) -> Mask:
    """A photo's pale sky may join the paper without an edge, so what nearly fills a box takes the whole box."""
    solid = cv2.morphologyEx(cv2.bitwise_not(paper), cv2.MORPH_OPEN, square(0.02 * max(paper.shape)))
    for left, top, width, height, area in cv2.connectedComponentsWithStats(solid)[2][1:]:
        if 0.005 * paper.size < width * height < 0.6 * paper.size and area > 0.6 * width * height:
            paper[top : top + height, left : left + width] = 0
    return paper
