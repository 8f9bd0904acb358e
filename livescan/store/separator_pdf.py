"""The separator sheet as a PDF to print."""

from pathlib import Path

import numpy as np
import pydyf
import segno

from livescan.develop.separators import CODE
from livescan.geometry.paper import Size
from livescan.store.printing import draw_pattern, write_line, write_sheet

CODE_SHARE = 0.5  # of the paper's width: large enough for any camera


def write_separator(path: Path, paper_mm: Size) -> None:
    width_mm, height_mm = sorted(paper_mm)
    side_mm = CODE_SHARE * width_mm

    def draw(drawing: pydyf.Stream) -> None:
        draw_pattern(drawing, np.array(segno.make_qr(CODE, error="h").matrix, bool), side_mm)
        write_line(drawing, "New document", 0, 1.2 * side_mm, side_mm / 6.8)
        write_line(
            drawing, "Lay this sheet between documents, and scan with --split code.", 0, -0.2 * side_mm, side_mm / 28
        )

    write_sheet(path, (width_mm, height_mm), ((width_mm - side_mm) / 2, (height_mm - side_mm) / 2), draw)
