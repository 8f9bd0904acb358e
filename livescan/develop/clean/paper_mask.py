"""Telling bare paper, however it is lit, from the pictures and fills that are printed on it.

Print has edges as sharp as the camera allows, while light changes gently (Land's Retinex). So the page is cut
along its sharp edges, and the pieces that are lit paper, shaded paper or stained paper are picked out.
"""

import cv2
import numpy as np

from livescan.arrays import Floats, Gray, Image, Mask
from livescan.develop.clean.basins import basins
from livescan.develop.thumbnails import filled_in, joined_to, outlined_by, square

# Differences of natural logarithms, so that they hold in any light.
LEAST_STEP = 0.045
LEAST_HUE_STEP = 0.06
FAINTEST_TINT = 0.07
STRONGEST_CAST = 0.35  # of the light on one part of a page, against the rest
TINT_PER_DARKNESS = 0.3  # a shadow is lit by the rest of the room
DEEPEST_SHADOW = 2.0
FAINTEST_HARD_SHADOW = 0.17
SAME_AS_PAPER = 0.05
DEEPEST_STAIN = 0.6  # in blue
FAINTEST_BROAD_STROKE = 0.14
FAINTEST_BROAD_MARKER = 0.3

SHARP_SHARE = 0.45  # of a step, that a printed edge climbs within two pixels
LEAST_PIECE_SHARE = 0.0004
SPARSE = np.s_[::3, ::3]


def bare_paper(wiped: Image, written: Mask) -> Mask:
    """255 on the bare paper of a small page from which the fine writing has been wiped, where `written`."""
    tones = _tones(wiped)
    blue, green, red = cv2.split(tones)
    level, hues = (green + red) / 2, [cv2.blur(hue, (3, 3)) for hue in (blue - green, red - green)]
    edges, hue_edges = _printed_edges(wiped, written, level, hues)
    taken = (edges | (hue_edges > 1.5) | (level < -DEEPEST_SHADOW)).view(np.uint8) * 255
    printed = _tinted(hues, level, edges | (hue_edges > 1)) | basins(level, FAINTEST_BROAD_STROKE, edges)
    free = cv2.morphologyEx(~(taken | printed), cv2.MORPH_OPEN, square(3))
    count, pieces, boxes, _ = cv2.connectedComponentsWithStats(free, connectivity=4)
    if count == 1:
        return free
    paper = np.uint8(_paper_pieces(pieces, boxes, tones, level) * 255).take(pieces)
    paper |= cv2.morphologyEx(paper, cv2.MORPH_CLOSE, square(9)) & ~printed  # the edge of a hard shadow
    return _without_pictures(paper | _stains(paper, tones))


def bare_board(wiped: Image) -> Mask:
    """255 on all of a whiteboard but broad strokes, notes and magnets. The rest is smear, glare or shadow."""
    tones = _tones(wiped)
    return ~(
        basins(cv2.extractChannel(tones, 1), FAINTEST_BROAD_MARKER)
        | basins(tones[..., 0] / 2 + tones[..., 2] / 2, 0.25)
    )


def _tones(wiped: Image) -> Floats:
    """Logarithms, with the page's own colour at zero."""
    few, rim = wiped[::6, ::6], max(wiped.shape) // 150 + 1
    margin = np.ones(few.shape[:2], bool)
    margin[rim:-rim, rim:-rim] = False
    # Where a pale photo fills most of the page, the margin is the whiter of the two.
    choices = (few.reshape(-1, 3), few[margin])
    whole, edge = (np.median(each[each[:, 1] >= np.median(each[:, 1])], axis=0) for each in choices)
    own = edge if edge.min() > 1.05 * whole.min() and edge.max() > 0.95 * whole.max() else whole
    offset = 2 + 0.02 * own.max()  # tames a dark channel's noise
    return cv2.LUT(wiped, np.float32(np.log((np.arange(256)[None, :, None] + offset) / (own + offset))))


def _printed_edges(wiped: Image, written: Mask, level: Gray, hues: list[Gray]) -> tuple[Mask, Floats]:
    """Sharp steps in brightness; and steps in hue, of which 1 is the faintest that counts."""
    gray = cv2.cvtColor(wiped, cv2.COLOR_BGR2GRAY)
    near, far = (cv2.morphologyEx(gray, cv2.MORPH_GRADIENT, square(side)) for side in (3, 9))
    step = cv2.morphologyEx(level, cv2.MORPH_GRADIENT, square(3))
    sharp = (near > cv2.convertScaleAbs(far, alpha=SHARP_SHARE)) & (near > 2)
    # Wiping dense print from a slope of light leaves a staircase.
    sharp &= ~written | (step > 2 * LEAST_STEP)
    # One gap in an outline would let the paper in, so an edge is followed on where it fades.
    edges = joined_to(sharp & (step > LEAST_STEP / 2), sharp & (step > LEAST_STEP))
    edges = cv2.dilate(edges, square(3)) > 0
    # Cameras keep colour at half the resolution, so a highlighter's edge is never sharp.
    hue_step = cv2.max(*(cv2.morphologyEx(hue, cv2.MORPH_GRADIENT, square(5)) for hue in hues))
    return edges, hue_step / (LEAST_HUE_STEP + 0.7 * step + 2.5 / (gray + np.float32(4)))


def _tinted(hues: list[Gray], level: Gray, edges: Mask) -> Mask:
    """Patches whose hue the light does not explain: any that are vivid, and pale ones with an edge to them."""
    few, darkness = np.s_[::12, ::12], np.maximum(-level, 0)
    y, x = (np.linspace(-1, 1, side, dtype=np.float32) for side in level.shape)
    terms = np.stack([*np.broadcast_arrays(1, x[::12], y[::12, None]), darkness[few]], axis=-1).reshape(-1, 4)
    seen, slack = np.stack([hue[few].ravel() for hue in hues], axis=1), FAINTEST_TINT + 0.15 * darkness
    fit = np.zeros((4, 2))
    for looseness in (2, 1.5, 1, 1):  # the light's hue changes across the page, and with the depth of a shadow
        weights = np.maximum(1 - np.square(seen - terms @ fit).sum(1) / (looseness * slack[few].ravel()) ** 2, 0)
        fit = _fitted(terms, seen, weights)
        fit[3] *= min(TINT_PER_DARKNESS / (np.hypot(*fit[3]) + 1e-6), 1)
        fit[:3] = _fitted(terms[:, :3], seen - terms[:, 3:] * fit[3], weights)
    off = [
        hue - (a + b * x + c * y[:, None] + d * darkness)
        for hue, (a, b, c, d) in zip(hues, fit.T.tolist(), strict=True)
    ]
    excess = cv2.magnitude(*off) - slack
    return outlined_by(excess > 0, edges, 0.5) | (excess > STRONGEST_CAST).view(np.uint8) * 255


def _fitted(terms: Floats, values: Floats, weights: Floats) -> Floats:
    return np.linalg.solve((terms.T * weights) @ terms + 0.1 * np.eye(terms.shape[1]), (terms.T * weights) @ values)


def _paper_pieces(pieces: Gray, boxes: Floats, tones: Floats, level: Gray) -> Mask:
    """For each piece, whether it is paper."""
    count, areas, few = len(boxes), boxes[:, cv2.CC_STAT_AREA], pieces[SPARSE]
    claims, rim = np.exp(2 * level[SPARSE]), max(few.shape) // 25 + 1
    claims[rim:-rim, rim:-rim] /= 5  # the margin is likelier to be paper than a pale photo's middle is
    brightness = np.bincount(few.ravel(), claims.ravel(), count)
    is_paper = np.arange(count) == 1 + brightness[1:].argmax()
    large = (areas > LEAST_PIECE_SHARE * pieces.size) & (np.arange(count) > 0)
    for _ in range(2):  # the cells of a table in a shadow are known only once the shadow is
        if (is_paper | ~large).all():
            break
        losses = _mean_by_piece(_losses(tones, is_paper[few]), few, count)
        darkness, tint = losses.mean(1), np.ptp(losses, axis=1)
        is_paper |= large & (darkness < SAME_AS_PAPER) & (tint < SAME_AS_PAPER + 0.5 * np.abs(darkness))
        shaded = ~is_paper & large & (areas > 0.003 * pieces.size) & (tint < 0.06 + TINT_PER_DARKNESS * darkness)
        for piece in np.flatnonzero(shaded & (darkness > FAINTEST_HARD_SHADOW)).tolist():
            is_paper[piece] = _reaches_edge(boxes[piece], pieces) and not _is_ruled(pieces, piece, boxes[piece])
    return is_paper


def _stains(paper: Mask, tones: Floats) -> Mask:
    """Shapeless patches in the colour of tea and age: pale, and between a highlighter's yellow and its orange."""
    count, patches, boxes, _ = cv2.connectedComponentsWithStats(~paper)
    losses, few = _losses(tones, paper[SPARSE]), patches[SPARSE]
    blue, green, red = _mean_by_piece(losses, few, count).T
    stained = (
        (blue < DEEPEST_STAIN) & (red < 0.5 * blue) & (np.abs(green - red - 0.38 * (blue - red)) < 0.2 * (blue - red))
    )
    stained[0] = stained[few[losses[..., 2] > 0.3]] = False  # a face has the colour too, but also dark parts
    for patch in np.flatnonzero(stained & (boxes[:, cv2.CC_STAT_AREA] > 0.001 * paper.size)).tolist():
        stained[patch] = not _is_ruled(patches, patch, boxes[patch])
    return np.uint8(stained * 255).take(patches)


def _losses(tones: Floats, sparse_paper: Mask) -> Floats:
    """How much darker than the paper around it each sparse sample is."""
    few = np.ascontiguousarray(tones[SPARSE])
    return filled_in(few, sparse_paper) - few


def _mean_by_piece(values: Floats, pieces: Gray, count: int) -> Floats:
    sums = np.transpose([np.bincount(pieces.ravel(), channel, count) for channel in values.reshape(-1, 3).T])
    return sums / np.maximum(np.bincount(pieces.ravel(), minlength=count), 1)[:, None]


def _reaches_edge(box: Floats, pieces: Gray) -> bool:
    (left, top, width, height), (rows, columns) = box[:4], pieces.shape
    return bool(min(left, top, columns - left - width, rows - top - height) <= 0.012 * max(rows, columns))


def _is_ruled(pieces: Gray, piece: int, box: Floats) -> bool:
    """Whether the piece's outline within the page mostly runs straight across or down, as printed panels do."""
    left, top, width, height = box[:4]
    shape = np.uint8(pieces[top : top + height, left : left + width] == piece)
    outline = max(cv2.findContours(shape, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_NONE)[0], key=len).reshape(-1, 2)
    rim, span = 0.015 * max(pieces.shape), max(min(len(outline) // 24, 40), 4)
    inner = ((outline + box[:2] > rim) & (outline + box[:2] < np.subtract(pieces.shape[::-1], rim))).all(1)
    runs = np.abs(np.roll(outline, span, axis=0) - outline)[inner]
    return bool(inner.any() and np.mean(runs.min(1) <= 1 + span // 40) > 0.6)


def _without_pictures(paper: Mask) -> Mask:
    """A photo's pale sky may join the paper without an edge, so what nearly fills a box takes the whole box."""
    solid = cv2.morphologyEx(cv2.bitwise_not(paper), cv2.MORPH_OPEN, square(0.02 * max(paper.shape)))
    for left, top, width, height, area in cv2.connectedComponentsWithStats(solid)[2][1:]:
        if 0.005 * paper.size < width * height < 0.6 * paper.size and area > 0.72 * width * height:
            paper[top : top + height, left : left + width] = 0
    return paper
