"""Upright pages of any layout: blocks of prose, tables, sideways print, music, pictures and invented scripts."""

from functools import partial

import cv2
import numpy as np
from PIL import Image, ImageDraw, ImageFont

from livescan.simulate import printing, words

WIDTH_PX, HEIGHT_PX, MARGIN_PX = 1000, 1414, 80


def _words(rng, count):
    return " ".join((words.paragraph(rng, 3).split() * count)[:count])


def _canvas(width, height):
    picture = Image.new("L", (width, height), 255)
    return picture, ImageDraw.Draw(picture)


def text(rng, width, height, *, indent_px=0, figures=False):
    (picture, draw), size, is_capitals = _canvas(width, height), int(rng.integers(15, 24)), rng.random() < 0.2
    font = ImageFont.load_default(size)
    for top in range(0, height - 2 * size, int(size * rng.uniform(1.2, 2))):
        line = "     ".join(f"{each:8.2f}" for each in rng.uniform(0, 999, 12)) if figures else _words(rng, 22)
        line = line[: int(len(line) * min(width * rng.uniform(0.7, 1) / font.getlength(line), 1))]
        draw.text((rng.integers(indent_px + 1), top), line.upper() if is_capitals else line, 0, font)
    return np.array(picture)


def table(rng, width, height):
    """Its headings run up its columns, and may well have more letters than the rest of it."""
    head_px, name_px, cell_px = height // 3, width // 5, int(rng.integers(34, 50))
    font, block = ImageFont.load_default(17), np.full((height, width), 255, np.uint8)
    for place, long_px, letters in (
        (np.rot90(block[:head_px, name_px:], -1), head_px, 28),
        (block[head_px:, :name_px], name_px, 16),
    ):
        picture, draw = _canvas(long_px, len(place))
        for top in range(0, len(place) - cell_px, cell_px):
            draw.text((6, top + 8), _words(rng, 6)[:letters].capitalize(), 0, font)
        place[:] = picture
    block[head_px::cell_px] = block[:, name_px::cell_px] = 0
    return block


def invented(rng, width, height):
    """Letters of strokes and bowls, in a script that nobody knows."""
    glyphs = np.full((26, 96, 48), 255, np.uint8)
    for glyph in glyphs:
        top, bottom = rng.choice([8, 30], p=[0.25, 0.75]), rng.choice([66, 88], p=[0.75, 0.25])
        for _ in range(rng.integers(2, 4)):
            if rng.random() < 0.5:
                ends = zip(rng.choice([8, 24, 40], 2).tolist(), (int(top), int(bottom)), strict=True)
                cv2.line(glyph, *ends, 0, 6)
            else:
                cv2.ellipse(glyph, (24, 48), (16, 18), 90 * int(rng.integers(4)), 0, int(rng.choice([180, 270])), 0, 6)
    glyphs[:4] = 255  # the spaces
    rows = [np.hstack(glyphs[rng.integers(26, size=width // 12)]) for _ in range(height // 26)]
    return cv2.resize(np.vstack(rows), (width, height), interpolation=cv2.INTER_AREA)


def music(rng, width, height):
    block = np.full((height, width), 255, np.uint8)
    for top in range(40, height - 80, 110):
        block[top : top + 41 : 10] = 0
        for x in range(30, width - 20, 36):
            y = top + 5 * int(rng.integers(9))
            way = 1 if y > top + 20 else -1
            cv2.ellipse(block, (x, y), (7, 5), -20, 0, 360, 0, cv2.FILLED, cv2.LINE_AA)
            cv2.line(block, (x + 6 * way, y), (x + 6 * way, y - 34 * way), 0, 2)
    return block


def picture(rng, width, height):
    return cv2.resize(printing.artwork(int(rng.integers(999)), dpi=50).image[..., 1], (width, height))


def margin_note(rng, width, height):
    """Prose, beside a column of print that runs up or down the page."""
    narrow_px = int(width * rng.uniform(0.1, 0.45))
    sideways = np.rot90(text(rng, height, narrow_px), rng.choice([1, 3]))
    return np.hstack([text(rng, width - narrow_px, height), sideways])


BLOCKS = (text, partial(text, indent_px=120), partial(text, figures=True), table, invented, music, picture, margin_note)


def page_of(rng, blocks):
    """A title above these blocks, on A4."""
    sheet, draw = _canvas(WIDTH_PX, HEIGHT_PX)
    draw.text((MARGIN_PX, 50), _words(rng, 3).title(), 0, ImageFont.load_default(int(rng.integers(24, 40))))
    page, height = np.array(sheet), (HEIGHT_PX - 200) // len(blocks)
    for index, block in enumerate(blocks):
        place = page[130 + index * height :, MARGIN_PX:-MARGIN_PX][: height - 20]
        place[:] = block(rng, *place.shape[::-1])
    return cv2.cvtColor(cv2.GaussianBlur(page, (0, 0), rng.uniform(0.4, 1)), cv2.COLOR_GRAY2BGR)


def any_page(seed):
    rng = np.random.default_rng(seed)
    return page_of(rng, [BLOCKS[index] for index in rng.integers(len(BLOCKS), size=rng.choice([1, 1, 2, 3]))])
