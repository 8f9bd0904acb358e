"""The calibration target as a PDF to print."""

from pathlib import Path

import numpy as np
import pydyf

from livescan.calibrate.target import SQUARE_MM, SQUARES, target_pattern
from livescan.errors import LivescanError
from livescan.geometry.paper import Size
from livescan.store.printing import draw_pattern, write_line, write_sheet

LEAST_PAPER_MM = (190.0, 275.0)
RULER_MM = 150


def write_target(path: Path, paper_mm: Size) -> None:
    """One page of this size, with the target at its true size in the middle."""
    width_mm, height_mm = sorted(paper_mm)
    if width_mm < LEAST_PAPER_MM[0] or height_mm < LEAST_PAPER_MM[1]:
        raise LivescanError("The target does not fit on that paper. Use a4, letter or something larger.")
    board_mm = np.multiply(SQUARES, SQUARE_MM)

    def draw(drawing: pydyf.Stream) -> None:
        draw_pattern(drawing, target_pattern() < 128, board_mm[1])
        _draw_ruler(drawing, board_mm[1] + 8)
        write_line(drawing, f"{RULER_MM} mm", RULER_MM + 3, board_mm[1] + 8)
        advice = f"livescan target. Print at 100%, not 'fit to page': a square is {SQUARE_MM:g} mm wide."
        write_line(drawing, advice, 0, -11)

    write_sheet(path, (width_mm, height_mm), tuple(((width_mm, height_mm) - board_mm) / 2), draw)


def _draw_ruler(drawing: pydyf.Stream, level_mm: float) -> None:
    drawing.rectangle(0, level_mm, RULER_MM, 0.2)
    for mark_mm in range(0, RULER_MM + 1, 10):
        drawing.rectangle(mark_mm - 0.1, level_mm, 0.2, 1.5 if mark_mm % 50 else 3)
    drawing.fill()
