"""Type and smooth shapes on a BGR canvas. Each is made once as a mask, then stamped in any colour."""

from functools import lru_cache
from typing import Literal

import cv2
import numpy as np
from PIL import Image as Pillow
from PIL import ImageDraw, ImageFont

from livescan.common.arrays import Gray, Image

Colour = tuple[int, int, int]  # BGR
Box = tuple[int, int, int, int]  # left, top, width, height

BACKDROP: Colour = (20, 16, 14)
PANEL: Colour = (36, 29, 25)
RAISED: Colour = (60, 50, 44)
WHITE: Colour = (250, 247, 245)
MUTED: Colour = (178, 164, 154)
BLUE: Colour = (246, 140, 52)
GREEN: Colour = (125, 200, 48)
AMBER: Colour = (60, 185, 250)
RED: Colour = (70, 62, 205)

# Pillow's own typeface looks the same everywhere but knows little beyond ASCII.
_SYSTEM_FONTS = ("segoeui.ttf", "Arial Unicode.ttf", "NotoSans-Regular.ttf", "DejaVuSans.ttf", "Arial.ttf")
_OVERSAMPLING = 4  # at screen size, hinting spaces the letters unevenly


def stamp(canvas: Image, mask: Gray, left: float, top: float, colour: Colour, opacity: float = 1.0) -> None:
    """Blend a colour through a mask, clipped to the canvas."""
    x, y = round(left), round(top)
    area = canvas[max(y, 0) : max(y + mask.shape[0], 0), max(x, 0) : max(x + mask.shape[1], 0)]
    if area.size:
        part = mask[max(-y, 0) :, max(-x, 0) :][: area.shape[0], : area.shape[1]]
        share = part.astype(np.float32) * np.float32(opacity / 255)
        area[:] = cv2.blendLinear(area, solid(area.shape[1], area.shape[0], colour), 1 - share, share)


def solid(width: int, height: int, colour: Colour) -> Image:
    return cv2.repeat(np.full((1, width, 3), colour, np.uint8), height, 1)


def paste(canvas: Image, picture: Image, left: int, top: int) -> None:
    area = canvas[top : top + picture.shape[0], left : left + picture.shape[1]]
    area[:] = picture[: area.shape[0], : area.shape[1]]


def fitted(picture: Image, width: int, height: int, *, fine: bool = False) -> Image:
    """A new picture, as large as fits. Without `fine` it is cheap enough for every frame."""
    scale = min(width / picture.shape[1], height / picture.shape[0])
    size = max(round(picture.shape[1] * scale), 1), max(round(picture.shape[0] * scale), 1)
    if fine and scale < 1:
        return cv2.resize(picture, size, interpolation=cv2.INTER_AREA)
    while picture.shape[1] >= 2 * size[0] and picture.shape[0] >= 2 * size[1]:
        picture = cv2.resize(picture, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
    return cv2.resize(picture, size, interpolation=cv2.INTER_LINEAR)


def text(
    canvas: Image,
    words: str,
    x: float,
    middle_y: float,
    size_px: float,
    colour: Colour = WHITE,
    *,
    align: Literal["left", "centre", "right"] = "left",
    bold: bool = False,
) -> int:
    """Write one line, and return its width."""
    mask = _text_mask(words, round(size_px), bold)
    height, width = mask.shape
    stamp(canvas, mask, x - width * {"left": 0, "centre": 0.5, "right": 1}[align], middle_y - height / 2, colour)
    return width


def text_width(words: str, size_px: float, *, bold: bool = False) -> int:
    return int(_text_mask(words, round(size_px), bold).shape[1])


@lru_cache(64)
def wrapped(words: str, size_px: int, width_px: int) -> tuple[str, ...]:
    """Lines no wider than this. A word that is wider, such as a path, is broken."""
    lines, rest = [], " ".join(words.split())
    while rest:
        font, end = _font(size_px * _OVERSAMPLING, rest.isascii()), min(len(rest), 200)
        while end > 1 and font.getlength(rest[:end]) > width_px * _OVERSAMPLING:
            end = space if (space := rest.rfind(" ", 0, end)) > 0 else end - 1
        lines.append(rest[:end])
        rest = rest[end:].lstrip()
    return tuple(lines)


def rounded(canvas: Image, box: Box, radius_px: float, colour: Colour, opacity: float = 1.0) -> None:
    left, top, width, height = box
    stamp(canvas, _rounded_mask(width, height, round(radius_px)), left, top, colour, opacity)


def disc(canvas: Image, x: float, y: float, radius_px: float, colour: Colour, opacity: float = 1.0) -> None:
    side = 2 * max(round(radius_px), 1)
    rounded(canvas, (round(x - side / 2), round(y - side / 2), side, side), side / 2, colour, opacity)


def arc(
    canvas: Image, x: float, y: float, radius_px: float, width_px: float, share: float, colour: Colour, opacity: float
) -> None:
    """Part of a ring, clockwise from the top, with round ends."""
    if share > 0:
        mask = _arc_mask(round(radius_px), round(width_px), round(min(share, 1), 2))
        stamp(canvas, mask, x - mask.shape[1] / 2, y - mask.shape[0] / 2, colour, opacity)


def pill(
    canvas: Image,
    words: str,
    centre_x: float,
    top: float,
    size_px: float,
    *,
    fill: Colour = BACKDROP,
    dot: Colour | None = None,
) -> int:
    """A message on a rounded plate, on as many as three lines. Returns the plate's height."""
    lead, padding = (size_px * 1.15 if dot else 0), size_px * 1.05
    lines = wrapped(words, round(size_px), round(min(canvas.shape[1] * 0.8, size_px * 54) - lead))[:3] or ("",)
    width = round(max(text_width(line, size_px) for line in lines) + lead + 2 * padding)
    height = round(size_px * (0.95 + 1.35 * len(lines)))
    left = round(centre_x - width / 2)
    rounded(canvas, (left, round(top), width, height), size_px * 1.15, fill, 0.88)
    if dot:
        disc(canvas, left + padding + size_px * 0.25, top + size_px * 1.15, size_px * 0.28, dot)
    for row, line in enumerate(lines):
        text(canvas, line, left + padding + lead, top + size_px * (1.15 + 1.35 * row), size_px)
    return height


@lru_cache(32)
def _font(size_px: int, is_ascii: bool) -> ImageFont.FreeTypeFont | ImageFont.ImageFont:
    for name in () if is_ascii else _SYSTEM_FONTS:
        try:
            return ImageFont.truetype(name, size_px)
        except OSError:
            continue
    return ImageFont.load_default(size_px)


@lru_cache(512)
def _text_mask(words: str, size_px: int, bold: bool) -> Gray:
    """The middle row is halfway up a capital letter."""
    words = "".join(character if character.isprintable() else "?" for character in words)
    large_px = max(size_px, 1) * _OVERSAMPLING
    font, height = _font(large_px, words.isascii()), 2 * round(size_px * 0.75) + 2
    width = int(font.getlength(words) / _OVERSAMPLING) + 3
    picture = Pillow.new("L", (width * _OVERSAMPLING, height * _OVERSAMPLING))
    baseline = (height // 2 + round(size_px * 0.35)) * _OVERSAMPLING
    weight_px = large_px * (0.02 if bold else 0.006)
    ImageDraw.Draw(picture).text((_OVERSAMPLING, baseline), words, 255, font, "ls", stroke_width=weight_px)
    return np.asarray(picture.reduce(_OVERSAMPLING))


@lru_cache(128)
def _rounded_mask(width: int, height: int, radius_px: int) -> Gray:
    radius_px = max(min(radius_px, width // 2, height // 2), 1)
    x = np.maximum(np.abs(np.arange(width) - (width - 1) / 2) - (width / 2 - radius_px), 0)
    y = np.maximum(np.abs(np.arange(height) - (height - 1) / 2) - (height / 2 - radius_px), 0)
    return _coverage(np.hypot(x, y[:, None]) - radius_px)


@lru_cache(256)
def _arc_mask(radius_px: int, width_px: int, share: float) -> Gray:
    reach = radius_px + width_px + 1
    y, x = np.mgrid[-reach:reach, -reach:reach] + 0.5
    end = share * 2 * np.pi
    to_ends = np.minimum(np.hypot(x, y + radius_px), np.hypot(x - radius_px * np.sin(end), y + radius_px * np.cos(end)))
    distance = np.where(np.arctan2(x, -y) % (2 * np.pi) <= end, np.abs(np.hypot(x, y) - radius_px), to_ends)
    return _coverage(distance - width_px / 2)


def _coverage(distance_px: Gray) -> Gray:
    return (np.clip(0.5 - distance_px, 0, 1) * 255).round().astype(np.uint8)
