"""A page of a PDF, which is flat and of a known size already."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from livescan.common.arrays import Floats, Image
from livescan.common.reading import PdfFacts
from livescan.develop.blank import is_blank
from livescan.develop.render import render, turned
from livescan.develop.separators import SEPARATOR, with_separators
from livescan.develop.upright.feeder import level_outline
from livescan.develop.upright.orientation import quarter_turns, with_second_looks
from livescan.develop.upright.votes import votes_on
from livescan.geometry.quad import rectangle, side_lengths
from livescan.page import Page, Recipe
from livescan.settings import Settings


def imported_pages(
    image: Image, facts: PdfFacts, settings: Settings, lines_read: Callable[[Image], Floats] | None
) -> list[Page]:
    """A scan is levelled and set upright, and only cleaned if a mode is chosen. A dropped blank page gives none."""
    corners = level_outline(image) if facts.is_scan else rectangle(*image.shape[1::-1])
    width_px, height_px = np.rint(side_lengths(corners)[:2]).astype(int).tolist()
    size_mm = facts.size_mm[0] * (width_px / image.shape[1]), facts.size_mm[1] * (height_px / len(image))
    recipe = Recipe(
        corners=tuple(map(tuple, corners)),
        mode="photo" if settings.mode == "auto" else settings.mode,
        paper_edges=False,
        restore=False,
        size_mm=size_mm,
        size_px=(width_px, height_px),
        scale="measured",
    )
    page = Page(image=image, original=image, recipe=recipe, size_mm=size_mm, corners=corners, _words=facts.words)
    page = render(replace(page, flags=frozenset({"blank"} if is_blank(page) else ())), None)
    if facts.is_scan:
        page = turned(page, quarter_turns(with_second_looks(votes_on(page.image), page.image, lines_read)))
    pages = with_separators([replace(page, _document=facts.file_key)], settings.split)
    return [page for page in pages if SEPARATOR in page.flags or not (settings.drop_blank and "blank" in page.flags)]
