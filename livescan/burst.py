"""What capture hands to develop."""

from dataclasses import dataclass

from livescan.arrays import Image
from livescan.geometry.quad import Quad


@dataclass(frozen=True, kw_only=True, eq=False)
class Burst:
    """Frames of one sheet, oldest first, all of one size."""

    images: tuple[Image, ...]  # whole frames, shared with the caller and never written to
    quads: tuple[Quad, ...]  # the outline in each, in matching corner order; empty if none is in view
    reference: int = -1  # the frame whose outline was shown, and which the others are aligned to
    frame: int = 0  # the number of the last frame
    sheet: int = 0  # a later burst with the same number replaces the earlier one's pages
    flags: frozenset[str] = frozenset()  # such as "possible-duplicate" and "blank"
    fixed_crop: bool = False  # the outline is a region that the user chose, not a paper edge
