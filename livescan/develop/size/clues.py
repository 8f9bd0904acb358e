"""What the look of a page says of its size: small things hold few letters across, and cards have round corners."""

import math
from typing import NamedTuple

import cv2
import numpy as np

from livescan.common.arrays import Gray
from livescan.develop.camera_view import CameraView
from livescan.develop.size.shapes import Sizing, tolerance_of
from livescan.geometry.flat import flatten
from livescan.geometry.paper import (
    PAPERS_MM,
    PLAYING_CARD_MM,
    PRINTS_MM,
    TILL_ROLLS_MM,
    Size,
    is_standard,
    lying_like,
    nominal_size,
    size_from_shape,
)
from livescan.geometry.quad import homography, rectangle
from livescan.geometry.shape import Shape
from livescan.imaging.ink import ink_of, is_written_paper

# The short side, in heights of a small letter. Ten-point print gives 115 on A4, a till 20 to 50 and a card 20 to 45.
MOST_ACROSS_RECEIPT, MOST_ACROSS_CARD, LEAST_ACROSS_FULL_SHEET = 54, 48, 72
MOST_ACROSS_NARROW_ROLL = 26
# For a slip that is at least so long for its width, the most across. The nearer to a sheet's shape, the fewer.
RECEIPT_SHAPES = ((1.7, 62), (1.6, MOST_ACROSS_RECEIPT), (1.5, 50), (1.1, 38))
STRIP_ELONGATION = 1.9
TILL_COLUMNS = (24, 66)
LEAST_COLUMN_PEAK = 9.0  # times the power at the pitches beside it
LEAST_PIECES = 30
LEAST_ILLUSTRATED = 0.3  # of a trading card
CARD_RADIUS_SHARE = 3.18 / 53.98  # of the short side (ISO 7810)
PLAYING_CARD_SHAPES = (1.35, 1.55)
RADIUS_PX = 24  # as it is looked at
SURE, LIKELY, POSSIBLE = 2.5, 1.0, 0.3


class Guess(NamedTuple):
    sizing: Sizing
    weight: float  # against those of other things in the picture


def guess_size(view: CameraView, shape: Shape, *, is_alone: bool) -> Guess:
    """The size of a loose thing, of which `view` is the crop."""
    sheet_mm = size_from_shape(shape.aspect, tolerance_of(shape))
    is_sheet_shaped = is_standard(sheet_mm) and min(sheet_mm) > 200
    if card := _as_bank_card(view, shape) or _as_playing_card(view, shape, is_alone=is_alone):
        return card
    if not (is_alone and is_sheet_shaped) and view.is_photograph(is_alone=is_alone):
        if guess := _as_print(shape, is_alone=is_alone):
            return guess
    elif receipt := _as_receipt(view, shape):
        return receipt
    elif is_sheet_shaped:
        return Guess(Sizing(sheet_mm, "guessed"), 2 * LIKELY if is_full_sheet(view) else POSSIBLE)
    return Guess(Sizing(nominal_size(shape.aspect), "unknown"), 0.0)


def is_full_sheet(view: CameraView) -> bool:
    """Whether it holds too many letters across to be anything smaller."""
    return _letters_across(view) > LEAST_ACROSS_FULL_SHEET


def _as_bank_card(view: CameraView, shape: Shape) -> Guess | None:
    if _unlikeness(PAPERS_MM["card"], shape) > tolerance_of(shape) or is_full_sheet(view):
        return None
    is_printed_so = _is_wide(view, shape) and _letters_across(view) < MOST_ACROSS_CARD and view.is_typeset(2)
    if _round_corners(view) >= 3 or (is_printed_so and not view.is_photograph(is_alone=True)):
        return Guess(Sizing(lying_like(PAPERS_MM["card"], shape.aspect), "guessed"), SURE)
    return None


def _as_playing_card(view: CameraView, shape: Shape, *, is_alone: bool) -> Guess | None:
    if not PLAYING_CARD_SHAPES[0] < _elongation(shape) < PLAYING_CARD_SHAPES[1] or is_full_sheet(view):
        return None
    # It has the shape of A4. A notebook has round corners too, and one picture over large print may be a flyer.
    is_plain = _round_corners(view) == 4 and view.photo_share < LEAST_ILLUSTRATED and not view.is_typeset(3)
    has_few_letters = not is_alone and _letters_across(view) < MOST_ACROSS_CARD and not _is_wide(view, shape)
    if not (is_plain or (has_few_letters and view.photo_share > LEAST_ILLUSTRATED and view.has_clear_print)):
        return None
    if _unlikeness(PLAYING_CARD_MM, shape) < tolerance_of(shape):
        return Guess(Sizing(lying_like(PLAYING_CARD_MM, shape.aspect), "guessed"), SURE)
    return Guess(_of_width(PLAYING_CARD_MM[1] / _elongation(shape), shape), SURE)  # narrower ones are as tall


def _as_print(shape: Shape, *, is_alone: bool) -> Guess | None:
    """A picture by itself may be a poster, unless it has the shape of the commonest print."""
    size_mm = min(PRINTS_MM[: 1 if is_alone else None], key=lambda size_mm: _unlikeness(size_mm, shape))
    if _unlikeness(size_mm, shape) > (1 if is_alone else 2) * tolerance_of(shape):
        return None
    return Guess(_of_width(size_mm[0], shape), LIKELY)  # prints are trimmed, so it keeps its own shape


def _as_receipt(view: CameraView, shape: Shape) -> Guess | None:
    across, is_wide = _letters_across(view), _is_wide(view, shape)
    has_lines_across = view.lines is not None and not is_wide and view.lines.pieces >= LEAST_PIECES
    is_strip = _elongation(shape) > STRIP_ELONGATION and not (is_wide and across > MOST_ACROSS_RECEIPT)
    if not (is_strip or (has_lines_across and _has_till_print(view, shape))):
        return None
    is_narrow = has_lines_across and across < MOST_ACROSS_NARROW_ROLL
    return Guess(_of_width(TILL_ROLLS_MM[0 if is_narrow else 1], shape), LIKELY if has_lines_across else POSSIBLE)


def _has_till_print(view: CameraView, shape: Shape) -> bool:
    across, elongation = _letters_across(view), _elongation(shape)
    most_across = next((most for least, most in RECEIPT_SHAPES if elongation > least), 0)
    # A notice in large type has as few letters across, but exactly the shape of its paper.
    is_notice = min(_unlikeness(PAPERS_MM[name], shape) for name in ("a4", "letter")) < tolerance_of(shape) / 2
    if across < most_across and not is_notice and (elongation > 1.6 or view.is_typeset(6)):
        return is_written_paper(view.gray)
    return across < MOST_ACROSS_RECEIPT and _has_till_columns(view.upright) and view.photo_share < 0.1


def _letters_across(view: CameraView) -> float:
    """0 if there are no lines to tell by."""
    return min(view.gray.shape) / view.lines.x_height_px if view.lines else 0.0


def _is_wide(view: CameraView, shape: Shape) -> bool:
    """Whether the lines run along the long side."""
    return view.lines is not None and view.lines.run_down == (shape.aspect < 1)


def _elongation(shape: Shape) -> float:
    return max(shape.aspect, 1 / shape.aspect)


def _unlikeness(size_mm: Size, shape: Shape) -> float:
    return abs(math.log(_elongation(shape) * min(size_mm) / max(size_mm)))


def _of_width(short_mm: float, shape: Shape) -> Sizing:
    return Sizing(lying_like((short_mm, short_mm * _elongation(shape)), shape.aspect), "guessed")


def _round_corners(view: CameraView) -> int:
    """In how many corners of the crop the desk shows, and ends where a card's curve would end it."""
    if CARD_RADIUS_SHARE * min(view.gray.shape) < 6:
        return 0
    size, radius_px = np.divide(view.gray.shape[::-1], CARD_RADIUS_SHARE * min(view.gray.shape)) * RADIUS_PX, RADIUS_PX
    y, x = np.indices((3 * radius_px, 3 * radius_px)) - radius_px + 0.5  # from the corner
    beyond, nearest = np.hypot(radius_px - x, radius_px - y) / radius_px, np.minimum(x, y) / radius_px
    in_corner, rounded = (nearest > 0) & (np.maximum(x, y) < radius_px), 0
    places = (
        in_corner & (beyond > 1.15),
        in_corner & (beyond > 0.6) & (beyond < 0.85),
        ~in_corner & (nearest > 1 / 6) & (nearest < 1 / 3),
        (nearest < -1 / 6) & (nearest > -1 / 2) & (np.maximum(x, y) < radius_px / 2),
    )
    for turn in range(4):
        onto = homography(np.roll(view.corners, -turn, axis=0), rectangle(*np.roll(size, turn)) + radius_px)
        corner = cv2.cvtColor(flatten(view.source, onto, x.shape)[0], cv2.COLOR_BGR2GRAY)
        tip, inside, along, desk = (float(np.median(corner[place])) for place in places)
        rounded += abs(tip - inside) > max(12 + 3 * abs(along - inside), abs(tip - desk))
    return rounded


def _has_till_columns(view: Gray) -> bool:
    """A till sets every letter in a cell of one width, so the ink repeats across the page."""
    ink = ink_of(view, max(view.shape[1] / 25, 7))
    ink -= cv2.morphologyEx(ink, cv2.MORPH_OPEN, np.ones((view.shape[1] // 12 | 1, 1), np.uint8))  # upright rules
    bands = cv2.resize(ink, (512, 10), interpolation=cv2.INTER_AREA)
    power = np.square(np.abs(np.fft.rfft((bands - bands.mean(1, keepdims=True)) * np.hanning(512)))).sum(0)
    peaks = (power[cycles] / (np.median(power[cycles - 8 : cycles + 9]) + 1e-9) for cycles in range(*TILL_COLUMNS))
    return bool(max(peaks) > LEAST_COLUMN_PEAK)
