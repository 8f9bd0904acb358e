"""Whole scenes and their true outlines."""

from dataclasses import dataclass

import cv2
import numpy as np

from livescan.arrays import Image, Points
from livescan.simulate.scenes.canvas import lay
from livescan.simulate.scenes.groups import album, arranged
from livescan.simulate.scenes.light import photographed
from livescan.simulate.scenes.pictures import random_view
from livescan.simulate.scenes.single import book_leaf, close_up, cover_up, one_page
from livescan.simulate.scenes.studio import SIZE_PX, UNIT, Studio

FRAME_ASPECTS = (16 / 9, 16 / 9, 4 / 3, 4 / 3, 1, 3 / 4, 3 / 4, 9 / 16)


@dataclass(frozen=True)
class Scene:
    """A frame of any shape, stretched to a square as the page map sees it."""

    image: Image
    pages: list[Points]  # bottom first
    items: list[Points]  # the same, except that an album page gives way to its photographs


def compose(studio: Studio) -> Scene:
    """An empty desk, one page, several loose objects or an album."""
    rng = studio.rng
    studio.aspect = float(rng.choice(FRAME_ASPECTS))
    canvas, choice = _surroundings(studio), rng.random()
    studio.busy = rng.random() < 0.22
    pages: list[Points] = []
    items = pages
    if choice < 0.06:
        pages.append(close_up(studio, canvas))
    elif choice < 0.085:
        pages.append(book_leaf(studio, canvas))
    elif choice < 0.62:
        pages += one_page(studio, canvas)
        cover_up(studio, canvas, pages[-1])
    elif choice < 0.73:
        kind = studio.kind() if rng.random() < 0.4 else str(rng.choice(["receipt", "card", "print"]))
        pages += arranged(
            studio, canvas, studio.pose(studio.aspect, rng.uniform(0.8, 1), square=True), kind, studio.aspect
        )
    elif choice < 0.85:
        pages, items = album(studio, canvas)
    else:
        studio.scatter(canvas, rng.integers(4))
        if rng.random() < 0.2:
            cover_up(studio, canvas, UNIT * SIZE_PX)
    return Scene(photographed(rng, canvas, flatbed=0.73 <= choice < 0.8), pages, items)


def _surroundings(studio: Studio) -> Image:
    rng = studio.rng
    canvas = random_view(rng, studio.take("backdrop"), (SIZE_PX, SIZE_PX), 0.6)
    for _ in range(rng.choice(3, p=(0.62, 0.28, 0.1))):  # the desk ends, and the floor or a wall shows
        normal = np.array([np.cos(angle := rng.integers(4) * np.pi / 2 + rng.normal(0, 0.25)), np.sin(angle)])
        along, start = normal[::-1] * (-1, 1), 0.5 + normal * rng.uniform(0.2, 0.5)
        beyond = np.array([start - along, start - along + normal, start + along + normal, start + along])
        floor = cv2.convertScaleAbs(studio.take("backdrop"), alpha=rng.uniform(0.15, 1))
        lay(rng, canvas, floor, beyond * SIZE_PX, shadow=0.3)
    if rng.random() < 0.45:
        studio.scatter(canvas, rng.integers(1, 8))
    return canvas
