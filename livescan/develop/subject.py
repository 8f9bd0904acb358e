"""What kind of thing a burst shows. It is decided here, once, and the stages only read the answers."""

from __future__ import annotations

from dataclasses import dataclass, replace

from livescan.burst import Burst
from livescan.common.arrays import Image, Points
from livescan.errors import LivescanError
from livescan.geometry.quad import CloseUp, clockwise, is_convex, side_lengths
from livescan.page import LEAST_SIDE_PX
from livescan.settings import Settings


@dataclass(frozen=True, kw_only=True, eq=False)
class Subject:
    """A loose sheet, an open book, a whiteboard, a fixed region or a picture with no outline."""

    burst: Burst
    settings: Settings
    frame: Image  # the one that the others are aligned to
    outline: Points | None  # as it was shown
    is_book: bool
    is_sheet: bool  # one loose sheet, whose print is square to its edges and whose size may be a standard one
    is_one_of_several: bool
    has_exact_edges: bool  # the outline lies on them
    has_surroundings: bool  # a desk or fingers may show at the crop, as they do not in a region that the user chose
    may_curl: bool
    scanned_dpi: float | None  # it comes from a flatbed, which gave it this resolution

    @classmethod
    def of(cls, burst: Burst, settings: Settings) -> Subject:
        frame = burst.images[burst.reference]
        if min(frame.shape[:2]) < 2 * LEAST_SIDE_PX:
            raise LivescanError(f"a picture of {frame.shape[1]}x{frame.shape[0]} pixels is too small to scan")
        outline = clockwise(burst.quads[burst.reference].corners) if burst.quads else None
        if outline is None or not is_convex(outline) or side_lengths(outline).min() < LEAST_SIDE_PX:
            burst, outline = replace(burst, quads=(), flags=burst.flags | {"no-outline"}), None
        elif isinstance(burst.quads[burst.reference], CloseUp):  # its outlines only say how the frames moved
            burst, outline = replace(burst, flags=burst.flags | {"no-outline"}), None
        exact = not (burst.fixed_crop or "no-outline" in burst.flags or settings.book)
        board = settings.mode == "whiteboard"
        scanned_dpi = burst._evidence.tagged_dpi if outline is None or _is_square_on(outline) else None
        return cls(
            burst=burst,
            settings=settings,
            frame=frame,
            outline=outline,
            is_book=settings.book,
            is_sheet=exact and not board,
            is_one_of_several=settings.multi,
            has_exact_edges=exact,
            has_surroundings=not burst.fixed_crop,
            may_curl=not (burst.fixed_crop or board or (scanned_dpi and not settings.book)),
            scanned_dpi=scanned_dpi,
        )


def _is_square_on(outline: Points) -> bool:
    """A photo whose tag survived an editor shows perspective, which a scan never does."""
    (top, right), (bottom, left) = side_lengths(outline).reshape(2, 2)
    return bool(abs(top / bottom - 1) < 0.012 and abs(left / right - 1) < 0.012)
