"""The picture area of the window: the camera, the outline, the steadiness ring and the messages."""

from dataclasses import dataclass

import cv2
import numpy as np

from livescan.common.arrays import Image, Points
from livescan.desktop import paint
from livescan.desktop.paint import AMBER, BACKDROP, BLUE, GREEN, MUTED, RED, WHITE, Colour
from livescan.runner.events import Snapshot

FLASH_S = 0.22
TICK_S = 0.9
_SUBPIXEL_BITS = 4
_FARTHEST_PX = 20_000  # keeps a wild corner within the integers that OpenCV draws with


@dataclass(frozen=True, kw_only=True)
class Messages:
    """The words over the picture."""

    caption: str = ""  # top left: where the picture comes from
    hint: str | None = None  # at the foot: what the scanner is waiting for
    toast: str | None = None  # at the top, for a moment
    toast_colour: Colour = GREEN
    trouble: str | None = None  # in the middle, until it is mended
    progress: float | None = None  # along the foot: how much of a file has been read


def draw_camera(canvas: Image, snapshot: Snapshot, since_capture_s: float, scale: float) -> None:
    """The frame, centred, with what the scanner sees in it."""
    picture = paint.fitted(snapshot.image, canvas.shape[1], canvas.shape[0])
    zoom = np.divide(picture.shape[1::-1], snapshot.image.shape[1::-1])
    view = snapshot.view
    outlines = [((quad.corners + 0.5) * zoom - 0.5).clip(-_FARTHEST_PX, _FARTHEST_PX) for quad in view.quads]
    captured = since_capture_s < TICK_S
    colour = GREEN if captured else AMBER if view.hint and view.steadiness == 0 else BLUE
    flash = max(1 - since_capture_s / FLASH_S, 0)
    for corners in outlines:
        _tint(picture, corners, WHITE if flash else colour, 0.1 + 0.65 * flash)
        _outline(picture, corners, colour, scale)
    if flash and not outlines:
        cv2.addWeighted(picture, 1 - 0.6 * flash, picture, 0, 255 * 0.6 * flash, picture)

    size = np.array(picture.shape[1::-1])
    x, y = np.clip(outlines[0].mean(0), 0.1 * size, 0.9 * size) if len(outlines) == 1 else size / 2
    share = view.steadiness if snapshot.timer_share is None else snapshot.timer_share
    if captured:
        _tick(picture, x, y, scale)
    elif view.coverage is not None:
        inset = paint.fitted(view.coverage, round(0.3 * size[0]), round(0.62 * size[1]))
        inset = cv2.copyMakeBorder(inset, 2, 2, 2, 2, cv2.BORDER_CONSTANT, value=WHITE)
        paint.paste(picture, inset, max(size[0] - inset.shape[1] - round(14 * scale), 0), round(14 * scale))
    elif 0 < share < 1:
        _ring(picture, x, y, share, scale)
    draw_centred(canvas, picture)


def draw_centred(canvas: Image, picture: Image) -> None:
    paint.paste(canvas, picture, (canvas.shape[1] - picture.shape[1]) // 2, (canvas.shape[0] - picture.shape[0]) // 2)


def draw_messages(canvas: Image, messages: Messages, scale: float) -> None:
    height, width = canvas.shape[:2]
    if messages.trouble:
        cv2.convertScaleAbs(canvas, canvas, 0.45)
        paint.pill(canvas, messages.trouble, width / 2, height / 2 - 30 * scale, 18 * scale, fill=RED)
    if messages.progress:
        canvas[-max(round(3 * scale), 1) :, : round(width * messages.progress)] = BLUE
    if messages.caption:
        margin, plate = round(14 * scale), round(28 * scale)
        box = margin, margin, paint.text_width(messages.caption, 13 * scale) + plate, plate
        paint.rounded(canvas, box, plate / 2, BACKDROP, 0.8)
        paint.text(canvas, messages.caption, margin + plate / 2, margin + plate / 2, 13 * scale, MUTED)
    if messages.toast:
        paint.pill(canvas, messages.toast, width / 2, 54 * scale, 15 * scale, dot=messages.toast_colour)
    if messages.hint and not messages.trouble:
        hint = messages.hint[0].upper() + messages.hint[1:]
        paint.pill(canvas, hint, width / 2, height - 66 * scale, 19 * scale, dot=AMBER)


def _fixed_point(points: Points) -> Points:
    return np.round(np.asarray(points) * 2**_SUBPIXEL_BITS).astype(np.int32)


def _tint(picture: Image, corners: Points, colour: Colour, opacity: float) -> None:
    left, top = np.maximum(corners.min(0).astype(int), 0)
    right, bottom = np.maximum(corners.max(0).astype(int) + 2, 0)
    area = picture[top:bottom, left:right]
    if area.size:
        filled = area.copy()
        cv2.fillConvexPoly(filled, _fixed_point(corners - (left, top)), colour, cv2.LINE_8, _SUBPIXEL_BITS)
        area[:] = cv2.addWeighted(filled, opacity, area, 1 - opacity, 0)


def _outline(picture: Image, corners: Points, colour: Colour, scale: float) -> None:
    cv2.polylines(picture, [_fixed_point(corners)], True, colour, max(round(2 * scale), 1), cv2.LINE_AA, _SUBPIXEL_BITS)
    for x, y in corners + 0.5:
        paint.disc(picture, x, y, 7 * scale, colour)
        paint.disc(picture, x, y, 4 * scale, WHITE)


def _ring(picture: Image, x: float, y: float, share: float, scale: float) -> None:
    paint.disc(picture, x, y, 44 * scale, BACKDROP, 0.7)
    paint.arc(picture, x, y, 30 * scale, 7 * scale, 1, WHITE, 0.22)
    paint.arc(picture, x, y, 30 * scale, 7 * scale, share, WHITE, 1)


def _tick(picture: Image, x: float, y: float, scale: float) -> None:
    paint.disc(picture, x, y, 44 * scale, GREEN, 0.95)
    stroke = _fixed_point(np.array([(-18, 1), (-6, 13), (18, -13)]) * scale + (x, y))
    cv2.polylines(picture, [stroke], False, WHITE, max(round(6 * scale), 1), cv2.LINE_AA, _SUBPIXEL_BITS)
