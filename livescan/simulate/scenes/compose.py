"""Whole scenes and their true outlines."""

from dataclasses import dataclass

import cv2
import numpy as np

from livescan.common.arrays import Image, Points
from livescan.geometry.quad import UNIT_SQUARE
from livescan.simulate.scenes.books import open_book
from livescan.simulate.scenes.bystanders import person, printed_box
from livescan.simulate.scenes.canvas import fill, lay
from livescan.simulate.scenes.groups import album, arranged
from livescan.simulate.scenes.light import photographed
from livescan.simulate.scenes.notebooks import notebook
from livescan.simulate.scenes.pictures import random_view
from livescan.simulate.scenes.single import close_up, cover_up, one_page, whole_picture
from livescan.simulate.scenes.studio import SIZE_PX, Studio
from livescan.simulate.scenes.tables import set_table

FRAME_ASPECTS = (16 / 9, 16 / 9, 4 / 3, 4 / 3, 1, 3 / 4, 3 / 4, 9 / 16)
SHARES = {
    "page": 0.43, "notebook": 0.11, "book": 0.1, "close-up": 0.055, "scan": 0.025, "several": 0.07, "album": 0.08,
    "desk": 0.07, "box": 0.04, "person": 0.01, "photo": 0.01,
}  # fmt: skip


@dataclass(frozen=True)
class Scene:
    """A frame of any shape, stretched to a square as the page map sees it."""

    image: Image
    pages: list[Points]  # bottom first
    items: list[Points]  # the same, except that an album page gives way to its photographs
    decoy: Points | None = None  # what has a page's shape and is none


def compose(studio: Studio) -> Scene:
    """One of the kinds of scene in `SHARES`."""
    rng = studio.rng
    studio.aspect = float(rng.choice(FRAME_ASPECTS))
    canvas = _surroundings(studio)
    studio.busy = rng.random() < 0.27
    pages: list[Points] = []
    items, decoy = pages, None
    match what := rng.choice(list(SHARES), p=list(SHARES.values())):
        case "close-up":
            pages.append(close_up(studio, canvas))
            if rng.random() < 0.3:
                cover_up(studio, canvas, UNIT_SQUARE * SIZE_PX)
        case "scan":
            pages.append(whole_picture(studio, canvas))
        case "notebook" | "page":
            studio.busy &= what == "page"
            pages += (one_page if what == "page" else notebook)(studio, canvas)
            cover_up(studio, canvas, pages[-1])
        case "book":
            studio.busy = False
            pages += open_book(studio, canvas)
            cover_up(studio, canvas, pages[-1])
        case "photo":
            fill(canvas, studio.pictures.photo(rng))
        case "several":
            kind = studio.kind() if rng.random() < 0.4 else str(rng.choice(["receipt", "card", "print"]))
            area = studio.pose(studio.aspect, rng.uniform(0.8, 1), square=True)
            pages += arranged(studio, canvas, area, kind, studio.aspect)
        case "album":
            pages, items = album(studio, canvas)
        case _:
            decoy = _no_page(studio, canvas, str(what))
    flatbed = what in ("scan", "photo") or (what == "album" and rng.random() < 0.6)
    return Scene(photographed(rng, canvas, flatbed=flatbed), pages, items, decoy)


def _no_page(studio: Studio, canvas: Image, what: str) -> Points | None:
    rng = studio.rng
    if rng.random() < 0.25:
        set_table(studio, canvas, studio.pose(0.7, rng.uniform(0.25, 0.6)), np.full(3, 225.0))
    studio.scatter(canvas, rng.integers(4))
    face = printed_box(studio, canvas) if what == "box" else None
    if what == "person":
        person(studio, canvas)
    if rng.random() < 0.2:
        cover_up(studio, canvas, UNIT_SQUARE * SIZE_PX)
    return face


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
