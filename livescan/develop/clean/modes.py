"""From a flat picture of a page to white paper, sharp writing and true colours."""

import cv2
import numpy as np

from livescan.common.arrays import Floats, Gray, Image
from livescan.common.jit import kernel
from livescan.develop.audit import SOLID_SHARE, Audited, audited
from livescan.develop.clean.border import clear_border
from livescan.develop.clean.content import is_whiteboard
from livescan.develop.clean.illumination import Illumination, measure_illumination
from livescan.develop.clean.restore import PAPER, restored
from livescan.develop.clean.survey import Survey
from livescan.develop.clean.toning import gently_toned, toned
from livescan.develop.clean.wiping import closed
from livescan.develop.threads import spans
from livescan.imaging.masks import square
from livescan.settings import Mode

LEAST_SIDE_PX = 16
WEAK_CHANNEL_SHARE = 0.5
LEAST_BW_CONTRAST = 40


def enhance(
    page: Image, mode: Mode, *, zoom: float, paper_edges: bool, restore: bool = True, is_card: bool = False
) -> Audited:
    """The flat page in this mode, but for the threshold of bw. It has `zoom` pixels to each of the camera's."""
    result = Audited(page, True)
    if mode != "photo" and min(page.shape[:2]) >= LEAST_SIDE_PX:
        is_board = mode == "whiteboard"
        light = measure_illumination(
            page, zoom, is_card=is_card, whitens=mode not in ("auto", "gray"), is_board=is_board
        )
        if mode == "auto" and is_whiteboard(light):
            is_board, light = True, measure_illumination(page, zoom, whitens=True, is_board=True)
        helped, light = _with_weak_channels_helped(page, light)
        clean = _cleaned(helped, light, zoom, paper_edges=paper_edges, restore=restore, is_board=is_board)
        result = audited(clean, page, zoom, lambda: _gently_cleaned(helped, light))
    if mode in ("gray", "bw"):
        return result._replace(image=_as_bgr(cv2.cvtColor(result.image, cv2.COLOR_BGR2GRAY)))
    return result


def black_and_white(page: Image) -> Image:
    """By a threshold halfway between the lightest and darkest nearby, so that pencil and print on a tint both stay."""
    gray = cv2.cvtColor(page, cv2.COLOR_BGR2GRAY)
    window = square(max(0.006 * max(gray.shape), 5))
    lightest, darkest = cv2.dilate(gray, window), cv2.erode(gray, window)
    threshold = cv2.addWeighted(lightest, 0.53, darkest, 0.47, 0)
    threshold[cv2.subtract(lightest, darkest) < LEAST_BW_CONTRAST] = 128
    return _as_bgr(cv2.compare(gray, threshold, cv2.CMP_GT))


def _cleaned(
    page: Image, light: Illumination, zoom: float, *, paper_edges: bool, restore: bool, is_board: bool
) -> Image:
    even = _evened(page, light)
    if paper_edges:
        clear_border(even, PAPER if light.is_on_white else None)
    if restore:
        even = restored(even, light.photos, zoom)
    return toned(even, Survey.of(even, light, zoom), np.median(light.white[::8, ::8], (0, 1)), is_board=is_board)


def _gently_cleaned(page: Image, light: Illumination) -> Image:
    """Without its broad shadows, and with nothing else done. Whatever is narrow stays, be it print or a crease."""
    white = closed(light.white, square(SOLID_SHARE * max(light.white.shape)))
    return gently_toned(_evened(page, light._replace(white=white)))


def _with_weak_channels_helped(page: Image, light: Illumination) -> tuple[Image, Illumination]:
    """Yellow paper sends back no blue to measure ink by, so such a channel borrows from the strongest."""
    paper = np.median(light.white[::8, ::8], (0, 1))
    borrowed = np.maximum(WEAK_CHANNEL_SHARE - paper / paper.max(), 0) * 1.5
    if not borrowed.any():
        return page, light
    mixing = np.eye(3)
    mixing[:, paper.argmax()] += borrowed
    mixing /= mixing.sum(1, keepdims=True)
    return cv2.transform(page, mixing), light._replace(white=cv2.transform(light.white, mixing))


def _evened(page: Image, light: Illumination) -> Image:
    even = np.empty(page.shape, np.uint8)
    gains = cv2.resize(PAPER / light.white, (page.shape[1], len(light.white))).reshape(len(light.white), -1)
    for top, bottom in spans(len(page), 64):  # in bands, since a crop's rows are not contiguous
        rows = np.ascontiguousarray(page[top:bottom]).reshape(bottom - top, -1)
        _apply_gains(rows, gains, top, len(gains) / len(page), even.reshape(len(page), -1))
    return even


@kernel
def _apply_gains(rows: Gray, gains: Floats, top: int, gain_rows_per_row: float, even: Gray) -> None:
    for y in range(len(rows)):
        place = max((top + y + 0.5) * gain_rows_per_row - 0.5, 0.0)
        above, below = gains[int(place)], gains[min(int(place) + 1, len(gains) - 1)]
        share, source, target = np.float32(place - int(place)), rows[y], even[top + y]
        for x in range(len(source)):
            level = np.float32(source[x]) * (above[x] + share * (below[x] - above[x]))
            target[x] = np.uint8(min(level + np.float32(0.5), np.float32(255)))


def _as_bgr(gray: Gray) -> Image:
    return cv2.cvtColor(gray, cv2.COLOR_GRAY2BGR)
