"""Draws a PDF's pages, in a process of its own: PDFium is not safe for threads, and a file may make it hang.

For each page it writes a line of JSON and then the pixels. It is run as a script, and imports nothing of livescan.
"""

import json
import math
import sys
from typing import Any

import pypdfium2 as pdfium

USUAL_DPI, MOST_DPI = 200, 600
LEAST_DPI, LEAST_SIDE_PX = 50, 8
LONGEST_SIDE_PX = 60_000
HAIR = 1e-5  # of a side
MEMORY_BYTES = 3 * 2**30


def main(path: str, most_pages: int, most_pixels: int, asked_dpi: int) -> None:
    try:
        pdf = pdfium.PdfDocument(sys.stdin.buffer.read() if path == "-" else path)
    except pdfium.PdfiumError as error:
        is_locked = any(word in str(error).lower() for word in ("password", "security"))
        return _send({"refused": "encrypted" if is_locked else "broken"})
    if not 0 < len(pdf) <= most_pages:
        return _send({"refused": "long" if len(pdf) else "broken"})
    pdf.init_forms()  # or what was typed into a form would not be drawn
    if any(_finest_dpi(pdf.get_page_size(index), most_pixels) < LEAST_DPI for index in range(len(pdf))):
        return _send({"refused": "large"})
    _send({"pages": len(pdf)})
    for page in pdf:
        own_dpi, has_one_bit = _own_grid(page)
        dpi = min(asked_dpi or min(own_dpi, MOST_DPI), _finest_dpi(page.get_size(), most_pixels))
        scale = max(dpi / 72, LEAST_SIDE_PX / min(page.get_size())) * (1 - 1e-6)
        # Smoothing would give it greys. Only a reduced one needs that, to keep its thin lines.
        bitmap = page.render(scale=scale, no_smoothimage=has_one_bit and dpi > 0.99 * own_dpi)
        facts = {"shape": bitmap.to_numpy().shape, "size_pt": page.get_size(), "rows": _rows(page, bitmap)}
        _send(facts | {"is_scan": _is_scan(page)}, bitmap.to_numpy().tobytes())
        page.close()


def _finest_dpi(size_pt: tuple[float, float], most_pixels: int) -> float:
    return 72 * min(0.99 * math.sqrt(most_pixels / math.prod(size_pt)), LONGEST_SIDE_PX / max(size_pt))


def _is_scan(page: Any) -> bool:
    """Whether a picture fills the page, with nothing over it but more pictures and the hidden text of an OCR."""
    is_covered = False
    for thing in page.get_objects(max_depth=1):
        if thing.type == pdfium.raw.FPDF_PAGEOBJ_IMAGE:
            is_covered |= _fills(thing, page)
        elif not _is_hidden(thing):
            is_covered = False
    return is_covered


def _is_hidden(thing: Any) -> bool:
    if thing.type == pdfium.raw.FPDF_PAGEOBJ_FORM:
        parts = thing.page.get_objects(max_depth=1, form=thing.raw)
        return all(map(_is_hidden, parts))
    return bool(pdfium.raw.FPDFTextObj_GetTextRenderMode(thing) == pdfium.raw.FPDF_TEXTRENDERMODE_INVISIBLE)


def _fills(picture: Any, page: Any) -> bool:
    left, bottom, right, top = picture.get_bounds()
    return bool((right - left) * (top - bottom) > 0.9 * math.prod(page.get_size()))


def _own_grid(page: Any) -> tuple[float, bool]:
    """The resolution of a lone picture that fills the page, and whether it has one bit to a pixel."""
    for picture in page.get_objects([pdfium.raw.FPDF_PAGEOBJ_IMAGE], max_depth=1):
        if _fills(picture, page) and len(list(page.get_objects([pdfium.raw.FPDF_PAGEOBJ_IMAGE]))) == 1:
            matrix, (width, height) = picture.get_matrix(), picture.get_px_size()
            sides_pt = max(math.hypot(matrix.a, matrix.b), 1), max(math.hypot(matrix.c, matrix.d), 1)
            coarse, fine = sorted((72 * width / sides_pt[0], 72 * height / sides_pt[1]))
            # PDFium rounds a picture's place outwards, so the least excess would stretch it by a whole pixel.
            picture.set_matrix(pdfium.PdfMatrix(1 - 2 * HAIR, 0, 0, 1 - 2 * HAIR, HAIR, HAIR).multiply(matrix))
            # A bitmap's sides are rounded up. A fax is twice as fine across as down, and loses nothing at the finer.
            dpi = coarse if fine < 1.002 * coarse else fine
            return dpi if round(dpi) >= 150 else USUAL_DPI, picture.get_metadata().bits_per_pixel == 1
    return USUAL_DPI, False


def _rows(page: Any, bitmap: Any) -> list[list[tuple[str, list[int]]]]:
    """The words of each line, with left, top, width and height in the bitmap."""
    text, place = page.get_textpage(), bitmap.get_posconv(page)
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


def _send(facts: dict[str, Any], pixels: bytes = b"") -> None:
    sys.stdout.buffer.write(json.dumps(facts).encode() + b"\n")
    sys.stdout.buffer.write(pixels)
    sys.stdout.buffer.flush()


if __name__ == "__main__":
    if sys.platform == "linux":
        import resource

        resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_BYTES, resource.getrlimit(resource.RLIMIT_DATA)[1]))
    main(sys.argv[1], *map(int, sys.argv[2:]))
