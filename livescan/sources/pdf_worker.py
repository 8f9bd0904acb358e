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
MEMORY_BYTES = 3 * 2**30


def main(path: str, most_pages: int, most_pixels: int, asked_dpi: int) -> None:
    try:
        pdf = pdfium.PdfDocument(path)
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
        dpi = min(asked_dpi or _own_dpi(page), _finest_dpi(page.get_size(), most_pixels))
        bitmap = page.render(scale=max(dpi / 72, LEAST_SIDE_PX / min(page.get_size())) * (1 - 1e-6))
        facts = {"shape": bitmap.to_numpy().shape, "size_pt": page.get_size(), "rows": _rows(page, bitmap)}
        _send(facts, bitmap.to_numpy().tobytes())
        page.close()


def _finest_dpi(size_pt: tuple[float, float], most_pixels: int) -> float:
    return 72 * min(0.99 * math.sqrt(most_pixels / math.prod(size_pt)), LONGEST_SIDE_PX / max(size_pt))


def _own_dpi(page: Any) -> float:
    """That of the picture which fills the page, if it is a scan."""
    for picture in page.get_objects([pdfium.raw.FPDF_PAGEOBJ_IMAGE], max_depth=1):
        left, bottom, right, top = picture.get_bounds()
        if (area_pt := (right - left) * (top - bottom)) > 0.9 * math.prod(page.get_size()):
            dpi = 72 * math.sqrt(math.prod(picture.get_px_size()) / area_pt)
            if len(list(page.get_objects([pdfium.raw.FPDF_PAGEOBJ_IMAGE]))) == 1 and dpi >= 150:
                return min(dpi, MOST_DPI)
    return USUAL_DPI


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
