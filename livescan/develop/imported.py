"""A page of a PDF, which is flat, upright and of a known size already."""

from dataclasses import replace

from livescan.arrays import Image
from livescan.develop.blank import is_blank
from livescan.develop.render import render
from livescan.develop.separators import SEPARATOR, with_separators
from livescan.geometry.quad import rectangle
from livescan.page import Page, Recipe
from livescan.reading import PdfFacts
from livescan.settings import Settings


def imported_pages(image: Image, facts: PdfFacts, settings: Settings) -> list[Page]:
    """It is left as it is unless a mode is chosen. None is given for a blank page that is dropped."""
    corners = rectangle(*image.shape[1::-1])
    recipe = Recipe(
        corners=tuple(map(tuple, corners)),
        mode="photo" if settings.mode == "auto" else settings.mode,
        paper_edges=False,
        restore=False,
        size_mm=facts.size_mm,
        size_px=(image.shape[1], image.shape[0]),
        scale="measured",
    )
    page = Page(image=image, original=image, recipe=recipe, size_mm=facts.size_mm, corners=corners, _words=facts.words)
    page = replace(page, flags=frozenset({"blank"} if is_blank(page) else ()))
    pages = with_separators([render(page, None)], settings.split)
    return [page for page in pages if SEPARATOR in page.flags or not (settings.drop_blank and "blank" in page.flags)]
