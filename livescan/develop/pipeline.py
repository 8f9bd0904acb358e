"""From a burst or from stills to finished pages."""

from collections.abc import Sequence
from dataclasses import replace

import cv2
import numpy as np

from livescan.arrays import Image
from livescan.burst import Burst
from livescan.detect.finder import find_pages
from livescan.develop.repair import remove_objects
from livescan.geometry.paper import lying_like, nominal_size, parse_paper, size_from_shape
from livescan.geometry.quad import Quad, homography, rectangle, side_lengths
from livescan.geometry.shape import true_shape
from livescan.page import Page, Recipe
from livescan.settings import Settings


def develop_burst(burst: Burst, settings: Settings | None = None) -> list[Page]:
    """The pages in a burst: one, two for an open book, or none for a blank page that is dropped."""
    settings = settings or Settings()
    frame = burst.images[burst.reference]
    corners = burst.quads[burst.reference].corners if burst.quads else rectangle(*frame.shape[1::-1])
    aspect = true_shape([corners], frame.shape[1::-1]).aspect
    paper = parse_paper(settings.paper)
    size_mm = (
        lying_like(paper, aspect) if paper else size_from_shape(aspect, 0.03) if burst.quads else nominal_size(aspect)
    )
    scale = settings.dpi / 25.4 if settings.dpi else 1.5 * side_lengths(corners).max() / max(size_mm)
    size_px = round(size_mm[0] * scale), round(size_mm[1] * scale)
    recipe = Recipe(corners=corners, mode=settings.mode, size_mm=size_mm, size_px=size_px)
    flags = burst.flags | (set() if burst.quads else {"no-outline"})
    scene = frame if settings.multi else None
    page = Page(
        image=frame,
        original=frame,
        recipe=recipe,
        size_mm=size_mm,
        corners=corners,
        frame=burst.frame,
        flags=flags,
        scene=scene,
    )
    return [] if settings.drop_blank and "blank" in flags else [redo(page, recipe)]


def develop_stills(images: Sequence[Image], settings: Settings | None = None) -> list[Page]:
    """The pages in one still, or in several stills of the same thing."""
    settings = settings or Settings()
    quads: list[Quad] = find_pages(images[0], multi=settings.multi)
    bursts = [Burst(images=(images[0],), quads=(quad,)) for quad in quads] or [Burst(images=(images[0],), quads=())]
    return [page for burst in bursts for page in develop_burst(burst, settings)]


def redo(page: Page, recipe: Recipe) -> Page:
    """The page made again from its original by another recipe."""
    corners, original = np.array(recipe.corners), page.original
    if recipe.erase:
        mask = np.zeros(original.shape[:2], np.uint8)
        for stroke in recipe.erase:
            cv2.polylines(
                mask, [np.int32([*stroke.points, stroke.points[-1]])], False, 1, max(1, round(2 * stroke.radius_px))
            )
        original = remove_objects(original, mask)
    size = recipe.size_px or tuple(int(side) for side in side_lengths(corners)[:2])
    image = cv2.warpPerspective(original, homography(corners, rectangle(*size)), size, flags=cv2.INTER_LINEAR)
    if recipe.mode != "photo":
        small = cv2.resize(image, (200, 200), interpolation=cv2.INTER_AREA)
        paper = cv2.blur(cv2.morphologyEx(small, cv2.MORPH_CLOSE, np.ones((9, 9), np.uint8)), (7, 7))
        image = cv2.divide(image, cv2.resize(paper, size), scale=270)
    if recipe.mode in ("gray", "bw"):
        gray = cv2.cvtColor(image, cv2.COLOR_BGR2GRAY)
        image = cv2.cvtColor(gray if recipe.mode == "gray" else cv2.inRange(gray, 190, 255), cv2.COLOR_GRAY2BGR)
    size_mm = recipe.size_mm[::-1] if recipe.quarter_turns % 2 else recipe.size_mm
    return replace(
        page, image=np.ascontiguousarray(np.rot90(image, -recipe.quarter_turns)), recipe=recipe, size_mm=size_mm
    )


def warm_up() -> None:
    """Develop a tiny burst, so that the first real page does not wait for anything to load."""
    develop_burst(Burst(images=(np.full((64, 64, 3), 200, np.uint8),), quads=()))
