"""Draws a PDF's pages, in a process of its own: PDFium is not safe for threads, and a file may make it hang.

For each page it writes a line of JSON and then the pixels. It is run as a script, and imports nothing of livescan.
"""

import io
import json
import math
import re
import sys
from collections.abc import Iterator
from contextlib import closing, suppress
from typing import Any

import pypdfium2 as pdfium

USUAL_DPI, MOST_DPI = 200, 600
LEAST_DPI, LEAST_SIDE_PX = 50, 8
LONGEST_SIDE_PX = 60_000
HAIR = 1e-5  # of a side
MEMORY_BYTES = 3 * 2**30
FULL_SHARE, PICTURED_SHARE = 0.9, 0.3  # of a page; a scanning app sets its picture within margins
MOST_STAMPED_WORDS, MOST_NESTED_FORMS = 50, 8


def main(path: str, most_pages: int, most_pixels: int, asked_dpi: int) -> None:
    source = sys.stdin.buffer.read() if path == "-" else path
    try:
        pdf = pdfium.PdfDocument(source)
    except pdfium.PdfiumError as error:
        is_locked = any(word in str(error).lower() for word in ("password", "security"))
        return _send({"refused": "encrypted" if is_locked else "broken"})
    if not 0 < len(pdf) <= most_pages:
        return _send({"refused": "long" if len(pdf) else "broken"})
    pdf.init_forms()  # or what was typed into a form would not be drawn
    units = _units(source)
    sizes_pt = [[side * unit for side in pdf.get_page_size(index)] for index, unit in enumerate(units)]
    if any(_finest_dpi(size_pt, most_pixels) < LEAST_DPI for size_pt in sizes_pt):
        return _send({"refused": "large"})
    _send({"pages": len(pdf)})
    for page, unit, size_pt in zip(pdf, units, sizes_pt, strict=True):
        things = list(_things(page, None, pdfium.PdfMatrix(), MOST_NESTED_FORMS))
        own_dpi, has_one_bit = _own_grid(page, things, unit)
        dpi = min(asked_dpi or min(own_dpi, MOST_DPI), _finest_dpi(size_pt, most_pixels))
        scale = max(unit * dpi / 72, LEAST_SIDE_PX / min(page.get_size())) * (1 - 1e-6)
        # Smoothing would give it greys. Only a reduced one needs that, to keep its thin lines.
        bitmap = page.render(scale=scale, no_smoothimage=has_one_bit and dpi > 0.99 * own_dpi)
        rows = _rows(page, bitmap)
        facts = {"shape": bitmap.to_numpy().shape, "size_pt": size_pt, "rows": rows, "is_scan": _is_scan(page, things)}
        is_stamped = sum(map(len, rows)) <= MOST_STAMPED_WORDS and _is_unread_picture(page, things)
        _send(facts | {"is_stamped": is_stamped}, bitmap.to_numpy().tobytes())
        page.close()


class _UnitSpotter:
    """A file that keeps nothing."""

    is_spotted, _tail = False, b""

    def write(self, piece: Any) -> None:
        seen = self._tail + bytes(piece)
        self.is_spotted, self._tail = self.is_spotted or b"/UserUnit" in seen, seen[-8:]


def _units(source: str | bytes) -> list[float]:
    """Each page's /UserUnit, in points. PDFium ignores it, but writes it out plainly when it saves."""
    pdf, spotter = pdfium.PdfDocument(source), _UnitSpotter()
    units = [1.0] * len(pdf)
    with suppress(pdfium.PdfiumError):
        pdf.save(spotter)
    for index in range(len(pdf) if spotter.is_spotted else 0):
        with suppress(pdfium.PdfiumError, ValueError), closing(pdfium.PdfDocument.new()) as alone:
            alone.import_pages(pdf, [index])
            alone.save(saved := io.BytesIO())
            found = re.search(rb"/Type/Page/UserUnit ([\d.]+)( 0 R)?", saved.getvalue())
            if found and found[2]:
                found = re.search(rb"\n%s 0 obj\s+([\d.]+)" % re.escape(found[1]), saved.getvalue())
            units[index] = float(found[1]) or 1.0 if found else 1.0
    pdf.close()
    return units


def _things(page: Any, form: Any, onto_page: Any, depth: int) -> Iterator[tuple[Any, Any]]:
    """All that is drawn, in order and within forms too, each with the matrix of the forms that hold it."""
    for thing in page.get_objects(max_depth=1, form=form):
        if thing.type == pdfium.raw.FPDF_PAGEOBJ_FORM and depth:
            yield from _things(page, thing.raw, thing.get_matrix().multiply(onto_page), depth - 1)
        else:
            yield thing, onto_page


def _finest_dpi(size_pt: list[float], most_pixels: int) -> float:
    return 72 * min(0.99 * math.sqrt(most_pixels / math.prod(size_pt)), LONGEST_SIDE_PX / max(size_pt))


def _is_scan(page: Any, things: list[tuple[Any, Any]]) -> bool:
    """Whether a picture fills the page, with nothing over it but more pictures and the hidden text of an OCR."""
    is_covered = False
    for thing, onto_page in things:
        if thing.type == pdfium.raw.FPDF_PAGEOBJ_IMAGE:
            is_covered |= _share(thing, onto_page, page) > FULL_SHARE
        elif not _is_hidden(thing):
            is_covered = False
    return is_covered


def _is_unread_picture(page: Any, things: list[tuple[Any, Any]]) -> bool:
    """Whether much of it is a picture, and no OCR has left its hidden text."""
    shares = (_share(*each, page) for each in things if each[0].type == pdfium.raw.FPDF_PAGEOBJ_IMAGE)
    return sum(shares) > PICTURED_SHARE and not any(_is_hidden(thing) for thing, _ in things)


def _is_hidden(thing: Any) -> bool:
    return bool(pdfium.raw.FPDFTextObj_GetTextRenderMode(thing) == pdfium.raw.FPDF_TEXTRENDERMODE_INVISIBLE)


def _share(picture: Any, onto_page: Any, page: Any) -> float:
    left, bottom, right, top = onto_page.on_rect(*picture.get_bounds())
    return float((right - left) * (top - bottom) / math.prod(page.get_size()))


def _own_grid(page: Any, things: list[tuple[Any, Any]], unit: float) -> tuple[float, bool]:
    """The resolution of a lone picture that fills the page, and whether it has one bit to a pixel."""
    pictures = [each for each in things if each[0].type == pdfium.raw.FPDF_PAGEOBJ_IMAGE]
    if len(pictures) != 1 or _share(*pictures[0], page) <= FULL_SHARE:
        return USUAL_DPI, False
    ((picture, onto_page),) = pictures
    matrix, (width, height) = picture.get_matrix(), picture.get_px_size()
    placed = matrix.multiply(onto_page)
    sides_pt = max(unit * math.hypot(placed.a, placed.b), 1), max(unit * math.hypot(placed.c, placed.d), 1)
    coarse, fine = sorted((72 * width / sides_pt[0], 72 * height / sides_pt[1]))
    # PDFium rounds a picture's place outwards, so the least excess would stretch it by a whole pixel.
    picture.set_matrix(pdfium.PdfMatrix(1 - 2 * HAIR, 0, 0, 1 - 2 * HAIR, HAIR, HAIR).multiply(matrix))
    # A bitmap's sides are rounded up. A fax is twice as fine across as down, and loses nothing at the finer.
    dpi = coarse if fine < 1.002 * coarse else fine
    return dpi if round(dpi) >= 150 else USUAL_DPI, picture.get_metadata().bits_per_pixel == 1


def _rows(page: Any, bitmap: Any) -> list[list[tuple[str, list[int]]]]:
    """The words of each line, with left, top, width and height in the bitmap."""
    text, place = _level_text(page), bitmap.get_posconv(page)
    rows: list[list[tuple[str, list[int]]]] = [[]]
    word, corners = "", list[tuple[int, int]]()
    for index in range(text.count_chars() + 1):
        code = pdfium.raw.FPDFText_GetUnicode(text, index) if index < text.count_chars() else 10
        character = "-" if code in (2, 0xFFFE) else chr(min(code, sys.maxunicode))  # a hyphen at a line's end
        if not character.isspace() and code >= 2:
            left, bottom, right, top = text.get_charbox(index, loose=True)
            word, corners = word + character, [*corners, place.to_bitmap(left, top), place.to_bitmap(right, bottom)]
        ends_line = code in (2, 10, 0xFFFE)
        if word and (character.isspace() or ends_line):
            across, down = zip(*corners, strict=True)
            whole = word.encode("utf-16-le", "surrogatepass").decode("utf-16-le", "replace")
            rows[-1].append((whole, [min(across), min(down), max(across) - min(across), max(down) - min(down)]))
            word, corners = "", []
        rows += [[]] * (ends_line and bool(rows[-1]))
    return rows


def _level_text(page: Any) -> Any:
    """PDFium sorts text from left to right as it is shown, so for that the page is turned until most of it is level."""
    text, shown, matrix = page.get_textpage(), page.get_rotation(), pdfium.raw.FS_MATRIX()
    angles = []
    for index in range(0, text.count_chars(), text.count_chars() // 200 + 1):
        if not pdfium.raw.FPDFText_IsGenerated(text, index) and pdfium.raw.FPDFText_GetMatrix(text, index, matrix):
            angles.append(round(math.degrees(math.atan2(matrix.b, matrix.a)) / 90) % 4 * 90)
    if (level := max((shown, 0, 90, 180, 270), key=angles.count)) != shown:
        page.set_rotation(level)
        text = page.get_textpage()
        page.set_rotation(shown)
    return text


def _send(facts: dict[str, Any], pixels: bytes = b"") -> None:
    sys.stdout.buffer.write(json.dumps(facts).encode() + b"\n")
    sys.stdout.buffer.write(pixels)
    sys.stdout.buffer.flush()


if __name__ == "__main__":
    if sys.platform == "linux":
        import resource

        resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_BYTES, resource.getrlimit(resource.RLIMIT_DATA)[1]))
    main(sys.argv[1], *map(int, sys.argv[2:]))
