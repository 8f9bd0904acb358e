"""What no edge divides is one thing, though the regions' network may be sure of only a part of it."""

from typing import NamedTuple

import cv2
import numpy as np

from livescan.arrays import Floats, Mask
from livescan.develop.clean.wiping import Wiped
from livescan.develop.thumbnails import brightest, square

LEAST_EDGE = 0.045  # a step in any channel, as a natural logarithm
LEAST_PIECE_SHARE, LEAST_SHADOW_SHARE = 0.002, 0.05  # of the page
SURELY_BARE, SURELY_CONTENT = 0.02, 0.8  # a piece's mean chance of being content
BOX_SHARE = 0.88
RIM_SHARE = 0.02
MOST_WRITTEN_SKY, LEAST_SKY_IN_FRAME = 0.01, 0.06
_LOGARITHMS = np.log(np.arange(256, dtype=np.float32) + 25)  # the offset keeps a deep shadow's noise from being edges


class _Piece(NamedTuple):
    box: tuple[slice, slice]  # with a little room round it
    inside: Mask
    around: Mask
    share: float  # of the page
    is_box: bool
    sides_at_edge: int


def settle_by_pieces(content: Floats, photo: Floats, wiped: Wiped) -> None:
    """Change the two maps of chances, where a piece as a whole says otherwise."""
    tones = cv2.LUT(wiped.image, _LOGARITHMS)
    written = (cv2.divide(wiped.view[..., 1], wiped.image[..., 1], scale=100) < 80).view(np.uint8)
    frames = _frames_of_photos(photo)
    for place, piece in enumerate(_pieces(tones)):
        box, inside = piece.box, piece.inside
        chance, photo_chance = (cv2.mean(each[box], inside)[0] for each in (content, photo))
        missed = cv2.erode(inside & (content[box] < 0.5), square(5))
        is_unwritten = cv2.mean(written[box], missed)[0] < MOST_WRITTEN_SKY
        if is_unwritten and piece.sides_at_edge < 4 and cv2.mean(frames[box], inside)[0] > LEAST_SKY_IN_FRAME:
            content[box][inside > 0] = photo[box][inside > 0] = 1
        elif place == 0 or photo_chance > 0.3 or chance >= SURELY_CONTENT:
            continue
        elif piece.sides_at_edge and not piece.is_box and piece.share > LEAST_SHADOW_SHARE and chance > SURELY_BARE:
            content[box][cv2.dilate(inside, square(7)) > 0] = 0
        elif chance > 0.3 or (not piece.sides_at_edge and _is_fill(piece, tones, chance)):
            content[box][cv2.dilate(inside, square(3)) > 0] = 1


def _is_fill(piece: _Piece, tones: Floats, chance: float) -> bool:
    """Shadows come in from the page's edge, so a darker island with sharp shores is print, or a crumple's facet."""
    within, without = (np.array(cv2.mean(tones[piece.box], mask)[:3]) for mask in (piece.inside, piece.around))
    return bool((without - within).max() > LEAST_EDGE and (piece.is_box or chance > 0.1))


def _pieces(tones: Floats) -> list[_Piece]:
    """The largest first."""
    steps = brightest(cv2.morphologyEx(tones, cv2.MORPH_GRADIENT, square(3)))
    even = cv2.erode((steps < LEAST_EDGE).view(np.uint8), np.ones((2, 2), np.uint8))  # one gap would join two pieces
    _, labels, boxes, _ = cv2.connectedComponentsWithStats(even, connectivity=4)
    shares, rim_px, pieces = boxes[:, cv2.CC_STAT_AREA] / even.size, RIM_SHARE * max(even.shape), []
    for label in 1 + np.argsort(-shares[1:])[: np.sum(shares[1:] > LEAST_PIECE_SHARE)]:
        left, top, width, height = boxes[label, :4]
        box = np.s_[max(top - 7, 0) : top + height + 7, max(left - 7, 0) : left + width + 7]
        inside = (labels[box] == label).view(np.uint8)
        outline = max(cv2.findContours(inside, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0], key=cv2.contourArea)
        whole = cv2.drawContours(np.zeros_like(inside), [outline], 0, 1, cv2.FILLED)
        around = cv2.dilate(whole, square(15)) - cv2.dilate(whole, square(9))
        gaps = np.array([left, top, even.shape[1] - left - width, len(even) - top - height])
        is_box = cv2.countNonZero(whole) > BOX_SHARE * width * height
        pieces.append(_Piece(box, inside, around, float(shares[label]), is_box, int(np.sum(gaps < rim_px))))
    return pieces


def _frames_of_photos(photo: Floats) -> Mask:
    """1 in the box round each large photograph. A sky that the network missed reaches into that."""
    frames = np.zeros(photo.shape, np.uint8)
    for left, top, width, height, area in cv2.connectedComponentsWithStats((photo > 0.7).view(np.uint8))[2][1:]:
        if area > 0.02 * photo.size and area > 0.5 * width * height:
            frames[top + 3 : top + height - 3, left + 3 : left + width - 3] = 1
    return frames
