"""Thumbnail-sized paper of many kinds. Only its look from afar matters, so the words are nonsense."""

import string
from collections.abc import Callable

import cv2
import numpy as np
from numpy.random import Generator

from livescan.arrays import Floats, Image
from livescan.simulate.desks import any_colour, fractal_noise
from livescan.simulate.scenes.canvas import box, fill
from livescan.simulate.scenes.pictures import Pictures

LONG_SIDE_PX = 480
LETTERS = np.array(list(string.ascii_lowercase * 2 + string.digits + "ABCDEFHMRSTW" + " " * 14))
Colour = tuple[float, ...]


def paper(rng: Generator, aspect: float, colour: Colour | None = None) -> Image:
    """A blank sheet of this width over height; white, nearly always, unless a colour is given."""
    if colour is None:
        colour = any_colour(rng, (215, 250), (0, 0.09) if rng.random() < 0.86 else (0.1, 0.6))
    width, height = (LONG_SIDE_PX * np.array([min(aspect, 1), min(1 / aspect, 1)])).astype(int)
    return np.full((height, width, 3), colour, np.uint8)


def _ink(rng: Generator) -> Colour:
    return (rng.uniform(10, 130),) * 3 if rng.random() < 0.8 else any_colour(rng, (60, 190), (0.5, 1))


def _type(rng: Generator, area: Image, pitch: float, ink: Colour, ragged: float = 0.15) -> None:
    canvas, weight = area.copy(), 1 + int(pitch / rng.uniform(9, 25))
    for baseline in np.arange(pitch, area.shape[0], pitch):
        if area.size and rng.random() < 0.9:
            share = rng.uniform(0.15, 0.9) if rng.random() < ragged else 1.3
            words = "".join(rng.choice(LETTERS, int(share * area.shape[1] / pitch * 2.1) + 1))
            cv2.putText(canvas, words, (0, int(baseline)), cv2.FONT_HERSHEY_SIMPLEX, pitch / 34, ink, weight, 16)
    area[:] = canvas


def _scribble(rng: Generator, area: Image, pitch: float, ink: Colour) -> None:
    canvas, weight = area.copy(), 1 + int(pitch / rng.uniform(10, 40))
    for baseline in np.arange(pitch, area.shape[0] - pitch / 3, pitch):
        left = rng.uniform(0, pitch)
        while left < area.shape[1] * rng.uniform(0.5, 1.1):
            steps = rng.integers(5, 22)
            word = np.c_[left + np.arange(steps) * pitch / 8, np.full(steps, baseline - pitch / 3)]
            cv2.polylines(canvas, [(word + rng.normal(0, pitch / 7, word.shape)).astype(np.int32)], False, ink, weight)
            left += (steps + 5) * pitch / 8
    area[:] = canvas


def _frame(area: Image, ink: Colour, weight: int) -> None:
    area[:weight] = area[-weight:] = area[:, :weight] = area[:, -weight:] = ink


def _table(rng: Generator, area: Image, ink: Colour) -> None:
    if rng.random() < 0.4:
        box(area, 0, 0, 1, rng.choice([0.1, 0.2, 1]))[:] = any_colour(rng, (120, 240))
    _type(rng, area, rng.uniform(9, 18), ink, ragged=0.8)
    area[:: rng.integers(12, 50)] = area[:, :: rng.integers(30, 200)] = ink
    _frame(area, ink, int(rng.integers(1, 4)))


def _code(rng: Generator, area: Image) -> None:
    """A bar code, a QR-like code, a chessboard or a grid of dots."""
    cells, style = int(rng.integers(5, 30)), rng.integers(4)
    if style == 3:
        dot = cv2.circle(np.ones((24, 24), np.uint8), (12, 12), int(rng.integers(3, 10)), 0, -1)
        bits = np.tile(dot, (cells // 2 + 2, cells // 2 + 2))
    else:
        patterns = rng.random((1, 70)) < 0.5, rng.random((cells, cells)) < 0.5, np.indices((8, 8)).sum(0) % 2
        bits = np.kron(patterns[style], np.ones((6, 6)))
    if area.size:
        fill(area, (25 + bits[..., None] * (area[0, 0] - 25.0)).astype(np.uint8))


def _blocks(rng: Generator, area: Image, pictures: Pictures, weights: tuple[float, ...]) -> None:
    """Stack text, tables, figures, fills, codes and gaps, drawn with these weights."""
    ink, pitch, top = _ink(rng), rng.uniform(6, 14) if rng.random() < 0.8 else rng.uniform(14, 50), 0.0
    while top < 0.95:
        bottom = min(top + rng.uniform(0.1, 0.6), 1)
        block = box(area, 0, top, 1, bottom)
        inset = box(block, rng.choice([0, 0.25]), 0, rng.choice([1, 0.75]), 1)
        match rng.choice(6, p=np.array(weights) / sum(weights)):
            case 0:
                _type(rng, block, pitch, ink, rng.choice([0.15, 0.9]))
            case 1:
                _table(rng, block, ink)
            case 2:
                fill(inset, pictures.photo(rng))
            case 3:
                box(block, 0, 0, 1, 0.5)[:] = any_colour(rng)
                _type(rng, block, pitch, ink)
            case 4:
                _code(rng, inset)
        top = bottom + rng.uniform(0, 0.05)


def _margins(rng: Generator, sheet: Image) -> Image:
    side, top, bottom = rng.uniform(0.03, 0.15, 3)
    return box(sheet, side, top, 1 - side, 1 - bottom)


def _document(rng: Generator, pictures: Pictures) -> Image:
    sheet = paper(rng, rng.choice([0.707, 0.707, 0.773, 1.414, rng.uniform(0.5, 1.1)]))
    body = _margins(rng, sheet)
    columns = [body] if rng.random() < 0.65 else [box(body, 0, 0, 0.47, 1), box(body, 0.53, 0, 1, 1)]
    weights = ((1, 0, 0, 0, 0, 0.1), (5, 1, 2, 1, 0.2, 1), (2, 4, 0.2, 1, 0.3, 1), (1, 0.2, 0.2, 0, 0, 3))
    for column in columns:
        _blocks(rng, column, pictures, weights[rng.integers(4)])
    if rng.random() < 0.15:
        _frame(body, _ink(rng), int(rng.integers(1, 7)))
    if rng.random() < 0.12:
        band = box(sheet, 0, 0, *rng.permutation([1, rng.uniform(0.05, 0.35)]))
        band[:] = any_colour(rng)
        if rng.random() < 0.4:
            fill(band, pictures.photo(rng))
    return sheet


def _receipt(rng: Generator, pictures: Pictures) -> Image:
    sheet = paper(rng, rng.uniform(0.2, 0.75))
    _blocks(rng, _margins(rng, sheet), pictures, (6, 0.4, 0, 0, 1, 1))
    if rng.random() < 0.12:  # the stripe that warns of a roll's end
        box(sheet, (left := rng.uniform(0, 0.1)), 0, left + rng.uniform(0.03, 0.15), 1)[:] = any_colour(rng, (180, 240))
    return cv2.convertScaleAbs(cv2.addWeighted(sheet, (fade := rng.uniform(0.3, 1)), sheet, 0, 232 * (1 - fade)))


def _note(rng: Generator, pictures: Pictures) -> Image:
    sticky = rng.random() < 0.35
    sheet = paper(rng, 1, any_colour(rng, (170, 250), (0.25, 0.9))) if sticky else paper(rng, rng.uniform(0.6, 0.85))
    pitch = int(rng.integers(30, 90) if sticky or rng.random() < 0.2 else rng.integers(12, 30))
    if not sticky and rng.random() < 0.6:
        sheet[2 * pitch :: pitch] = (200, 180, 170)
    if rng.random() < 0.88:
        _scribble(rng, _margins(rng, sheet), pitch, _ink(rng))
    if not sticky and rng.random() < 0.4:
        _spiral(rng, box(sheet, 0, 0, 0.04, 1))
    return sheet


def _spiral(rng: Generator, strip: Image) -> None:
    strip[np.arange(len(strip)) % rng.integers(9, 20) < 4] = (rng.uniform(10, 120),) * 3


def gutter_shade(rng: Generator, width: int) -> Floats:
    """The light across an open book."""
    across = np.linspace(-1, 1, width)
    gutter = 1 - rng.uniform(0.1, 0.6) * np.exp(-np.abs(across) / rng.uniform(0.01, 0.12))
    return gutter * np.where(across > 0, rng.uniform(0.85, 1), 1)


def _spread(rng: Generator, pictures: Pictures) -> Image:
    maker = _note if rng.random() < 0.4 else _document
    leaves = [cv2.resize(maker(rng, pictures), (240, 340), interpolation=cv2.INTER_AREA) for _ in range(2)]
    leaves[1] = leaves[1] * (np.median(leaves[0], (0, 1)) / np.maximum(np.median(leaves[1], (0, 1)), 1))
    sheet = cv2.convertScaleAbs(np.hstack(leaves) * gutter_shade(rng, 480)[:, None])
    if rng.random() < 0.3:
        _spiral(rng, box(sheet, 0.485, 0, 0.515, 1))
    return sheet


def _cover(rng: Generator, pictures: Pictures) -> Image:
    """A coloured or dark page, a brochure or a book's cover."""
    sheet = paper(rng, rng.uniform(0.6, 1.1), any_colour(rng))
    if rng.random() < 0.6:
        fill(box(sheet, 0, rng.choice([0, 0, 0.3, 0.5]), 1, 1), pictures.photo(rng))
    elif rng.random() < 0.5:
        fill(box(sheet, 0.15, 0.25, 0.85, 0.8), pictures.photo(rng))
    for top in rng.uniform(0, 0.75, 2):
        ink = (20.0,) * 3 if sheet.mean() > 140 else any_colour(rng, (200, 255), (0, 0.6))
        _type(rng, box(sheet, 0.1, top, 0.9, top + 0.22), rng.uniform(12, 60), ink, ragged=0.6)
    return sheet


def _card(rng: Generator, pictures: Pictures) -> Image:
    sheet = paper(rng, rng.uniform(1.35, 1.8), any_colour(rng, (150, 250), (0, 0.5)) if rng.random() < 0.6 else None)
    style = rng.random()
    if style < 0.25:
        ink = (30, 30, 30) if rng.random() < 0.5 else (40, 30, 200)
        for centre in rng.uniform(0.18, 0.82, (rng.integers(2, 11), 2)) * sheet.shape[1::-1]:
            cv2.circle(sheet, centre.astype(int).tolist(), 30, ink, -1)
    elif style < 0.55:
        sheet[:] = any_colour(rng)
        fill(box(sheet, 0.1, 0.08, 0.55, 0.92), pictures.photo(rng))
        box(sheet, 0.6, 0.08, 0.93, 0.92)[:] = any_colour(rng, (150, 240), (0, 0.3))
        _type(rng, box(sheet, 0.62, 0.1, 0.9, 0.9), 16, _ink(rng))
        for panel in (box(sheet, 0.1, 0.07, 0.55, 0.93), box(sheet, 0.6, 0.07, 0.93, 0.93))[: rng.integers(3)]:
            _frame(panel, (25, 25, 25), int(rng.integers(2, 6)))
        _frame(sheet, (rng.choice([20, 20, 60, 235]),) * 3, int(rng.integers(8, 22)))
    else:
        sheet = cv2.addWeighted(sheet, 0.8, cv2.resize(pictures.photo(rng), sheet.shape[1::-1]), 0.2, 0)
        fill(box(sheet, 0.05, 0.25, 0.3, 0.8), pictures.photo(rng))
        _type(rng, box(sheet, 0.35, 0.08, 0.95, 0.92), rng.uniform(16, 40), _ink(rng), ragged=0.8)
    return sheet


def _print(rng: Generator, pictures: Pictures) -> Image:
    """A photograph, at times with a white border."""
    sheet = paper(rng, rng.uniform(1, 1.55))
    border = rng.uniform(0.02, 0.06) if rng.random() < 0.2 else 0
    fill(box(sheet, border, border, 1 - border, 1 - border), pictures.photo(rng))
    return sheet


def _marker(rng: Generator, pictures: Pictures) -> Image:
    sheet = paper(rng, rng.uniform(0.7, 1))
    body = _margins(rng, sheet)
    if rng.random() < 0.7:
        _code(rng, body)
        return sheet
    columns, rows = rng.integers(1, 5, 2)
    for column, row in np.ndindex(columns, rows):
        tag = box(body, (column + 0.15) / columns, (row + 0.15) / rows, (column + 0.85) / columns, (row + 0.85) / rows)
        _code(rng, tag)
        _frame(tag, (25, 25, 25), min(tag.shape[:2]) // 7 + 1)
    return sheet


def _whiteboard(rng: Generator, pictures: Pictures) -> Image:
    sheet = paper(rng, rng.uniform(1.2, 2.2), any_colour(rng, (190, 245), (0, 0.06)))
    for left, top in rng.uniform(0.02, 0.6, (rng.integers(1, 5), 2)):
        _scribble(rng, box(sheet, left, top, left + 0.38, top + 0.38), rng.uniform(10, 30), _ink(rng))
    _frame(sheet, (rng.uniform(40, 190),) * 3, int(rng.integers(2, 6)))
    return sheet


MAKERS: dict[str, Callable[[Generator, Pictures], Image]] = {
    "document": _document,
    "receipt": _receipt,
    "note": _note,
    "spread": _spread,
    "cover": _cover,
    "card": _card,
    "print": _print,
    "marker": _marker,
    "whiteboard": _whiteboard,
}


def sheet(rng: Generator, kind: str, pictures: Pictures) -> Image:
    """A sheet of one of the kinds in `MAKERS`, now and then folded or crumpled."""
    image = MAKERS[kind](rng, pictures)
    shade = np.ones(image.shape[:2], np.float32)
    if rng.random() < 0.25:
        shade += rng.uniform(0.01, 0.08) * (0.7 - np.abs(fractal_noise(rng, image.shape[1::-1], 2, 0.5)))
    if rng.random() < 0.07:
        box(shade, 0, 0, *rng.permutation([1, rng.choice([0.33, 0.5, 0.66])]))[:] *= rng.uniform(0.8, 0.97)
    for _ in range(rng.integers(1, 4) * (kind == "receipt" and rng.random() < 0.5)):
        below = np.linspace(0, 1, len(shade))[:, None] - rng.uniform(0.15, 0.85)
        shade *= 1 - rng.uniform(0.05, 0.3) * (below > 0) * np.exp(-np.abs(below) / rng.uniform(0.01, 0.2))
    return cv2.convertScaleAbs(image * shade[..., None])
