"""Paper sizes, and recognising one from a measured shape."""

import math
import re
from typing import TypeAlias

from livescan.errors import LivescanError

Size: TypeAlias = tuple[float, float]  # width, height

MM_PER_INCH = 25.4
PAPERS_MM: dict[str, Size] = {
    "a3": (297.0, 420.0),
    "a4": (210.0, 297.0),
    "a5": (148.0, 210.0),
    "a6": (105.0, 148.0),
    "b5": (176.0, 250.0),
    "letter": (215.9, 279.4),
    "legal": (215.9, 355.6),
    "tabloid": (279.4, 431.8),
    "card": (53.98, 85.6),
}
SIDE_RANGE_MM = (10.0, 5000.0)
TILL_ROLLS_MM = (57.0, 80.0)
PLAYING_CARD_MM: Size = (63.0, 88.0)  # trading cards too
PRINTS_MM: tuple[Size, ...] = ((102.0, 152.0), (89.0, 127.0), (102.0, 136.0), (89.0, 89.0))  # the commonest first

# Without a scale only the shape is known, so each shape stands for its commonest size.
_KNOWN_BY_SHAPE = ("a4", "letter", "legal", "card")
_RECEIPT_ELONGATION = 1.9
_MEASURED_TOLERANCE = 0.008


def parse_paper(text: str) -> Size | None:
    """The size in millimetres that a name or "WxH" stands for; None for "auto"."""
    name = text.strip().lower() if isinstance(text, str) else ""
    if name == "auto":
        return None
    if name in PAPERS_MM:
        return PAPERS_MM[name]
    if match := re.fullmatch(r"(\d+(?:\.\d+)?)\s*[x\u00d7]\s*(\d+(?:\.\d+)?)\s*(mm|cm|in)?", name, re.ASCII):
        unit_mm = {"cm": 10.0, "in": MM_PER_INCH}.get(match[3], 1.0)
        size = float(match[1]) * unit_mm, float(match[2]) * unit_mm
        if SIDE_RANGE_MM[0] <= min(size) and max(size) <= SIDE_RANGE_MM[1]:
            return size
        raise LivescanError(f"paper {text!r} is out of range: give sides of 10 to 5000 millimetres")
    raise LivescanError(f"unknown paper {text!r}: use auto, {', '.join(PAPERS_MM)}, or WxH in millimetres")


def lying_like(size: Size, aspect: float) -> Size:
    """`size` as portrait or landscape, whichever a shape of this width over height is."""
    return (max(size), min(size)) if aspect > 1 else (min(size), max(size))


def size_from_shape(aspect: float, tolerance: float) -> Size:
    """The standard size within `tolerance` (a share) of this width over height, or else a likely size of that shape."""
    sizes = [lying_like(PAPERS_MM[name], aspect) for name in _KNOWN_BY_SHAPE]
    errors = [abs(math.log(width / height / aspect)) for width, height in sizes]
    # Legal and cards are rarer, and books and photos have shapes close to theirs.
    allowed = (tolerance, tolerance, tolerance / 2, tolerance / 2)
    near = [(error, size) for error, most, size in zip(errors, allowed, sizes, strict=True) if error <= most]
    if near:
        return min(near)[1]
    elongation = max(aspect, 1 / aspect)
    if elongation > _RECEIPT_ELONGATION:
        return lying_like((TILL_ROLLS_MM[1], TILL_ROLLS_MM[1] * elongation), aspect)
    return nominal_size(aspect)


def is_standard(size_mm: Size) -> bool:
    return (min(size_mm), max(size_mm)) in PAPERS_MM.values()


def nominal_size(aspect: float) -> Size:
    """A size of exactly this shape that prints on A4, for things whose real size is unknown."""
    elongation = max(aspect, 1 / aspect)
    short_mm = min(PAPERS_MM["a4"][0], PAPERS_MM["a4"][1] / elongation)
    return lying_like((short_mm, short_mm * elongation), aspect)


def snap_measured(size_mm: Size, within: float = _MEASURED_TOLERANCE, *, shape_within: float = 1.0) -> Size:
    """The nearest standard size that a measurement may stand for, or the measurement itself. Both are shares."""
    near = []
    for standard in (lying_like(paper, size_mm[0] / size_mm[1]) for paper in PAPERS_MM.values()):
        wider, taller = (side / true - 1 for side, true in zip(size_mm, standard, strict=True))
        if max(abs(wider), abs(taller)) <= within and abs(wider - taller) <= shape_within:
            near.append((abs(wider - taller), standard))
    return min(near)[1] if near else size_mm
