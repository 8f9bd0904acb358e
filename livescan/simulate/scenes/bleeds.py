"""Print that runs to the paper's edge, where it could be taken for the desk."""

import cv2
import numpy as np
from numpy.random import Generator

from livescan.common.arrays import Image
from livescan.simulate.desks import any_colour, fractal_noise
from livescan.simulate.scenes.canvas import box, fill
from livescan.simulate.scenes.marks import Colour, any_ink, draw_frame, set_type
from livescan.simulate.scenes.pictures import Pictures


def _strong_colour(rng: Generator) -> Colour:
    return any_colour(rng, (15, rng.choice([70, 140, 230])), (0, 1))


def with_border(rng: Generator, sheet: Image) -> Image:
    """A band all round, as a certificate or a game board has: plain, or with a row of ornaments."""
    height, width = sheet.shape[:2]
    weight, colour = round(min(height, width) * rng.uniform(0.015, 0.11)) + 1, _strong_colour(rng)
    framed = np.full_like(sheet, colour)
    if rng.random() < 0.6:
        pitch, ornament = weight * rng.uniform(0.7, 2) + 2, any_colour(rng, (30, 230))
        radius, thickness = round(weight * rng.uniform(0.15, 0.42)), int(rng.choice([-1, 1, 2]))
        centres = [(x, y) for x in np.arange(weight / 2, width, pitch) for y in (weight / 2, height - weight / 2)]
        centres += [(x, y) for y in np.arange(weight / 2, height, pitch) for x in (weight / 2, width - weight / 2)]
        for x, y in centres:
            cv2.circle(framed, (round(x), round(y)), radius, ornament, thickness, cv2.LINE_AA)
    inner = framed[weight:-weight, weight:-weight]
    fill(inner, sheet)
    for area in (inner, framed):
        if rng.random() < 0.4:
            draw_frame(area, _strong_colour(rng), int(rng.integers(1, 5)))
    return framed


def with_letterhead(rng: Generator, sheet: Image, pictures: Pictures) -> Image:
    """A band along the top, the foot or a side, with a name in it."""
    colour = _strong_colour(rng)
    for turn in {int(rng.choice([0, 0, 0, 1, 2])) for _ in range(rng.integers(1, 3))}:
        band = box(np.rot90(sheet, turn), 0, 0, 1, rng.uniform(0.03, rng.choice([0.12, 0.2, 0.55])))
        band[:] = colour
        if rng.random() < 0.25:
            fill(band, pictures.photo(rng))
        name = box(band, rng.uniform(0.04, 0.3), 0.15, rng.uniform(0.5, 0.95), 0.9)
        set_type(rng, name, min(len(name) * rng.uniform(0.4, 0.9), 30) + 2, (rng.uniform(170, 250),) * 3, ragged=0.7)
    return sheet


def draw_map(rng: Generator, sheet: Image) -> Image:
    """Land, water, roads and names."""
    size = np.array(sheet.shape[1::-1])
    for _ in range(rng.integers(3)):
        where = fractal_noise(rng, sheet.shape[1::-1]) > rng.uniform(0, 1.2)
        sheet[where] = any_colour(rng, (150, 240), (0, 0.35))
    palette = [any_colour(rng, (20, 220), (0, rng.choice([0.1, 1]))) for _ in range(rng.integers(1, 7))]
    for _ in range(rng.integers(8, 70)):
        headings = rng.uniform(0, 7) + np.cumsum(rng.normal(0, 0.35, rng.integers(3, 14)))
        road = rng.random(2) * size + np.cumsum(18 * np.c_[np.cos(headings), np.sin(headings)], axis=0)
        weight = 1 + int(7 * rng.random() ** 3)
        cv2.polylines(sheet, [road.astype(np.int32)], False, palette[rng.integers(len(palette))], weight, cv2.LINE_AA)
    for left, top in rng.uniform(0, 0.85, (rng.integers(2, 14), 2)):
        set_type(rng, box(sheet, left, top, left + 0.15, top + 0.06), rng.uniform(10, 20), any_ink(rng))
    return sheet
