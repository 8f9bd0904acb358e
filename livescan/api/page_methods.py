"""What the methods of `Page` do."""

import io
from dataclasses import replace
from numbers import Real
from typing import Any

import cv2
import numpy as np
import PIL.Image

from livescan.api.given_pages import checked_page, with_original
from livescan.common.arguments import wrong
from livescan.common.reading import Reading
from livescan.errors import ArgumentError, LivescanError
from livescan.geometry.quad import Quad, clockwise, homography, is_convex, ordered_like, project, side_lengths
from livescan.ocr.reader import Engine, Reader
from livescan.page import LEAST_SIDE_PX, Page
from livescan.store.output import Output
from livescan.store.pictures import encode_page
from livescan.store.texts import read_loose

_FORMATS = {".png": "PNG", ".jpg": "JPEG", ".jpeg": "JPEG", ".tif": "TIFF", ".tiff": "TIFF", ".webp": "WEBP"}


def save(page: Page, target: Any, format: str | None) -> None:
    page, output, encoded = checked_page(page), Output(target, format), io.BytesIO()
    output.check_format(tuple(_FORMATS), ".png, .jpg, .tiff or .webp")
    picture, kind = PIL.Image.fromarray(cv2.cvtColor(page.image, cv2.COLOR_BGR2RGB)), _FORMATS[output.suffix]
    quality: dict[str, Any] = {} if kind == "TIFF" else {"quality": 92}
    try:
        picture.save(encoded, kind, dpi=(page.dpi, page.dpi), **quality)
    except (OSError, ValueError) as error:
        raise ArgumentError(f"cannot write {output.name} as {kind} ({error}): choose PNG") from error
    try:
        if output.path:
            output.path.write_bytes(encoded.getbuffer())
            return
    except OSError as error:
        raise LivescanError(f"cannot write {output.name} ({error.strerror or error}): choose another place") from error
    with output.opened() as file:
        file.write(encoded.getbuffer())


def reading_of(page: Page, language: str, engine: Engine) -> Reading:
    page, own = checked_page(page), page._words
    reader = Reader.of(language, engine) if own is None or own.is_partial else None
    reading = read_loose(page, encode_page(page.image, page.size_mm[0]), reader)
    assert reading is not None
    return reading


def turned(page: Page, degrees: Any) -> Page:
    if not isinstance(degrees, Real) or degrees % 90:
        raise wrong("degrees", degrees, "give 90, 180, 270 or -90")
    page, turns = checked_page(page), round(float(degrees) / 90)
    return replace(
        page,
        image=np.rot90(page.image, -turns).copy(),
        recipe=replace(page.recipe, quarter_turns=page.recipe.quarter_turns + turns),
        size_mm=page.size_mm[::-1] if turns % 2 else page.size_mm,
    )


def cropped(page: Page, corners: Any) -> Page:
    """The points may come in any order, and the page stays the same way up."""
    from livescan.develop.render import redo  # numba loads here

    try:
        outline = clockwise(Quad(corners.corners if isinstance(corners, Quad) else corners).corners)
    except ArgumentError:
        raise wrong("corners", corners, "give four (x, y) points") from None
    if not is_convex(outline) or side_lengths(outline).min() < LEAST_SIDE_PX:
        raise ArgumentError("the corners enclose too little, or one lies within the others: give four round the page")
    page = with_original(checked_page(page))
    found = np.array(page.corners)
    outline = ordered_like(outline - outline.mean(0), found - found.mean(0)) + outline.mean(0)
    crop = project(outline, homography(found, np.array(page.recipe.corners)))
    return redo(page, replace(page.recipe, corners=tuple(map(tuple, crop))))
