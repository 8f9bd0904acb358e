"""The window's furniture: the pages at the side, the buttons along the foot, and the help card."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import cv2

from livescan.common.arrays import Image
from livescan.desktop import paint
from livescan.desktop.keys import Keys, key_label
from livescan.desktop.paint import AMBER, BACKDROP, BLUE, MUTED, PANEL, RAISED, WHITE, Box, Colour

SIDEBAR_PX = 240
BAR_PX = 64
EARLIER_THUMBNAILS = 3
HELP = {
    "Scanning": {
        "capture": "Capture now",
        "retake": "Retake the last page",
        "delete": "Delete the last page",
        "undo": "Undo the last change",
        "check": "Next page to check",
        "fine": "That page is fine",
        "document": "Start a new document",
        "mode": "Change the mode",
        "pause": "Pause hands-free capture",
        "help": "Show or hide this",
        "finish": "Finish and write the PDF",
    },
    "Flat view, for a projector": {
        "view": "Flat view or camera",
        "fullscreen": "Full screen",
        "freeze": "Freeze",
        "zoom_in": "Zoom in; arrows move",
        "zoom_out": "Zoom out",
        "turn": "Turn",
        "mirror": "Mirror",
        "see_through": "See through the hand",
    },
}


@dataclass(frozen=True, eq=False)
class Thumbnail:
    picture: Image
    caption: str
    badge: str = ""


@dataclass(frozen=True)
class Button:
    action: str
    label: str
    key: str = ""
    lit: bool = False


def sidebar(height: int, count: int, newest_first: Sequence[Thumbnail], developing: int, scale: float) -> Image:
    """The number of pages, the last one large and those before it small."""
    width, margin = round(SIDEBAR_PX * scale), round(22 * scale)
    inner = width - 2 * margin
    panel = paint.solid(width, height, PANEL)
    number_width = paint.text(panel, str(count), margin, 50 * scale, 46 * scale, bold=True)
    paint.text(
        panel, "page" if count == 1 else "pages", margin + number_width + 8 * scale, 60 * scale, 18 * scale, MUTED
    )

    box = margin, round(96 * scale), inner, round(inner * 1.414)
    if not newest_first:
        paint.rounded(panel, box, 8 * scale, RAISED, 0.5)
        for row, line in enumerate(("Your pages", "appear here")):
            y = box[1] + box[3] / 2 + (22 * row - 11) * scale
            paint.text(panel, line, width / 2, y, 15 * scale, MUTED, align="centre")
    else:
        last = newest_first[0]
        bottom = _place(panel, last.picture, box)
        paint.text(panel, last.caption, width / 2, box[1] + box[3] + 20 * scale, 13 * scale, MUTED, align="centre")
        if last.badge:
            paint.pill(panel, last.badge, width / 2, bottom - 38 * scale, 13 * scale, dot=AMBER)

    gap = round(9 * scale)
    small = (inner - gap * (EARLIER_THUMBNAILS - 1)) // EARLIER_THUMBNAILS
    for index, thumbnail in enumerate(newest_first[1 : EARLIER_THUMBNAILS + 1]):
        place = margin + index * (small + gap), box[1] + box[3] + round(46 * scale), small, round(small * 1.414)
        _place(panel, thumbnail.picture, place)
        if thumbnail.badge:
            paint.disc(panel, place[0] + small - 2 * scale, place[1] + 2 * scale, 5 * scale, AMBER)
    if developing:
        words = "Developing" if developing == 1 else f"Developing {developing} pages"
        paint.disc(panel, margin + 4 * scale, height - 22 * scale, 4 * scale, BLUE)
        paint.text(panel, words, margin + 16 * scale, height - 22 * scale, 14 * scale, MUTED)
    return panel


def bar(
    width: int, left: Sequence[Button], right: Sequence[Button], hovered: str | None, scale: float
) -> tuple[Image, dict[str, Box]]:
    """The row of buttons, and where each action's button is."""
    panel = paint.solid(width, round(BAR_PX * scale), PANEL)
    height, gap = round(40 * scale), round(8 * scale)
    top, boxes = (len(panel) - height) // 2, {}
    if sum(_button_width(button, scale) + gap for button in (*left, *right)) > width - 3 * gap:
        left, right = ([replace(button, key="") for button in buttons] for buttons in (left, right))
    right_width = sum(_button_width(button, scale) + gap for button in right)
    for x, buttons in ((2 * gap, left), (width - gap - right_width, right)):
        for button in buttons:
            box = boxes[button.action] = x, top, _button_width(button, scale), height
            paint.rounded(panel, box, 9 * scale, BLUE if button.lit else RAISED)
            if button.action == hovered:
                paint.rounded(panel, box, 9 * scale, WHITE, 0.12)
            used = paint.text(panel, button.label, x + 13 * scale, top + height / 2, 15 * scale)
            if button.key:
                _keycap(
                    panel, button.key, x + used + 21 * scale, top + height / 2, scale, WHITE if button.lit else MUTED
                )
            x += box[2] + gap
    return panel, boxes


def draw_reminder(canvas: Image, button: Button, is_hovered: bool, scale: float) -> Box:
    """A button in the top right corner."""
    width, height, margin = _button_width(button, scale), round(40 * scale), round(14 * scale)
    box = canvas.shape[1] - width - margin, margin, width, height
    paint.rounded(canvas, box, 9 * scale, AMBER)
    paint.rounded(canvas, box, 9 * scale, WHITE, 0.2 * is_hovered)
    used = paint.text(canvas, button.label, box[0] + 13 * scale, margin + height / 2, 15 * scale, BACKDROP)
    if button.key:
        _keycap(canvas, button.key, box[0] + used + 21 * scale, margin + height / 2, scale, WHITE)
    return box


def width_of(buttons: Sequence[Button], scale: float) -> int:
    """Of a bar that just holds these."""
    return sum(_button_width(button, scale) for button in buttons) + (len(buttons) + 3) * round(8 * scale)


def draw_help(canvas: Image, keys: Keys, scale: float) -> None:
    """Every action with its keys, over the dimmed window."""
    cv2.convertScaleAbs(canvas, canvas, 0.4)
    width, height = round(900 * scale), round(560 * scale)
    left, top = (canvas.shape[1] - width) // 2, (canvas.shape[0] - height) // 2
    paint.rounded(canvas, (left, top, width, height), 16 * scale, RAISED)
    x, y = left + 36 * scale, top + 48 * scale
    paint.text(canvas, "Lay a page under the camera and let go", x, y, 24 * scale, bold=True)
    advice = "Each new page is captured by itself once it lies still. Pedals and presenter remotes work as keys."
    paint.text(canvas, advice, x, y + 34 * scale, 15 * scale, MUTED)
    for (title, actions), column_x in zip(HELP.items(), (x, x + 520 * scale), strict=True):
        paint.text(canvas, title, column_x, y + 88 * scale, 15 * scale, BLUE, bold=True)
        for row, (action, words) in enumerate(actions.items()):
            row_y, key_x = y + (122 + 34 * row) * scale, column_x + 205 * scale
            paint.text(canvas, words, column_x, row_y, 15 * scale)
            for key in keys[action][: 5 if column_x == x else 2]:
                key_x += _keycap(canvas, key, key_x, row_y, scale, WHITE) + 6 * scale


def _place(panel: Image, picture: Image, box: Box) -> int:
    """Returns the picture's lower edge."""
    left, top, width, height = box
    fitted = paint.fitted(picture, width, height, fine=True)
    top += (height - fitted.shape[0]) // 2
    paint.paste(panel, fitted, left + (width - fitted.shape[1]) // 2, top)
    return int(top + fitted.shape[0])


def _keycap_width(key: str, scale: float) -> int:
    return round(max(paint.text_width(key_label(key), 12 * scale) + 12 * scale, 22 * scale))


def _keycap(canvas: Image, key: str, left: float, middle_y: float, scale: float, colour: Colour) -> int:
    width, height = _keycap_width(key, scale), round(22 * scale)
    paint.rounded(canvas, (round(left), round(middle_y - height / 2), width, height), 5 * scale, BACKDROP, 0.4)
    paint.text(canvas, key_label(key), left + width / 2, middle_y, 12 * scale, colour, align="centre")
    return width


def _button_width(button: Button, scale: float) -> int:
    keycap = _keycap_width(button.key, scale) + 4 * scale if button.key else 0
    return round(paint.text_width(button.label, 15 * scale) + keycap + 26 * scale)
