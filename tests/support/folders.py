"""Pages to put in scan folders, made without the developing pipeline."""

import zlib

import cv2
import numpy as np

from livescan.common.reading import Reading, Word
from livescan.geometry.quad import rectangle
from livescan.ledger.captures import Retake
from livescan.page import Page, Recipe


def page_of(image, size_mm=(210.0, 297.0), **fields):
    corners = rectangle(*image.shape[1::-1])
    recipe = Recipe(corners=corners, size_mm=size_mm, size_px=image.shape[1::-1])
    return Page(
        **{"image": image, "original": image, "recipe": recipe, "size_mm": size_mm, "corners": corners} | fields
    )


def numbered_page(number, **fields):
    """A small A4 page whose pixels and `frame` both follow from the number."""
    image = np.full((198, 140, 3), 255, np.uint8)
    image[120:180, 20:120] = np.random.default_rng(number).integers(0, 200, 3)
    cv2.putText(image, str(number), (10, 80), cv2.FONT_HERSHEY_SIMPLEX, 1.2, (0, 0, 0), 2)
    return page_of(image, frame=number, **fields)


def written_page(*lines, **fields):
    """A page that knows its words, as one from a PDF does, so that no test waits for OCR."""
    rows = (
        [Word(word, (5 + 22 * column, 5 + 9 * row, 20, 6)) for column, word in enumerate(line.split())]
        for row, line in enumerate(lines)
    )
    return numbered_page(zlib.crc32(repr(lines).encode()) % 1000, _words=Reading.of_rows((140, 198), rows), **fields)


def retake(folder, page_id, page):
    return folder.apply(Retake({page_id: folder.record(page_id).revision}, [page])).records[0]


def grouping(folder):
    return [[record.id for record in document.records] for document in folder.documents]


def whole_pages(folder):
    """The numbers of a folder's numbered pages, having checked that each one's files belong to its record."""
    pages = [folder.load(record.id) for record in folder.records]
    for page in pages:
        wanted = numbered_page(page.frame).image
        assert np.array_equal(page.image, wanted)
        assert cv2.absdiff(page.original, wanted).mean() < 1
    return [page.frame for page in pages]


def snapshot(path):
    """Every name and byte under a folder."""
    return {each.relative_to(path).as_posix(): each.is_file() and each.read_bytes() for each in path.rglob("*")}
