"""Pages that come back from a program, which may have changed them."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

from livescan.api.progress import in_their_code
from livescan.common.arguments import checked, wrong
from livescan.detect.finder import PictureError, as_frame
from livescan.errors import ArgumentError
from livescan.geometry.quad import Quad
from livescan.page import Page, Recipe

LONGEST_PX = 65_500  # of a JPEG
_CURE = "give a list of the pages that `scan` yields"
_KEEP = "keep what the page came with"


def checked_pages(pages: Iterable[Page]) -> Iterator[Page]:
    """Each is checked as it is taken. It must be taken within `TheirErrorsUnchanged`."""
    try:
        given = iter(pages)
    except TypeError:
        raise wrong("pages", pages, _CURE) from None

    def taken() -> Iterator[Page]:
        while True:
            with in_their_code():
                page = next(given, given)
            if page is given:
                return
            yield checked_page(page)

    return taken()


def checked_page(page: object) -> Page:
    """Itself, unless its image has to be made BGR."""
    page = checked("a page", page, Page, _CURE)
    checked("a page's recipe", page.recipe, Recipe, _KEEP)
    if not isinstance(page.flags, frozenset | set | list | tuple):
        raise wrong("a page's flags", page.flags, "give a set of names")
    try:
        Quad(page.corners)
    except ArgumentError:
        raise wrong("a page's corners", page.corners, _KEEP) from None
    image = as_frame(page.image)
    if max(image.shape) > LONGEST_PX:
        raise wrong("a page's length in pixels", max(image.shape), f"scale it down to {LONGEST_PX}")
    try:
        width_mm, height_mm = map(float, page.size_mm)
    except (TypeError, ValueError):
        width_mm = height_mm = 0.0
    if not (0.01 <= width_mm < math.inf and 0.01 <= height_mm < math.inf):
        raise wrong("a page's size_mm", page.size_mm, "give a width and a height above zero")
    is_plain = image is page.image and isinstance(page.size_mm, tuple) and page.size_mm == (width_mm, height_mm)
    return page if is_plain else replace(page, image=image, size_mm=(width_mm, height_mm))


def with_original(page: Page) -> Page:
    """For making it anew. Until then nothing needs the original, so a program may have dropped it."""
    try:
        original = as_frame(page.original)
    except ArgumentError:
        raise PictureError(f"a page's original is no BGR uint8 picture: {_KEEP}") from None
    return replace(page, original=original, flags=frozenset(page.flags))
