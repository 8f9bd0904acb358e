"""The two sides of a card on one sheet, at their true size, as a copier makes it."""

from collections.abc import Sequence

import cv2
import numpy as np

from livescan.errors import LivescanError
from livescan.geometry.paper import MM_PER_INCH, PAPERS_MM, Size, lying_like
from livescan.geometry.quad import rectangle
from livescan.page import Page, Recipe

DPI = 300
GAP_MM, MARGIN_MM = 15.0, 10.0
CARD_SHAPE_TOLERANCE = 0.06


def on_one_sheet(sides: Sequence[Page], paper_mm: Size = PAPERS_MM["a4"]) -> Page:
    """One above the other in the middle of the sheet, or side by side if only that fits."""
    sizes, paper = np.array([_true_size(side) for side in sides]), np.array(sorted(paper_mm))
    for along in (1, 0):
        needed = sizes.max(0)
        needed[along] = sizes[:, along].sum() + GAP_MM * (len(sides) - 1)
        if (needed <= paper - 2 * MARGIN_MM).all():
            break
    else:
        raise LivescanError("These pages do not fit on one sheet at their true size. Give each its size in the editor.")
    px_per_mm = DPI / MM_PER_INCH
    width, height = np.rint(paper * px_per_mm).astype(int).tolist()
    sheet, start_mm = np.full((height, width, 3), 255, np.uint8), (paper - needed)[along] / 2
    for side, size in zip(sides, sizes, strict=True):
        place = (paper - size) / 2
        place[along], start_mm = start_mm, start_mm + size[along] + GAP_MM
        (left, top), (wide, high) = np.rint([place * px_per_mm, size * px_per_mm]).astype(int).tolist()
        method = cv2.INTER_AREA if side.image.shape[1] > wide else cv2.INTER_CUBIC
        sheet[top : top + high, left : left + wide] = cv2.resize(side.image, (wide, high), interpolation=method)
        cv2.rectangle(sheet, (left - 1, top - 1), (left + wide, top + high), (190,) * 3)  # a white card has no edge
    corners, size_mm = rectangle(width, height), (float(paper[0]), float(paper[1]))
    recipe = Recipe(
        corners=tuple(map(tuple, corners)),
        mode="photo",
        paper_edges=False,
        size_mm=size_mm,
        size_px=(width, height),
        scale="measured",
    )
    flags = frozenset().union(*(side.flags for side in sides)) - {"blank", "possible-duplicate"}
    return Page(image=sheet, original=sheet, recipe=recipe, size_mm=size_mm, corners=corners, flags=flags)


def _true_size(side: Page) -> Size:
    """Where the size is only a guess, the user has just said that this is a card."""
    aspect = side.size_mm[0] / side.size_mm[1]
    card = lying_like(PAPERS_MM["card"], aspect)
    is_card = side.recipe.size_is == "guessed" and abs(card[0] / card[1] / aspect - 1) < CARD_SHAPE_TOLERANCE
    return card if is_card else side.size_mm
