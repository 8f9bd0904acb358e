"""One score chooses each side of an outline: is the writing inside, does it lie on an edge, is the print square to it?

Every proposal starts from the plain outline, so none undoes another, and the plain one wins a tie.
"""

from collections.abc import Iterable
from dataclasses import astuple, replace

import cv2
import numpy as np

from livescan.common.arrays import Floats, Image, Points
from livescan.detect.edges import Outline, sight_edges
from livescan.detect.margins import on_print
from livescan.detect.sides import NEXT, moved_corners, outward_normals
from livescan.geometry.flat import flat_view, flatten
from livescan.geometry.quad import homography, is_convex, rectangle
from livescan.imaging.ink import ink_of
from livescan.imaging.lines import find_rules, find_text_lines

# A side that lies on an edge is worth 1.
WRITING = 1.5  # is lost by one that cuts print
BLEED = 1.0  # is won by taking in print that runs to the paper's edge
SPARE = 0.5  # is lost by taking in a bare strip, as of the sheet beneath
DEGREE = 2.5  # by which the print slants
CLEAR_GAIN = 0.3
FULL_SUPPORT = 0.6
OLD_EDGE = 0.75  # what an edge loses that was there before the sheet was laid down
LEAST_MOVE_SHARE = 0.004
VIEW_PX, STRIP_PX = 800, (300, 14)
STRONG_MARK, PRINTED_SHARE = 35, 0.06


def best_outline(
    image: Image,
    plain: Outline,
    proposals: Iterable[Outline | None],
    before: Image | None = None,
    *,
    hastily: bool = False,
) -> Outline:
    """`before` is the same view without this sheet. `hastily` leaves the print's slant out, for a video's frame."""
    rivals = [each for each in proposals if each is not None and each is not plain and is_convex(each.corners)]
    if not rivals:
        return plain
    options = [plain, *rivals]
    moves = np.array([_moves_px(plain.corners, each.corners) for each in options])
    scores = np.array([_worth(image, each, before) for each in options])
    scores += [_strips(image, plain, each, moved) for each, moved in zip(options, moves, strict=True)]
    turns = np.ptp(moves, axis=2) * (np.ptp(moves, axis=2) > LEAST_MOVE_SHARE * plain.size_px)
    if turns.any() and not hastily:
        slant_deg = _slant_deg(image, plain.corners)
        for index in np.flatnonzero(turns.any(1) & np.isfinite(slant_deg)):
            gain_deg = np.nan_to_num(slant_deg - _slant_deg(image, options[index].corners))
            scores[index] += DEGREE * gain_deg * turns[index] / turns[index].max()
    scores[0] += CLEAR_GAIN
    chosen = scores.argmax(0), np.arange(4)
    if not chosen[0].any() or not is_convex(corners := moved_corners(plain.corners, np.c_[moves[chosen], np.zeros(4)])):
        return plain
    return Outline(corners, *(np.array(values)[chosen] for values in [*zip(*map(astuple, options), strict=True)][1:]))


def outline_at(image: Image, corners: Points, like: Outline) -> Outline:
    """With straight sides at these corners, and as much support as edges like the other's give them."""
    outline = replace(like, corners=corners, bows_px=np.zeros(4), insets_px=np.zeros(4), contrasts=np.zeros(4))
    sighting = sight_edges(image, outline, reach_steps=1, stiffness=15)
    is_there = np.abs(sighting.offsets_px) < 1.5 * max(outline.size_px / 900, 0.8)
    return replace(outline, support=(sighting.weights * is_there).mean(1), contrasts=sighting.contrasts)


def _on_edges(outline: Outline) -> Floats:
    return np.minimum(outline.support / FULL_SUPPORT, 1)


def _worth(image: Image, outline: Outline, before: Image | None) -> Floats:
    edges = _on_edges(outline)
    if before is not None:
        scale = before.shape[1] / image.shape[1]
        earlier = replace(outline, corners=(outline.corners + 0.5) * scale - 0.5, bows_px=outline.bows_px * scale)
        edges *= 1 - OLD_EDGE * sight_edges(before, earlier, reach_steps=1).support
    return edges - WRITING * on_print(image, outline)


def _moves_px(plain: Points, rival: Points) -> Floats:
    """How far out the rival's sides pass the start and the end of each plain one."""
    normals = outward_normals(rival)
    gaps = np.c_[((rival - plain) * normals).sum(1), ((rival - plain[NEXT]) * normals).sum(1)]
    return gaps / np.maximum((normals * outward_normals(plain)).sum(1), 0.5)[:, None]


def _strips(image: Image, plain: Outline, rival: Outline, moves_px: Floats) -> Floats:
    """What the rival gains or loses by the strips between its sides and the plain ones."""
    worth, moves = np.zeros(4), moves_px.mean(1) / plain.size_px
    for side in np.flatnonzero(np.abs(moves) > LEAST_MOVE_SHARE):
        ends, on_edge = [side, NEXT[side]], _on_edges(rival)[side]
        if moves[side] < 0:
            worth[side] = SPARE * on_edge
        elif _is_printed(image, np.r_[rival.corners[ends], plain.corners[ends[::-1]]]):
            worth[side] = BLEED * on_edge
        else:
            worth[side] = -SPARE * _on_edges(plain)[side]
    return worth


def _is_printed(image: Image, strip: Points) -> bool:
    """Print comes and goes along a strip, in dark or in light. An edge or a shadow does not."""
    if not is_convex(strip):
        return False
    view = flatten(image, homography(strip, rectangle(*STRIP_PX)), STRIP_PX)[0][3:-3]
    closed, opened = (
        cv2.morphologyEx(view, way, np.ones((1, 9), np.uint8)) for way in (cv2.MORPH_CLOSE, cv2.MORPH_OPEN)
    )
    return bool(np.mean((closed - opened).max((0, 2)) > STRONG_MARK) > PRINTED_SHARE)


def _slant_deg(image: Image, corners: Points) -> float:
    """The mean of the long lines and rules, or NaN. Margins have no say, as ragged ones line up by chance."""
    view, lines = cv2.cvtColor(flat_view(image, corners, VIEW_PX), cv2.COLOR_BGR2GRAY)[20:-20, 20:-20], list[Floats]()
    for turned in (view, cv2.transpose(view)) if min(view.shape) > 60 else ():
        traced = find_text_lines(ink_of(turned, 11)).lines + find_rules(turned)
        lines += [line for line in traced if np.ptp(line[:, 0]) > 0.15 * turned.shape[1]]
    if len(lines) < 4:
        return np.nan
    slants = np.degrees([abs(np.polyfit(line[:, 0], line[:, 1], 1)[0]) for line in lines])
    return float(np.average(np.minimum(slants, 3), weights=[np.ptp(line[:, 0]) for line in lines]))
