"""What the look of a page says of its size: small things hold few letters across, and cards have round corners."""

import cv2
import numpy as np

from livescan.arrays import Gray
from livescan.develop.size.shapes import Sizing, tolerance_of
from livescan.geometry.paper import PAPERS_MM, RECEIPT_WIDTH_MM, lying_like, nominal_size
from livescan.geometry.shape import Shape
from livescan.imaging.ink import Lines, ink_of
from livescan.imaging.lines import find_text_lines

# The short side, in heights of a small letter. Ten-point print gives 115 on A4, a till 25 to 50 and a card 20 to 45.
MOST_ACROSS_RECEIPT, MOST_ACROSS_CARD, LEAST_ACROSS_FULL_SHEET = 54, 48, 72
RECEIPT_ELONGATION, STRIP_ELONGATION = 1.6, 1.9
TILL_COLUMNS = (24, 66)
LEAST_COLUMN_PEAK = 9.0  # times the power at the pitches beside it
LEAST_PIECES = 30
CARD_RADIUS_SHARE = 3.18 / 53.98  # of the short side (ISO 7810)


def sizing_by_clues(view: Gray, lines: Lines | None, shape: Shape, by_shape: Sizing) -> Sizing:
    """The size of a loose sheet, of which `view` is the crop."""
    elongation, card = max(shape.aspect, 1 / shape.aspect), lying_like(PAPERS_MM["card"], shape.aspect)
    receipt = Sizing(lying_like((RECEIPT_WIDTH_MM, RECEIPT_WIDTH_MM * elongation), shape.aspect), "guessed")
    across = letters_across(view, lines)
    is_wide = lines is not None and lines.run_down == (shape.aspect < 1)  # the lines run along the long side
    upright = np.ascontiguousarray(np.rot90(view)) if lines and lines.run_down else view
    is_card_shaped = abs(np.log(shape.aspect * card[1] / card[0])) < tolerance_of(shape)
    if is_card_shaped and across < LEAST_ACROSS_FULL_SHEET and _has_round_corners(view):
        return Sizing(card, "guessed")
    if is_card_shaped and is_wide and across < MOST_ACROSS_CARD and _is_typeset(upright):
        return Sizing(card, "guessed")
    is_narrow = lines and not is_wide and lines.pieces >= LEAST_PIECES and across < MOST_ACROSS_RECEIPT
    if is_narrow and (elongation > RECEIPT_ELONGATION or _has_till_columns(upright)):
        return receipt
    if elongation > STRIP_ELONGATION and not (is_wide and across > MOST_ACROSS_RECEIPT):
        return receipt
    return Sizing(nominal_size(shape.aspect), "unknown") if by_shape.size_mm in (card, receipt.size_mm) else by_shape


def letters_across(view: Gray, lines: Lines | None) -> float:
    """0 if there are no lines to tell by."""
    return min(view.shape) / lines.x_height_px if lines else 0.0


def _has_round_corners(view: Gray) -> bool:
    """The desk shows in each corner of the crop, and ends where a card's curve would end it."""
    radius_px, rounded = round(CARD_RADIUS_SHARE * min(view.shape)), 0
    if radius_px < 6:
        return False
    y, x = np.indices((radius_px, radius_px)) + 0.5
    beyond = np.hypot(radius_px - x, radius_px - y) / radius_px
    for turn in range(4):
        side = np.rot90(view, turn)[: 3 * radius_px, : 3 * radius_px].astype(np.float32)
        corner, near = side[:radius_px, :radius_px], slice(radius_px // 6, radius_px // 3)
        outside, inside = np.median(corner[beyond > 1.15]), np.median(corner[(beyond > 0.6) & (beyond < 0.85)])
        along = np.median(np.r_[side[near, radius_px:].ravel(), side[radius_px:, near].ravel()])
        rounded += abs(outside - inside) > 12 + 3 * abs(along - inside)
    return rounded >= 3


def _is_typeset(view: Gray) -> bool:
    """Letters of one height that stand apart on straight lines, which a marker on a whiteboard does not give."""
    text = find_text_lines(ink_of(view, max(view.shape) / 25))
    printed = [line for line, is_print in zip(text.lines, text.is_print, strict=True) if is_print]
    wobbles = [np.std(line[:, 1] - np.polyval(np.polyfit(line[:, 0], line[:, 1], 1), line[:, 0])) for line in printed]
    return len(printed) >= 2 and float(np.median(wobbles)) < 0.14 * text.letter_px


def _has_till_columns(view: Gray) -> bool:
    """A till sets every letter in a cell of one width, so the ink repeats across the page."""
    ink = ink_of(view, max(view.shape[1] / 25, 7))
    ink -= cv2.morphologyEx(ink, cv2.MORPH_OPEN, np.ones((view.shape[1] // 12 | 1, 1), np.uint8))  # upright rules
    bands = cv2.resize(ink, (512, 10), interpolation=cv2.INTER_AREA)
    power = np.square(np.abs(np.fft.rfft((bands - bands.mean(1, keepdims=True)) * np.hanning(512)))).sum(0)
    peaks = (power[cycles] / (np.median(power[cycles - 8 : cycles + 9]) + 1e-9) for cycles in range(*TILL_COLUMNS))
    return bool(max(peaks) > LEAST_COLUMN_PEAK)
