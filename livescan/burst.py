"""What capture hands to develop."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from typing import NamedTuple

from livescan.common.arrays import Floats, Gray, Image, Matrix, Points
from livescan.common.reading import PdfFacts
from livescan.geometry.quad import Quad


class Passage(IntEnum):
    """What was seen to pass since the last sheet was known."""

    NOTHING = 0  # its print stayed in plain view
    HAND = 1  # something covered part of it, so it may have been written on
    SHEET = 2  # all of it was out of sight at some moment, so this may be another, however alike they look


class Yardstick(NamedTuple):
    """A sheet of a known size under a camera that stood still."""

    to_mm: Matrix  # from the frame
    desk: Gray  # a small copy of the frame, which tells whether the camera has moved since
    outline: Points  # on that copy


class SharedScale(NamedTuple):
    """The plane that several things lie on."""

    to_mm: Matrix  # from the frame
    is_guessed: bool  # from something that was recognised; otherwise the largest thing merely fits on A4
    sizes_mm: tuple[tuple[float, float], ...] = ()  # of the things that were recognised


@dataclass(eq=False)
class Layout:
    """Several things in one picture. Their bursts share it, and the first to be developed finds the scale."""

    outlines: tuple[Points, ...]
    scale: SharedScale | None = None


@dataclass(eq=False)
class Precedents:
    """What developing has learned from a scanner's earlier sheets."""

    up: Points | None = None  # the direction in the frame in which the last written page had its top
    yardstick: Yardstick | None = None


@dataclass(frozen=True, kw_only=True, eq=False)
class Evidence:
    """What the scanner knows of a burst beyond its frames, for developing and the second opinion."""

    passage: Passage = Passage.SHEET
    is_recheck: bool = False  # at first sight it is no better than the known sheet whose number it has
    is_settled: bool = False  # which sheet it is needs no second opinion: it was asked for, or seen to stay
    is_laid_over: bool = False  # it was seen to slide over the last sheet, and so is another piece of paper
    has_grown: bool = False  # at first sight it is the sheet whose number it has, with more written on it
    unlike: tuple[int, ...] = ()  # earlier sheets that at first sight it resembles and yet differs from
    is_asked: bool = False  # it answers a `trigger` or a `retake`
    beside: tuple[int, ...] = ()  # other sheets that are in view with it, and so are not this one
    layout: Layout | None = None  # of all that is in view, if that is more than this
    before: Image | None = None  # a small copy of the view with the last sheet on top, if this one lies on that
    tagged_dpi: float | None = None  # of a scanner's file
    pdf: PdfFacts | None = None  # of a page that was drawn from one
    lines_read: Callable[[Image], Floats] | None = None  # asks an OCR engine which way up it can read a page
    is_board: bool = False  # its one frame is put together from many, and is evenly white already
    is_sweep: bool = False  # the frames show parts of the page
    placements: tuple[Matrix, ...] = ()  # roughly, from each of them to one plane; stills have none
    oversampling: float = 1.0  # the pixels of a stitched picture to each of the camera's
    left_out: Callable[[int], None] = lambda index: None  # is told of each still that shows something else
    precedents: Precedents = field(default_factory=Precedents)


@dataclass(frozen=True, kw_only=True, eq=False)
class Burst:
    """Frames of one sheet, oldest first, all of one size."""

    images: Sequence[Image]  # whole frames, shared with the caller and never written to
    quads: tuple[Quad, ...]  # the outline in each, in matching corner order; empty if none is in view
    reference: int = -1  # the frame whose outline was shown, and which the others are aligned to
    frame: int = 0  # the number of the last frame
    sheet: int = 0  # a later burst with the same number replaces the earlier one's pages
    flags: frozenset[str] = frozenset()  # such as "possible-duplicate" and "blank"
    fixed_crop: bool = False  # the outline is a region that the user chose, not a paper edge
    _evidence: Evidence = field(default_factory=Evidence, repr=False)
