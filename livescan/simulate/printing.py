"""Seeded printed pages, with the text that is on them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import cv2
import numpy as np
import PIL.Image
from PIL import ImageDraw, ImageFont

from livescan.common.arrays import Image, Points
from livescan.simulate import words

A4_MM = (210.0, 297.0)
LETTER_MM = (215.9, 279.4)
MM_PER_INCH = 25.4
MARGIN_MM = 22.0
FORM_FIELDS = ("Reference", "Department", "Room", "Telephone", "Start date", "Number of copies", "Amount")

# Where things are on `colour_page`: left, top, right, bottom in millimetres.
PHOTO_MM = (22.0, 150.0, 112.0, 215.0)
CHART_MM = (122.0, 150.0, 188.0, 215.0)
PENCIL_MM = (24.0, 245.0, 100.0, 262.0)
STAMP_MM = (128.0, 238.0, 184.0, 262.0)

Rgb = tuple[int, int, int]
Box = tuple[float, float, float, float]
INK: Rgb = (15, 15, 15)
NAVY: Rgb = (24, 62, 120)
BALLPOINT: Rgb = (25, 45, 140)


@dataclass(frozen=True, eq=False)
class Print:
    """A page as the printer was given it. `text` is in reading order, with single spaces."""

    image: Image
    size_mm: tuple[float, float]
    text: str = ""


def prose(
    seed: int = 0, *, size_mm: tuple[float, float] = A4_MM, points: float = 12, dpi: int = 150, font: str | None = None
) -> Print:
    """A title and black paragraphs. `font` is a TrueType file; Pillow's own face is the default."""
    rng, press = np.random.default_rng(seed), _Press(size_mm, dpi, font)
    margin_mm = MARGIN_MM * min(size_mm[0] / A4_MM[0], 1)
    press.write(margin_mm, margin_mm, words.pick(rng, words.TITLES), points * 1.8)
    press.paragraphs(rng, (margin_mm, margin_mm + points * 1.3, size_mm[0] - margin_mm, size_mm[1] - margin_mm), points)
    return press.finish()


def form(
    seed: int = 0,
    *,
    changed_field: int | None = None,
    changed_digits: int = 8,
    signature: int | None = None,
    dpi: int = 150,
) -> Print:
    """A filled-in form. Those of one seed differ only in the changed field and in the signature, which is a seed."""
    rng, press = np.random.default_rng(seed), _Press(A4_MM, dpi)
    press.write(22, 22, "Request for Records", 24, NAVY)
    press.box((22, 35, 188, 35.8), fill=NAVY)
    press.paragraphs(rng, (22, 42, 188, 76), 12)
    for index, label in enumerate(FORM_FIELDS):
        top_mm, digits = 84 + 17 * index, rng.integers(10, size=8)
        if index == changed_field:
            digits[:changed_digits] = (digits + 1 + (seed + np.arange(8)) % 9)[:changed_digits] % 10
        press.write(22, top_mm + 3, label, 12)
        press.box((68, top_mm, 188, top_mm + 11), outline=INK)
        press.write(72, top_mm + 2.5, "".join(map(str, digits)), 14, BALLPOINT)
    press.paragraphs(rng, (22, 208, 188, 236), 12)
    press.write(22, 260, "Signature", 12)
    press.box((48, 265, 130, 265.3), fill=INK)
    if signature is not None:
        press.stroke(scribble(signature, (54, 251, 104, 264)), BALLPOINT, 0.45)
    return press.finish()


def bill(firm: int = 0, *, number: int = 4100, amount: float = 57.2, dpi: int = 150) -> Print:
    """Bills of one `firm` differ only in their number and amount."""
    rng, press = np.random.default_rng(firm), _Press(A4_MM, dpi)
    press.write(22, 18, words.pick(rng, words.TITLES), 22, NAVY)
    press.box((22, 30, 188, 31), fill=NAVY)
    press.write(22, 37, f"Invoice {number}", 12)
    press.write(135, 37, f"To pay: {amount:.2f}", 12)
    press.paragraphs(rng, (22, 52, 188, rng.uniform(170, 270)), rng.uniform(10, 12))
    return press.finish()


def letter(sender: str, dated: str, *, seed: int = 0, dpi: int = 150) -> Print:
    """A short letter under a letterhead, with a due date that is not its own."""
    rng, press = np.random.default_rng(seed), _Press(A4_MM, dpi)
    press.write(22, 20, sender, 24, NAVY)
    press.box((22, 33, 188, 33.8), fill=NAVY)
    for row, line in enumerate(("The Occupier", "12 Sample Street", "Exampleton")):
        press.write(22, 46 + 8 * row, line, 14)
    press.write(128, 70, dated, 14)
    press.write(22, 92, "Dear customer,", 14)
    press.paragraphs(rng, (22, 104, 188, 136), 14)
    press.write(22, 146, "Payment is due by 30 January 2027.", 14)
    return press.finish()


def notebook_page(seed: int = 0, *, dpi: int = 150) -> Print:
    """Handwriting on a ruled leaf, with the holes and wire of a spiral down its left edge."""
    rng, press = np.random.default_rng(seed), _Press(A4_MM, dpi)
    for top_mm in range(6, 292, 8):
        press.box((4, top_mm, 8, top_mm + 4), fill=(70, 70, 70))
        press.box((0, top_mm + 1.3, 6, top_mm + 2.7), fill=INK)
    for top_mm in range(30, 280, 10):
        press.box((14, top_mm, 210, top_mm + 0.15), fill=(175, 190, 215))
        left_mm, last_mm = 22.0, rng.uniform(90, 180)
        while left_mm < last_mm:
            word = (left_mm, top_mm - 6.0, left_mm + rng.uniform(14, 26), top_mm + 0.0)
            press.stroke(scribble(int(rng.integers(10**6)), word), BALLPOINT, 0.35)
            left_mm = word[2] + 3
    return press.finish()


def artwork(seed: int = 0, *, size_mm: tuple[float, float] = A4_MM, dpi: int = 150) -> Print:
    """Many small shapes in strong colours within a white border, as on a court card or a comic."""
    rng, press = np.random.default_rng(seed), _Press(size_mm, dpi)
    colours, size = [(200, 30, 40), (240, 200, 40), (30, 50, 140), INK, (255, 255, 255)], np.array(size_mm)
    for index in range(500):
        corners = np.clip(rng.uniform(0.1, 0.9, 2) + rng.normal(0, 0.14 / (1 + index) ** 0.3, (3, 2)), 0.09, 0.91)
        shape = [(x, y) for x, y in corners * size * press.px_per_mm]
        press.draw.polygon(shape, colours[rng.integers(len(colours))], INK)
    return press.finish()


def receipt(seed: int = 0, *, size_mm: tuple[float, float] = (80.0, 200.0), dpi: int = 150) -> Print:
    """A till receipt."""
    rng, press = np.random.default_rng(seed), _Press(size_mm, dpi)
    press.write(7, 10, "Corner Shop", 20)
    total = 0.0
    for top_mm in np.arange(28, size_mm[1] - 32, 7.0):
        price = int(rng.integers(60, 990)) / 100
        total += price
        press.write(7, top_mm, words.pick(rng, words.GOODS), 12)
        press.write(size_mm[0] - 18, top_mm, f"{price:.2f}", 12)
    press.box((7, size_mm[1] - 24, size_mm[0] - 7, size_mm[1] - 23.6), fill=INK)
    press.write(7, size_mm[1] - 20, f"Total {total:.2f}", 16)
    return press.finish()


def colour_page(seed: int = 0, *, dpi: int = 150) -> Print:
    """Text with a highlighted line, then a photo, a chart, faint pencil and a stamp, at the `*_MM` boxes."""
    rng, press = np.random.default_rng(seed), _Press(A4_MM, dpi)
    press.write(22, 22, words.pick(rng, words.TITLES), 26, NAVY)
    press.box((21, 48, 150, 53.5), fill=(255, 240, 90))
    press.paragraphs(rng, (22, 42, 188, 142), 12)
    left, top, right, bottom = (round(edge * press.px_per_mm) for edge in PHOTO_MM)
    press.sheet.paste(PIL.Image.fromarray(_landscape(rng, right - left, bottom - top)), (left, top))
    for index, colour in enumerate([(214, 69, 65), (242, 169, 59), (62, 156, 96), (52, 110, 196)]):
        left_mm = CHART_MM[0] + 17.3 * index
        press.box((left_mm, CHART_MM[1] + rng.uniform(0, 35), left_mm + 14, CHART_MM[3]), fill=colour)
    press.stroke(scribble(seed, PENCIL_MM), (160, 160, 165), 0.4)
    press.box(STAMP_MM, outline=(200, 50, 60), width_mm=1.0)
    press.write(STAMP_MM[0] + 6, STAMP_MM[1] + 6.5, "RECEIVED", 26, (200, 50, 60))
    return press.finish()


def figures(
    seed: int = 0, *, size_mm: tuple[float, float] = A4_MM, points: float = 10, dpi: int = 150, font: str | None = None
) -> Print:
    """Lines of random amounts, which no reader can guess."""
    rng, press = np.random.default_rng(seed), _Press(size_mm, dpi, font)
    for top_mm in np.arange(6, size_mm[1] - 10, 0.55 * points):
        amounts = rng.integers(1000, 1_000_000, int((size_mm[0] - 12) / (1.8 * points))) / 100
        press.write(6, top_mm, " ".join(f"{amount:.2f}" for amount in amounts), points)
    return press.finish()


def blank(*, size_mm: tuple[float, float] = A4_MM, dpi: int = 150) -> Print:
    """An empty sheet."""
    return _Press(size_mm, dpi).finish()


def written_on(page: Print, lines: range, *, seed: int = 0, colour: Rgb = BALLPOINT) -> Print:
    """With these lines of handwriting added. Line 0 is at the top, and there is room for 24."""
    press = _Press(page.size_mm, 1)
    press.px_per_mm, press.sheet = page.image.shape[1] / page.size_mm[0], PIL.Image.fromarray(page.image[..., ::-1])
    press.draw = ImageDraw.Draw(press.sheet)
    for line in lines:
        rng, top_mm = np.random.default_rng((seed, line)), 24 + 10 * line
        for left_mm in np.arange(25, rng.uniform(80, 170), 27):
            word = (left_mm, top_mm, left_mm + rng.uniform(14, 24), top_mm + 6)
            press.stroke(scribble(int(rng.integers(10**6)), word), colour, 0.4)
    return press.finish()


def scribble(seed: int, box: Box) -> Points:
    """A looping line like joined-up handwriting, from the left of the box to its right."""
    rng, along = np.random.default_rng(seed), np.linspace(0, 1, 400)
    phase = 2 * np.pi * np.interp(along, np.linspace(0, 1, 9), np.cumsum(rng.uniform(0.6, 1.6, 9)))
    swing = np.interp(along, np.linspace(0, 1, 12), rng.uniform(0.15, 0.5, 12))
    shares = np.c_[0.05 + 0.9 * along + 0.1 * swing * np.cos(phase), 0.5 + swing * np.sin(phase)]
    return np.array(box[:2]) + shares * np.subtract(box[2:], box[:2])


def _landscape(rng: np.random.Generator, width: int, height: int) -> Image:
    """Hills under an evening sky, in RGB."""
    down = np.linspace(0, 1, height)[:, None, None]
    picture = np.tile((70, 130, 205) + np.minimum(down * 1.8, 1) * (180, 70, -55), (1, width, 1))
    cv2.circle(picture, (int(width * rng.uniform(0.2, 0.8)), int(height * 0.33)), height // 11, (255, 232, 160), -1)
    for level, colour in ((0.48, (112, 122, 160)), (0.62, (66, 112, 104)), (0.8, (44, 84, 52))):
        ridge = level + cv2.resize(rng.normal(0, 0.05, (1, 7)), (width, 1), interpolation=cv2.INTER_CUBIC)
        grain = cv2.resize(rng.normal(0, 6, (40, 60)), (width, height), interpolation=cv2.INTER_CUBIC)
        picture = np.where(down > ridge[..., None], grain[..., None] + colour, picture)
    return np.clip(picture, 0, 255).astype(np.uint8)


@lru_cache(maxsize=32)
def _font(path: str | None, size_px: float) -> ImageFont.FreeTypeFont | ImageFont.ImageFont:
    return ImageFont.truetype(path, size_px) if path else ImageFont.load_default(size_px)


class _Press:
    """Draws in millimetres and points, and notes the text."""

    def __init__(self, size_mm: tuple[float, float], dpi: int, font: str | None = None) -> None:
        self.size_mm, self.px_per_mm, self.font = size_mm, dpi / MM_PER_INCH, font
        width, height = (round(side * self.px_per_mm) for side in size_mm)
        self.sheet = PIL.Image.new("RGB", (width, height), "white")
        self.draw = ImageDraw.Draw(self.sheet)
        self.lines: list[str] = []

    def face(self, points: float) -> ImageFont.FreeTypeFont | ImageFont.ImageFont:
        return _font(self.font, points / 72 * MM_PER_INCH * self.px_per_mm)

    def write(self, left_mm: float, top_mm: float, text: str, points: float, colour: Rgb = INK) -> None:
        self.draw.text((left_mm * self.px_per_mm, top_mm * self.px_per_mm), text, colour, self.face(points))
        self.lines.append(text)

    def paragraphs(self, rng: np.random.Generator, box: Box, points: float) -> None:
        left_mm, top_mm, right_mm, bottom_mm = box
        leading_mm, face = 1.5 * points / 72 * MM_PER_INCH, self.face(points)
        while top_mm + leading_mm <= bottom_mm:
            waiting = words.paragraph(rng, int(rng.integers(3, 7))).split()
            while waiting and top_mm + leading_mm <= bottom_mm:
                widths_px = np.cumsum([face.getlength(word + " ") for word in waiting[:30]])
                count = max(int(np.searchsorted(widths_px, (right_mm - left_mm) * self.px_per_mm)), 1)
                self.write(left_mm, top_mm, " ".join(waiting[:count]), points)
                waiting, top_mm = waiting[count:], top_mm + leading_mm
            top_mm += leading_mm / 2

    def box(self, box: Box, *, fill: Rgb | None = None, outline: Rgb | None = None, width_mm: float = 0.3) -> None:
        edges = [edge * self.px_per_mm for edge in box]
        self.draw.rectangle(edges, fill, outline, max(round(width_mm * self.px_per_mm), 1))

    def stroke(self, line_mm: Points, colour: Rgb, width_mm: float) -> None:
        line = [(x, y) for x, y in line_mm * self.px_per_mm]
        self.draw.line(line, colour, max(round(width_mm * self.px_per_mm), 1), joint="curve")

    def finish(self) -> Print:
        return Print(cv2.cvtColor(np.asarray(self.sheet), cv2.COLOR_RGB2BGR), self.size_mm, " ".join(self.lines))
