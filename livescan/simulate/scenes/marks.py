"""What is printed and written on a scene's sheets. Only its look from afar matters, so the words are nonsense."""

import string

import cv2
import numpy as np
from numpy.random import Generator

from livescan.common.arrays import Image
from livescan.simulate.desks import any_colour
from livescan.simulate.scenes.canvas import box, fill
from livescan.simulate.scenes.pictures import Pictures

LETTERS = np.array(list(string.ascii_lowercase * 2 + string.digits + "ABCDEFHMRSTW" + " " * 14))
Colour = tuple[float, ...]


def any_ink(rng: Generator) -> Colour:
    return (rng.uniform(10, 130),) * 3 if rng.random() < 0.8 else any_colour(rng, (60, 190), (0.5, 1))


def set_type(rng: Generator, area: Image, pitch: float, ink: Colour, ragged: float = 0.15) -> None:
    canvas, weight = area.copy(), 1 + int(pitch / rng.uniform(9, 25))
    for baseline in np.arange(pitch, area.shape[0], pitch):
        if area.size and rng.random() < 0.9:
            share = rng.uniform(0.15, 0.9) if rng.random() < ragged else 1.3
            words = "".join(rng.choice(LETTERS, int(share * area.shape[1] / pitch * 2.1) + 1))
            cv2.putText(canvas, words, (0, int(baseline)), cv2.FONT_HERSHEY_SIMPLEX, pitch / 34, ink, weight, 16)
    area[:] = canvas


def handwrite(rng: Generator, area: Image, pitch: float, ink: Colour) -> None:
    canvas, weight = area.copy(), 1 + int(pitch / rng.uniform(10, 40))
    for baseline in np.arange(pitch, area.shape[0] - pitch / 3, pitch):
        left = rng.uniform(0, pitch)
        while left < area.shape[1] * rng.uniform(0.5, 1.1):
            steps = rng.integers(5, 22)
            word = np.c_[left + np.arange(steps) * pitch / 8, np.full(steps, baseline - pitch / 3)]
            cv2.polylines(canvas, [(word + rng.normal(0, pitch / 7, word.shape)).astype(np.int32)], False, ink, weight)
            left += (steps + 5) * pitch / 8
    area[:] = canvas


def draw_frame(area: Image, ink: Colour, weight: int) -> None:
    area[:weight] = area[-weight:] = area[:, :weight] = area[:, -weight:] = ink


def draw_table(rng: Generator, area: Image, ink: Colour) -> None:
    if rng.random() < 0.4:
        box(area, 0, 0, 1, rng.choice([0.1, 0.2, 1]))[:] = any_colour(rng, (120, 240))
    set_type(rng, area, rng.uniform(9, 18), ink, ragged=0.8)
    area[:: rng.integers(12, 50)] = area[:, :: rng.integers(30, 200)] = ink
    draw_frame(area, ink, int(rng.integers(1, 4)))


def draw_code(rng: Generator, area: Image) -> None:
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


def stack_blocks(rng: Generator, area: Image, pictures: Pictures, weights: tuple[float, ...]) -> None:
    """Stack text, tables, figures, fills, codes and gaps, drawn with these weights."""
    ink, pitch, top = any_ink(rng), rng.uniform(6, 14) if rng.random() < 0.8 else rng.uniform(14, 50), 0.0
    while top < 0.95:
        bottom = min(top + rng.uniform(0.1, 0.6), 1)
        block = box(area, 0, top, 1, bottom)
        inset = box(block, rng.choice([0, 0.25]), 0, rng.choice([1, 0.75]), 1)
        match rng.choice(6, p=np.array(weights) / sum(weights)):
            case 0:
                set_type(rng, block, pitch, ink, rng.choice([0.15, 0.9]))
            case 1:
                draw_table(rng, block, ink)
            case 2:
                fill(inset, pictures.photo(rng))
            case 3:
                box(block, 0, 0, 1, 0.5)[:] = any_colour(rng)
                set_type(rng, block, pitch, ink)
            case 4:
                draw_code(rng, inset)
        top = bottom + rng.uniform(0, 0.05)


def draw_diagram(rng: Generator, area: Image, ink: Colour) -> None:
    """Boxes, rings and arrows in a shaky hand."""
    canvas, size = area.copy(), np.array(area.shape[1::-1])
    for _ in range(rng.integers(4, 16)):
        centre, reach = rng.uniform(0.1, 0.9, 2) * size, rng.uniform(0.03, rng.choice([0.15, 0.4]), 2) * size
        angles = np.pi / 4 + np.linspace(0, 2 * np.pi, rng.choice([2, 4, 4, 14]), endpoint=False)
        points = centre + reach * np.c_[np.cos(angles), np.sin(angles)] + rng.normal(0, 1.5, (len(angles), 2))
        cv2.polylines(canvas, [points.astype(np.int32)], True, ink, 1, cv2.LINE_AA)
        left, top = np.maximum(centre - (20, 10), 0).astype(int)
        handwrite(rng, canvas[top : top + 26, left : left + 50], 12, ink)
    area[:] = canvas


def draw_artwork(rng: Generator, area: Image) -> None:
    """Flat shapes in a few strong colours, with outlines."""
    canvas, size = area.copy(), np.array(area.shape[1::-1])
    palette, largest = [any_colour(rng, (30, 255), (0.3, 1)) for _ in range(4)], rng.uniform(0.05, 0.25) * size.max()
    for index in range(rng.integers(15, 160)):
        points = rng.random(2) * size + rng.normal(0, largest / (1 + index) ** 0.35, (rng.integers(3, 9), 2))
        shape = cv2.convexHull(points.astype(np.int32))
        cv2.fillConvexPoly(canvas, shape, palette[rng.integers(4)], cv2.LINE_AA)
        cv2.polylines(canvas, [shape], True, palette[0], 1, cv2.LINE_AA)
    area[:] = canvas
