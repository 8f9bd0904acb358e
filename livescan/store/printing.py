"""One-page PDFs to print, drawn in millimetres."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import pydyf

from livescan.common.arrays import Mask
from livescan.geometry.paper import MM_PER_INCH, Size
from livescan.store.files import atomic_file, writing_to

_PT_PER_MM = 72 / MM_PER_INCH


def write_sheet(path: Path, paper_mm: Size, origin_mm: Size, draw: Callable[[pydyf.Stream], None]) -> None:
    """`draw` works upwards and to the right from the origin, which is measured from the bottom left."""
    drawing = pydyf.Stream(compress=True)
    drawing.set_matrix(_PT_PER_MM, 0, 0, _PT_PER_MM, *(float(side * _PT_PER_MM) for side in origin_mm))
    draw(drawing)
    pdf = pydyf.PDF()
    font = pydyf.Dictionary(
        {"Type": "/Font", "Subtype": "/Type1", "BaseFont": "/Helvetica", "Encoding": "/WinAnsiEncoding"}
    )
    pdf.add_object(drawing)
    page = {
        "Type": "/Page",
        "Parent": pdf.pages.reference,
        "MediaBox": pydyf.Array([0, 0, *(round(side * _PT_PER_MM, 3) for side in paper_mm)]),
        "Resources": pydyf.Dictionary({"Font": pydyf.Dictionary({"Sans": font})}),
        "Contents": drawing.reference,
    }
    pdf.add_page(pydyf.Dictionary(page))
    pdf.catalog["ViewerPreferences"] = pydyf.Dictionary({"PrintScaling": "/None"})
    with writing_to(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        with atomic_file(path) as file:
            pdf.write(file)


def draw_pattern(drawing: pydyf.Stream, black: Mask, height_mm: float) -> None:
    """Every black run of every row, filled as one path so that no seam shows between them."""
    step_mm = height_mm / len(black)
    drawing.push_state()
    drawing.set_matrix(step_mm, 0, 0, -step_mm, 0, height_mm)
    for top, row in enumerate(black):
        for start, end in np.flatnonzero(np.diff(np.r_[False, row, False])).reshape(-1, 2).tolist():
            drawing.rectangle(start, top, end - start, 1)
    drawing.fill()
    drawing.pop_state()


def write_line(drawing: pydyf.Stream, words: str, left_mm: float, level_mm: float, size_mm: float = 3.5) -> None:
    drawing.begin_text()
    drawing.set_font_size("Sans", size_mm)
    drawing.move_text_to(left_mm, level_mm)
    drawing.show_text_string(words)
    drawing.end_text()
