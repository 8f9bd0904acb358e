"""Thumbnail-sized paper of many kinds."""

from collections.abc import Callable

import cv2
import numpy as np
from numpy.random import Generator

from livescan.common.arrays import Floats, Image
from livescan.simulate.desks import any_colour, fractal_noise
from livescan.simulate.scenes.bleeds import draw_map, with_border, with_letterhead
from livescan.simulate.scenes.canvas import box, fill
from livescan.simulate.scenes.marks import (
    Colour,
    any_ink,
    draw_artwork,
    draw_code,
    draw_diagram,
    draw_frame,
    draw_table,
    handwrite,
    set_type,
    stack_blocks,
)
from livescan.simulate.scenes.pictures import Pictures

LONG_SIDE_PX = 480


def paper(rng: Generator, aspect: float, colour: Colour | None = None) -> Image:
    """A blank sheet of this width over height; white, nearly always, unless a colour is given."""
    if colour is None:
        colour = any_colour(rng, (215, 250), (0, 0.09) if rng.random() < 0.86 else (0.1, 0.6))
    width, height = (LONG_SIDE_PX * np.array([min(aspect, 1), min(1 / aspect, 1)])).astype(int)
    return np.full((height, width, 3), colour, np.uint8)


def paper_colour(texture: Image) -> Floats:
    """The colour of a sheet where nothing is printed."""
    return np.percentile(texture[::8, ::8], 80, axis=(0, 1))


def _margins(rng: Generator, sheet: Image) -> Image:
    side, top, bottom = rng.uniform(0.03, 0.15, 3)
    return box(sheet, side, top, 1 - side, 1 - bottom)


def _document(rng: Generator, pictures: Pictures) -> Image:
    sheet = paper(rng, rng.choice([0.707, 0.707, 0.773, 1.414, rng.uniform(0.5, 1.1)]))
    body = _margins(rng, sheet)
    columns = [body] if rng.random() < 0.65 else [box(body, 0, 0, 0.47, 1), box(body, 0.53, 0, 1, 1)]
    weights = ((1, 0, 0, 0, 0, 0.1), (5, 1, 2, 1, 0.2, 1), (2, 4, 0.2, 1, 0.3, 1), (1, 0.2, 0.2, 0, 0, 3))
    for column in columns:
        stack_blocks(rng, column, pictures, weights[rng.integers(4)])
    if rng.random() < 0.15:
        draw_frame(body, any_ink(rng), int(rng.integers(1, 7)))
    if rng.random() < 0.2:
        band = box(sheet, 0, 0, *rng.permutation([1, rng.uniform(0.04, rng.choice([0.12, 0.35, 0.65]))]))
        band[:] = any_colour(rng, saturation=(0, rng.choice([0.1, 1])))
        if rng.random() < 0.4:
            fill(band, pictures.photo(rng))
        else:
            set_type(rng, box(band, 0.1, 0.1, 0.9, 0.9), 22, (rng.choice([20.0, 240.0]),) * 3, ragged=1)
    for top in (rng.uniform(0, 0.03), rng.uniform(0.93, 0.97)):  # a header and a footer, close to the edge
        if rng.random() < 0.25:
            strip = box(sheet, 0.04, top, 0.96, top + 0.025)
            set_type(rng, strip, len(strip) - 3, any_ink(rng))
            strip[: rng.integers(3)] = any_ink(rng)
    return sheet


def _worksheet(rng: Generator, pictures: Pictures) -> Image:
    """Mostly bare paper, with a few lines, a table or a box."""
    sheet, ink = paper(rng, rng.choice([0.707, 0.773])), any_ink(rng)
    body, pitch, top = _margins(rng, sheet), rng.uniform(9, 20), rng.uniform(0, 0.1)
    for _ in range(rng.integers(1, 6)):
        left, bottom = rng.choice([0, 0, rng.uniform(0, 0.4)]), top + rng.uniform(0.08, 0.25)
        if bottom > 1:
            break
        block, style = box(body, left, top, rng.uniform(left + 0.3, 1), bottom), rng.random()
        if style < 0.15:
            draw_table(rng, block, ink)
        else:
            set_type(rng, box(block, 0.03, 0, 0.97, 1), pitch, ink, ragged=0.8)
            if style < 0.35:
                draw_frame(block, ink, 1)
        top = bottom + rng.uniform(0, 0.08)
    return sheet


def _leaf(rng: Generator, pictures: Pictures) -> Image:
    """A notebook's page: ruled, squared or plain, with writing or a diagram."""
    sheet, pitch = paper(rng, rng.uniform(0.62, 0.82)), int(rng.integers(11, 24))
    ruled = sheet if rng.random() < 0.5 else box(sheet, 0.04, 0.09, 0.96, 0.94)
    rule = paper_colour(sheet) * rng.uniform(0.65, 0.95) * (1.04, 1, 0.97)
    if rng.random() < 0.75:
        ruled[::pitch] = np.minimum(rule, 255)
        ruled[:, :: rng.choice([pitch, 1000, 1000])] = np.minimum(rule, 255)
    if rng.random() < 0.4:
        box(sheet, 0.03, 0.08, 0.97, 0.083)[:] = box(sheet, 0.03, 0.945, 0.97, 0.948)[:] = any_ink(rng)
    ink = any_ink(rng) if rng.random() < 0.5 else (rng.uniform(120, 190), rng.uniform(50, 120), rng.uniform(40, 100))
    body, written = box(sheet, rng.uniform(0.04, 0.15), 0.04, 0.98, rng.uniform(0.4, 1)), sheet.copy()
    if rng.random() < 0.25:
        draw_diagram(rng, body, ink)
    else:
        handwrite(rng, body, pitch * rng.choice([1, 1, 1.5]), ink)
    return cv2.addWeighted(sheet, (weight := rng.uniform(0.4, 1)), written, 1 - weight, 0)


def _artwork(rng: Generator, pictures: Pictures) -> Image:
    """A poster, a game board or a court card."""
    sheet = paper(rng, rng.uniform(0.6, 1), any_colour(rng) if rng.random() < 0.5 else None)
    border = rng.choice([0, rng.uniform(0.03, 0.16)])
    draw_artwork(rng, box(sheet, border, border, 1 - border, 1 - border))
    if rng.random() < 0.5:
        set_type(rng, box(sheet, 0.1, 0.7, 0.9, 0.95), rng.uniform(30, 90), any_colour(rng), ragged=0.6)
    return sheet


def _screen(rng: Generator, pictures: Pictures) -> Image:
    """A screenshot: panels on a plain ground, with words outside them too."""
    dark = rng.random() < 0.2
    ground = any_colour(rng, (10, 45) if dark else (225, 255), (0, 0.06))
    sheet, ink = paper(rng, rng.choice([0.46, 0.56, 0.75, 1.6]), ground), (230.0 if dark else 30.0,) * 3
    top, pitch = rng.uniform(0.01, 0.06), rng.uniform(9, 18)
    while top < rng.uniform(0.7, 0.9):
        set_type(rng, box(sheet, 0.06, top, 0.8, top + 0.09), pitch * 1.4, ink, ragged=1)
        side, top = rng.uniform(0.03, 0.12), top + rng.uniform(0.09, 0.16)
        bottom = min(top + rng.uniform(0.1, 0.6), 0.97)
        if top < 0.85 and rng.random() < 0.8:
            panel = box(sheet, side, top, 1 - side, bottom)
            panel[:] = 55 if dark else rng.choice([255, 255, 235])
            set_type(rng, box(panel, 0.05, 0.05, 0.95, 0.95), pitch, ink)
            if rng.random() < 0.15:
                fill(panel, pictures.photo(rng))
            draw_frame(panel, (rng.uniform(120, 255),) * 3, 1)
            top = bottom + 0.02
    set_type(rng, box(sheet, 0.06, min(top, 0.92), 0.8, min(top, 0.92) + 0.07), pitch, ink, ragged=1)
    return sheet


def _receipt(rng: Generator, pictures: Pictures) -> Image:
    sheet = paper(rng, rng.uniform(0.2, 0.75))
    stack_blocks(rng, _margins(rng, sheet), pictures, (6, 0.4, 0, 0, 1, 1))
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
        handwrite(rng, _margins(rng, sheet), pitch, any_ink(rng))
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
        set_type(rng, box(sheet, 0.1, top, 0.9, top + 0.22), rng.uniform(12, 60), ink, ragged=0.6)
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
        set_type(rng, box(sheet, 0.62, 0.1, 0.9, 0.9), 16, any_ink(rng))
        for panel in (box(sheet, 0.1, 0.07, 0.55, 0.93), box(sheet, 0.6, 0.07, 0.93, 0.93))[: rng.integers(3)]:
            draw_frame(panel, (25, 25, 25), int(rng.integers(2, 6)))
        draw_frame(sheet, (rng.choice([20, 20, 60, 235]),) * 3, int(rng.integers(8, 22)))
    else:
        sheet = cv2.addWeighted(sheet, 0.8, cv2.resize(pictures.photo(rng), sheet.shape[1::-1]), 0.2, 0)
        fill(box(sheet, 0.05, 0.25, 0.3, 0.8), pictures.photo(rng))
        set_type(rng, box(sheet, 0.35, 0.08, 0.95, 0.92), rng.uniform(16, 40), any_ink(rng), ragged=0.8)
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
        draw_code(rng, body)
        return sheet
    columns, rows = rng.integers(1, 5, 2)
    for column, row in np.ndindex(columns, rows):
        tag = box(body, (column + 0.15) / columns, (row + 0.15) / rows, (column + 0.85) / columns, (row + 0.85) / rows)
        draw_code(rng, tag)
        draw_frame(tag, (25, 25, 25), min(tag.shape[:2]) // 7 + 1)
    return sheet


def _whiteboard(rng: Generator, pictures: Pictures) -> Image:
    sheet = paper(rng, rng.uniform(1.2, 2.2), any_colour(rng, (190, 245), (0, 0.06)))
    for left, top in rng.uniform(0.02, 0.6, (rng.integers(1, 5), 2)):
        handwrite(rng, box(sheet, left, top, left + 0.38, top + 0.38), rng.uniform(10, 30), any_ink(rng))
    draw_frame(sheet, (rng.uniform(40, 190),) * 3, int(rng.integers(2, 6)))
    return sheet


def _book_page(rng: Generator, pictures: Pictures) -> Image:
    sheet = paper(rng, 0.7, any_colour(rng, (215, 250), (0, 0.12)))
    body = box(_margins(rng, sheet), 0.03, 0.02, 0.97, rng.choice([1, 1, rng.uniform(0.2, 1)]))
    stack_blocks(rng, body, pictures, (8, 0.7, 0.7, 0.7, 0, 1))
    faded = rng.uniform(0, 0.6)  # print that is too small for the frame is only a grey
    return cv2.addWeighted(sheet, 1 - faded, np.full_like(sheet, paper_colour(sheet)), faded, 0)


def _map(rng: Generator, pictures: Pictures) -> Image:
    return draw_map(rng, paper(rng, rng.uniform(0.6, 1.6)))


def _bordered(rng: Generator, pictures: Pictures) -> Image:
    makers = _map, _map, _document, _worksheet, _artwork
    return with_border(rng, makers[rng.integers(len(makers))](rng, pictures))


def _letterhead(rng: Generator, pictures: Pictures) -> Image:
    return with_letterhead(rng, (_document if rng.random() < 0.6 else _worksheet)(rng, pictures), pictures)


MAKERS: dict[str, Callable[[Generator, Pictures], Image]] = {
    "document": _document,
    "worksheet": _worksheet,
    "leaf": _leaf,
    "artwork": _artwork,
    "screen": _screen,
    "receipt": _receipt,
    "note": _note,
    "spread": _spread,
    "cover": _cover,
    "card": _card,
    "print": _print,
    "marker": _marker,
    "whiteboard": _whiteboard,
    "book page": _book_page,
    "map": _map,
    "bordered": _bordered,
    "letterhead": _letterhead,
}


def sheet(rng: Generator, kind: str, pictures: Pictures) -> Image:
    """A sheet of one of the kinds in `MAKERS`, now and then folded or crumpled."""
    image = MAKERS[kind](rng, pictures)
    if kind == "screen":
        return image
    shade = np.ones(image.shape[:2], np.float32)
    for _ in range(rng.integers(20, 90) * (rng.random() < 0.05)):  # the facets of crumpled paper
        facet = rng.random(2) * image.shape[1::-1] + rng.normal(0, 35, (3, 2))
        cv2.fillConvexPoly(shade, facet.astype(np.int32), rng.uniform(0.75, 1.03))
    if rng.random() < 0.25:
        shade += rng.uniform(0.01, 0.08) * (0.7 - np.abs(fractal_noise(rng, image.shape[1::-1], 2, 0.5)))
    if rng.random() < 0.1:
        box(shade, 0, 0, *rng.permutation([1, rng.choice([0.33, 0.5, 0.66])]))[:] *= rng.uniform(0.6, 0.97)
    for _ in range(rng.integers(1, 4) * (kind == "receipt" and rng.random() < 0.5)):
        below = np.linspace(0, 1, len(shade))[:, None] - rng.uniform(0.15, 0.85)
        shade *= 1 - rng.uniform(0.05, 0.3) * (below > 0) * np.exp(-np.abs(below) / rng.uniform(0.01, 0.2))
    return cv2.convertScaleAbs(image * shade[..., None])
