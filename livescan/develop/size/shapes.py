"""What a page's shape alone says of its size."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from livescan.common.arrays import Points
from livescan.develop.flatten.curl.unrolling import Curl
from livescan.geometry.lens import Lens
from livescan.geometry.paper import Size, lying_like, nominal_size, parse_paper, size_from_shape
from livescan.geometry.shape import Shape, true_shape
from livescan.page import Scale

CURLED_DOUBT = 0.01


class Sizing(NamedTuple):
    size_mm: Size
    scale: Scale
    filled: Size = (1.0, 1.0)  # the shares of the width and the height that the crop takes up

    @property
    def crop_mm(self) -> Size:
        return self.size_mm[0] * self.filled[0], self.size_mm[1] * self.filled[1]


def shape_through(lens: Lens, outlines: Sequence[Points], *, measured: bool) -> Shape:
    """The shape of a rectangle from its outlines in ideal pixels. A `measured` lens's focal length is trusted."""
    shift = (np.array(lens.size) - 1) / 2 - (lens.cx, lens.cy)
    return true_shape([each + shift for each in outlines], lens.size, focal_px=lens.focal_px if measured else None)


def unrolled(shape: Shape, curl: Curl | None) -> Shape:
    """The shape of a page that may be curled, from that of its corners."""
    if curl is None:
        return shape
    width, height = curl.resized((shape.aspect, 1.0))
    return Shape(width / height, max(shape.doubt, CURLED_DOUBT))


def tolerance_of(shape: Shape) -> float:
    """How far the true shape may be from it, as a share."""
    return min(0.02 + 2.5 * shape.doubt, 0.06)


def sizing_by_shape(shape: Shape, paper: str, *, is_sheet: bool) -> Sizing:
    """The paper that was asked for, or the standard one that a loose sheet's shape is near, or else that very shape."""
    if asked := parse_paper(paper):
        size_mm = lying_like(asked, shape.aspect)
        wider = shape.aspect * size_mm[1] / size_mm[0]
        fits = abs(math.log(wider)) <= tolerance_of(shape)
        return Sizing(size_mm, "given", (1.0, 1.0) if fits else (min(wider, 1.0), min(1 / wider, 1.0)))
    nominal = nominal_size(shape.aspect)
    size_mm = size_from_shape(shape.aspect, tolerance_of(shape)) if is_sheet else nominal
    return Sizing(size_mm, "unknown" if size_mm == nominal else "guessed")
