"""The calibration target as a PDF to print."""

from pathlib import Path

import numpy as np
import pydyf

from livescan.calibrate.target import SQUARE_MM, SQUARES, target_pattern
from livescan.errors import LivescanError
from livescan.geometry.paper import MM_PER_INCH, Size
from livescan.store.files import atomic_file, writing_to

LEAST_PAPER_MM = (190.0, 275.0)
RULER_MM = 150


def write_target(path: Path, paper_mm: Size) -> None:
    """One page of this size, with the target at its true size in the middle."""
    width_mm, height_mm = sorted(paper_mm)
    if width_mm < LEAST_PAPER_MM[0] or height_mm < LEAST_PAPER_MM[1]:
        raise LivescanError("The target does not fit on that paper. Use a4, letter or something larger.")
    pt_per_mm = 72 / MM_PER_INCH
    board_mm = np.multiply(SQUARES, SQUARE_MM)
    left_mm, bottom_mm = ((width_mm, height_mm) - board_mm) / 2
    drawing = pydyf.Stream(compress=True)
    drawing.set_matrix(pt_per_mm, 0, 0, pt_per_mm, left_mm * pt_per_mm, bottom_mm * pt_per_mm)
    _draw_pattern(drawing, board_mm[1])
    _draw_ruler(drawing, board_mm[1] + 8)
    _write_line(drawing, f"{RULER_MM} mm", RULER_MM + 3, board_mm[1] + 8)
    _write_line(
        drawing, f"livescan target. Print at 100%, not 'fit to page': a square is {SQUARE_MM:g} mm wide.", 0, -11
    )

    pdf = pydyf.PDF()
    font = pydyf.Dictionary(
        {"Type": "/Font", "Subtype": "/Type1", "BaseFont": "/Helvetica", "Encoding": "/WinAnsiEncoding"}
    )
    pdf.add_object(drawing)
    page = {
        "Type": "/Page",
        "Parent": pdf.pages.reference,
        "MediaBox": pydyf.Array([0, 0, round(width_mm * pt_per_mm, 3), round(height_mm * pt_per_mm, 3)]),
        "Resources": pydyf.Dictionary({"Font": pydyf.Dictionary({"Sans": font})}),
        "Contents": drawing.reference,
    }
    pdf.add_page(pydyf.Dictionary(page))
    pdf.catalog["ViewerPreferences"] = pydyf.Dictionary({"PrintScaling": "/None"})
    with writing_to(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        with atomic_file(path) as file:
            pdf.write(file)


def _draw_pattern(drawing: pydyf.Stream, height_mm: float) -> None:
    """Every black run of every row, filled as one path so that no seam shows between them."""
    pattern = target_pattern()
    step_mm = height_mm / len(pattern)
    drawing.push_state()
    drawing.set_matrix(step_mm, 0, 0, -step_mm, 0, height_mm)
    for top, row in enumerate(pattern):
        for start, end in np.flatnonzero(np.diff(np.r_[False, row < 128, False])).reshape(-1, 2).tolist():
            drawing.rectangle(start, top, end - start, 1)
    drawing.fill()
    drawing.pop_state()


def _draw_ruler(drawing: pydyf.Stream, level_mm: float) -> None:
    drawing.rectangle(0, level_mm, RULER_MM, 0.2)
    for mark_mm in range(0, RULER_MM + 1, 10):
        drawing.rectangle(mark_mm - 0.1, level_mm, 0.2, 1.5 if mark_mm % 50 else 3)
    drawing.fill()


def _write_line(drawing: pydyf.Stream, words: str, left_mm: float, level_mm: float) -> None:
    drawing.begin_text()
    drawing.set_font_size("Sans", 3.5)
    drawing.move_text_to(left_mm, level_mm)
    drawing.show_text_string(words)
    drawing.end_text()
