"""The words of a folder's pages: those that came with a page, or else read once and then kept."""

import threading
import zlib
from collections import OrderedDict
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from weakref import WeakKeyDictionary

import cv2
import numpy as np

from livescan.common.arrays import Image, Points
from livescan.common.reading import Reading, Word, around
from livescan.errors import LivescanError
from livescan.geometry.paper import MM_PER_INCH
from livescan.geometry.quad import project, rectangle
from livescan.imaging.masks import square
from livescan.ledger.record import Record
from livescan.ocr.reader import Reader
from livescan.page import Page, Recipe, Stroke
from livescan.store.contents import FolderContents
from livescan.store.pictures import open_picture, to_bgr

MOST_IN_MEMORY = 8
_KIND, _SECOND_KIND = "text-", "second-text-"

_recent: OrderedDict[tuple[int, int, str], tuple[threading.Lock, list[bytes]]] = OrderedDict()
_recent_lock = threading.Lock()
_loose: WeakKeyDictionary[Page, tuple[object, Reading]] = WeakKeyDictionary()


def read_page(folder: FolderContents, page_id: int, reader: Reader | None) -> Reading | None:
    """Without a reader, only a page that came from a PDF with text has any."""
    if _is_whole(own := _own_words(folder, folder.record(page_id))) or reader is None:
        return own
    record, png = folder.read_image(page_id)

    def read() -> bytes:
        # An export often asks for the very page that is being read in the background.
        with _recent_lock:
            turn, made = _recent.setdefault((zlib.crc32(png), len(png), reader.label), (threading.Lock(), []))
            if len(_recent) > MOST_IN_MEMORY:
                _recent.popitem(last=False)
        with turn:
            if not made:
                shown = to_bgr(open_picture(png, folder.path / record.image))
                image = _most_legible(shown, record.recipe, partial(folder.load, record.id))
                made.append(reader.read(image, image.shape[1] / record.size_mm[0] * MM_PER_INCH).to_bytes())
        return made[0]

    return _with_stamp(Reading.from_bytes(folder.cache.get(page_id, _KIND + reader.label, png, read)), own)


def read_loose(page: Page, png: bytes, reader: Reader | None) -> Reading | None:
    """The same for a page that lies in no folder, whose image this is. It is kept for as long as the page."""
    if _is_whole(own := page._words and _placed(page._words, page.recipe)) or reader is None:
        return own
    key, known = (zlib.crc32(png), len(png), reader.label), _loose.get(page)
    if known is None or known[0] != key:
        image = _most_legible(to_bgr(open_picture(png, "A page")), page.recipe, lambda: page)
        known = _loose[page] = key, reader.read(image, page.dpi)
    return _with_stamp(known[1], own)


def read_again(folder: FolderContents, page_id: int, reader: Reader) -> Reading:
    """From the page as it was before cleaning, where faint print fares otherwise. What was brushed away stays so."""
    _, png = folder.read_image(page_id)

    def read() -> bytes:
        return _uncleaned(folder.load(page_id), reader, lambda: folder.cache.is_as_saved(page_id, png)).to_bytes()

    return Reading.from_bytes(folder.cache.get(page_id, _SECOND_KIND + reader.label, png, read))


def read_loose_again(page: Page, reader: Reader) -> Reading:
    """The same for a page that lies in no folder."""
    from livescan.develop.render import redo

    def is_as_made() -> bool:
        made = redo(page, page.recipe).image
        return made.shape == page.image.shape and cv2.blur(cv2.absdiff(made, page.image), (5, 5)).max() < 32

    return _uncleaned(page, reader, is_as_made)


def _uncleaned(page: Page, reader: Reader, is_unchanged: Callable[[], bool]) -> Reading:
    """What was blacked out in another program must not come back from the original."""
    from livescan.develop.render import redo

    if page.recipe.mode == "photo" or not is_unchanged():
        return Reading(page.image.shape[1::-1], ())
    return reader.read(redo(page, replace(page.recipe, mode="photo")).image, page.dpi)


def known_second_reading(folder: FolderContents, record: Record, reader: Reader) -> Reading | None:
    with suppress(ValueError):
        return Reading.from_bytes(folder.cache.peek(record.id, _SECOND_KIND + reader.label) or b"")
    return None


def known_words(folder: FolderContents, record: Record, reader: Reader | None = None) -> Reading | None:
    """What is at hand without reading: by this reader, or with none by any."""
    if _is_whole(own := _own_words(folder, record)):
        return own
    with suppress(ValueError):
        if kept := folder.cache.peek(record.id, _KIND + (reader.label if reader else "*")):
            return _with_stamp(Reading.from_bytes(kept), own)
    return None if reader else own


def _is_whole(own: Reading | None) -> bool:
    return own is not None and not own.is_partial


def _with_stamp(read: Reading, stamp: Reading | None) -> Reading:
    """The stamp's own words, which are exact, take the place of what was read where they stand."""
    if stamp is None:
        return read
    scale = np.tile(np.divide(read.size_px, stamp.size_px), 2)
    exact = [
        [Word(w.text, tuple(np.rint(w.box * scale).astype(int).tolist())) for w in line.words] for line in stamp.lines
    ]

    def is_free(word: Word) -> bool:
        x, y = word.box[0] + word.box[2] / 2, word.box[1] + word.box[3] / 2
        boxes = (around(each.box for each in row) for row in exact)
        return not any(0 <= x - left <= width and 0 <= y - top <= height for left, top, width, height in boxes)

    rows = [kept for line in read.lines if (kept := list(filter(is_free, line.words)))]
    for row in exact:
        rows.insert(next((at for at, other in enumerate(rows) if other[0].box[1] > row[0].box[1]), len(rows)), row)
    return Reading.of_rows(read.size_px, rows)


def _most_legible(image: Image, recipe: Recipe, load: Callable[[], Page]) -> Image:
    """Thresholding breaks thin strokes, so a black-and-white page is made again in grey."""
    if recipe.mode == "bw":
        with suppress(LivescanError):
            gray = _in_gray(load())
            # Unless the image was changed in another program: what was blacked out there must not be in the text.
            if gray.shape == image.shape and _shows_the_same(gray, image):
                return gray
    return image


def _in_gray(page: Page) -> Image:
    """Raises LivescanError if a program has dropped its original."""
    from livescan.detect.finder import as_frame
    from livescan.develop.render import redo

    return redo(replace(page, original=as_frame(page.original)), replace(page.recipe, mode="gray")).image


def _shows_the_same(gray: Image, black_and_white: Image) -> bool:
    from livescan.develop.clean.modes import black_and_white as thresholded

    first, second = (255 - each[..., 0] for each in (thresholded(gray), black_and_white))
    side = max(max(first.shape) // 100, 8)
    near = square(max(side // 8, 1) * 2 + 1)
    stray = (first & ~cv2.dilate(second, near)) | (second & ~cv2.dilate(first, near))
    return bool(cv2.blur(stray, (2 * side, side)).max() < 0.08 * 255)


def _own_words(folder: FolderContents, record: Record) -> Reading | None:
    words = folder.original_words(record)
    return words and _placed(words, record.recipe)


def _placed(words: Reading, recipe: Recipe) -> Reading:
    """They are stored in the original's pixels, and follow its crop, its turn and the brush."""
    from livescan.develop.render import to_image

    size = np.array(recipe.size_px or words.size_px)[:: -1 if recipe.quarter_turns % 2 else 1]
    to_page = to_image(recipe, tuple(size))

    def placed(word: Word) -> Word | None:
        corners = rectangle(*np.maximum(word.box[2:], 1)) + np.array(word.box[:2])
        if not _is_shown(corners, recipe):
            return None
        moved = np.clip(project(corners, to_page), -0.5, size - 0.5)
        (left, top), (right, bottom) = np.rint(np.add((moved.min(0), moved.max(0)), 0.5)).astype(int).tolist()
        return Word(word.text, (left, top, right - left, bottom - top), word.confidence)

    rows = (filter(None, map(placed, line.words)) for line in words.lines)
    return replace(Reading.of_rows((round(size[0]), round(size[1])), rows), is_partial=words.is_partial)


def _is_shown(corners: Points, recipe: Recipe) -> bool:
    middle = corners.mean(0)
    is_inside = cv2.pointPolygonTest(np.array(recipe.corners, np.float32), middle.tolist(), False) >= 0
    return is_inside and not any(_touches(stroke, corners) for stroke in recipe.erase)


def _touches(stroke: Stroke, corners: Points) -> bool:
    origin, size = corners.min(0), np.ceil(np.ptp(corners, axis=0)).astype(int)
    canvas, points = np.zeros(size[::-1], np.uint8), np.rint(np.array(stroke.points * 2) - origin).astype(np.int32)
    cv2.polylines(canvas, [points[: max(len(stroke.points), 2)]], False, 1, max(round(2 * stroke.radius_px), 1))
    return bool(canvas.mean() > 0.1)
