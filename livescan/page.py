"""A finished page, and the recipe that makes it again from its original."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field, fields
from typing import IO, Any, Literal, TypeAlias, get_args

import numpy as np
from numpy.typing import ArrayLike

from livescan.common.arrays import Image, Points
from livescan.common.reading import Reading
from livescan.errors import LivescanError
from livescan.geometry.paper import MM_PER_INCH, Size, parse_paper
from livescan.geometry.quad import is_convex, side_lengths
from livescan.imaging.marks import Mark
from livescan.settings import MODES, REPAIRS, Mode, Repair, check_choice

Polyline: TypeAlias = tuple[tuple[float, float], ...]
# How a size is known. An "unknown" one has only the right shape, and prints on A4.
Scale: TypeAlias = Literal["unknown", "guessed", "measured", "given"]

MOST_PAGE_PIXELS = 40_000_000  # A4 at 600 dpi fits
_FARTHEST_PX = 1e6
LEAST_SIDE_PX = 4


@dataclass(frozen=True)
class Stroke:
    """A brush stroke through `points`, in the original's pixels."""

    points: Polyline
    radius_px: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "points", _polyline(self.points))
        object.__setattr__(self, "radius_px", float(self.radius_px))
        if not self.points or not 0 < self.radius_px <= 2000:
            raise LivescanError("a brush stroke needs a point, and a radius of up to 2000 pixels")


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """Everything that turns a page's original into its image. Change it with `dataclasses.replace`."""

    corners: Polyline  # the crop in the original, clockwise; the first is the top left before turning
    mode: Mode = "auto"
    quarter_turns: int = 0  # clockwise
    erase: tuple[Stroke, ...] = ()  # what the user brushed over
    covers: tuple[Polyline, ...] = ()  # outlines of the fingers and pens that were found on the page
    repair: Repair = "auto"  # "off" leaves the covers in; brush strokes are always removed
    paper: str = "auto"
    uncurl: bool = False  # fit a curved sheet in place of a flat one
    book: bool = False  # a page of an open book, whose corners are only rough
    paper_edges: bool = True  # the crop follows the sheet's edges, so what lies along them is desk
    restore: bool = True  # make print crisp with the network
    marks: tuple[Mark, ...] = ()  # drawn over the finished page, in the original's pixels
    # The rest is measured. `redo` measures the sizes afresh when the corners or the paper change.
    size_mm: Size = (210.0, 297.0)  # before turning
    size_px: tuple[int, int] | None = None  # before turning; None is the crop's own size
    zoom: float = 1.0  # the original's pixels per pixel of the camera
    camera: tuple[float, ...] | None = None  # from rays to the original's pixels, row by row; None for a whole photo
    scale: Scale = "unknown"
    filled: Size = (1.0, 1.0)  # the shares of the paper's width and height that the crop takes up; the rest is white

    def __post_init__(self) -> None:
        object.__setattr__(self, "corners", _polyline(self.corners))
        object.__setattr__(self, "covers", tuple(map(_polyline, self.covers)))
        object.__setattr__(self, "erase", tuple(self.erase))
        object.__setattr__(self, "marks", tuple(self.marks))
        object.__setattr__(self, "quarter_turns", int(self.quarter_turns) % 4)
        object.__setattr__(self, "size_mm", tuple(map(float, self.size_mm)))
        corners = np.array(self.corners)
        if len(corners) != 4 or not is_convex(corners) or side_lengths(corners).min() < LEAST_SIDE_PX:
            raise LivescanError("the crop is crossed or too small: give four corners that run clockwise round the page")
        check_choice("mode", self.mode, MODES)
        check_choice("repair", self.repair, REPAIRS)
        check_choice("scale", self.scale, get_args(Scale))
        parse_paper(self.paper)
        object.__setattr__(self, "filled", tuple(map(float, self.filled)))
        if len(self.filled) != 2 or not all(0 < share <= 1 for share in self.filled):
            raise LivescanError("filled is wrong: give two shares above 0 and up to 1")
        if len(self.size_mm) != 2 or not all(0 < side < math.inf for side in self.size_mm):
            raise LivescanError("size_mm is wrong: give a width and a height above zero")
        if self.size_px is not None:
            size_px = tuple(map(int, self.size_px))
            object.__setattr__(self, "size_px", size_px)
            if len(size_px) != 2 or min(size_px) < 1 or math.prod(size_px) > MOST_PAGE_PIXELS:
                raise LivescanError("size_px is wrong: give a width and a height of at most 40 megapixels together")
        if not 0.01 <= self.zoom <= 100:
            raise LivescanError("zoom is wrong: give 0.01 to 100")
        if self.camera is not None:
            camera = tuple(map(float, self.camera))
            object.__setattr__(self, "camera", camera)
            if len(camera) != 9 or not np.isfinite(camera).all() or np.linalg.det(np.reshape(camera, (3, 3))) == 0:
                raise LivescanError("camera is wrong: give the nine numbers of a matrix that can be inverted")

    @property
    def size_is(self) -> Literal["given", "measured", "guessed"]:
        """How far `size_mm` can be trusted."""
        return "given" if parse_paper(self.paper) else "measured" if self.scale == "measured" else "guessed"

    def to_json(self) -> dict[str, Any]:
        """Plain values that `json.dumps` takes and `from_json` reads back."""
        return _as_lists(asdict(self))

    @classmethod
    def from_json(cls, values: Mapping[str, Any]) -> Recipe:
        """The recipe that `to_json` wrote. Unknown keys are ignored and missing ones take their defaults."""
        try:
            known = {each.name: values[each.name] for each in fields(cls) if each.name in values}
            known["erase"] = [Stroke(stroke["points"], stroke["radius_px"]) for stroke in known.get("erase", ())]
            known["marks"] = [Mark(**mark) for mark in known.get("marks", ())]
            return cls(**known)
        except (TypeError, ValueError, KeyError, OverflowError) as error:
            raise LivescanError(f"the page's recipe is damaged ({error}): correct it or scan the page again") from error


@dataclass(frozen=True, kw_only=True, eq=False)
class Page:
    """One scanned page.

    `flags` may hold "blank", "possible-duplicate", "no-outline" (kept whole), "cut-off" (part lay outside the
    frame), "cut-writing" (its edge runs through writing), "more-objects" (its photo holds others, which `multi`
    finds), "unseen" (a sweep missed part), "covered-text" (a finger or pen hid writing, which is left blank),
    "altered" (cleaning lost or added marks, and they could not be put right), "crooked" (it could not be made flat),
    "blurred" or "too-small" to read, "low-dpi" (the resolution that was asked for is not met), "gap" (a page may be
    missing next to it) and "separator" (with `Settings.split`, it only parts two documents).
    """

    image: Image  # the finished page; BGR in every mode, with equal channels in gray and bw
    original: Image  # merged but not enhanced, with a margin round the page
    recipe: Recipe
    size_mm: Size  # width and height of `image`
    corners: Points  # the outline in the camera's frame
    frame: int = 0  # the last frame that went into it
    number: int = 0  # counts from 1, once the page has a place in a scan
    flags: frozenset[str] = frozenset()
    scene: Image | None = None  # the whole frame, when it held several objects
    _words: Reading | None = field(default=None, repr=False)  # that a PDF gave it, in the original's pixels
    _document: str = field(default="", repr=False)  # a key that it shares with the rest of its document, if known

    @property
    def dpi(self) -> float:
        """The resolution of `image`."""
        return self.image.shape[1] / self.size_mm[0] * MM_PER_INCH

    def save(self, path: str | os.PathLike[str] | IO[bytes], *, format: str | None = None) -> None:
        """Write the image, with its resolution, as PNG, JPEG, TIFF or WebP: by `format`, or else by the extension."""
        _methods().save(self, path, format)

    def text(self, *, language: str = "eng", ocr_engine: Literal["auto", "builtin", "tesseract"] = "auto") -> str:
        """What is written on it, with an empty line between paragraphs. It needs OCR, unless a PDF gave the text."""
        return _methods().reading_of(self, language, ocr_engine).text

    def turned(self, degrees: int) -> Page:
        """A copy that is turned clockwise by a multiple of 90 degrees."""
        return _methods().turned(self, degrees)

    def cropped(self, corners: ArrayLike) -> Page:
        """A copy made anew from within these four points, which are in the same picture as `corners`."""
        return _methods().cropped(self, corners)


def _methods() -> Any:
    """They need the stages that make and store pages, which in turn need this module."""
    from livescan.api import page_methods

    return page_methods


def _polyline(points: Iterable[Iterable[float]]) -> Polyline:
    polyline = tuple((float(x), float(y)) for x, y in points)
    if not all(abs(value) < _FARTHEST_PX for point in polyline for value in point):
        raise LivescanError("a point lies far outside the picture: give coordinates in the original's pixels")
    return polyline


def _as_lists(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _as_lists(item) for key, item in value.items()}
    return [_as_lists(item) for item in value] if isinstance(value, tuple) else value
