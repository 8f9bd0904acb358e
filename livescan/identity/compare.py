"""Whether two signatures show the same sheet."""

from dataclasses import dataclass, replace
from enum import Enum, auto

import cv2
import numpy as np

from livescan.burst import Passage
from livescan.common.arrays import Gray, Image, Mask
from livescan.geometry.quad import project
from livescan.identity.align import Fit, alignments, in_place
from livescan.identity.artefacts import picture_rims, shadow_edges
from livescan.identity.residual import PATCH_PX, agreeing, equally_blurred, rewritten_share, worst_patch
from livescan.identity.signature import COLOURS_PX, FAINTEST_WRITING, MARK, Signature
from livescan.imaging.ink import STROKE_SHARE, ink_of
from livescan.imaging.masks import share, square
from livescan.imaging.registration import correlation

# Of the worst patch. Less is forgiven where another sheet may have come than where this one was seen to stay.
SAME_BELOW = {Passage.SHEET: 5.0, Passage.HAND: 10.0, Passage.NOTHING: 10.0}
DIFFERENT_ABOVE = 15.0
# On a page of more pixels one figure is plainly unlike another, even without the finest detail, which is mostly alias.
FINE_PX, FINE_BLUR_PX, FINE_SAME_BELOW = (900, 1000), 0.9, 6.5
UNRELATED, LEAST_CORRELATION = 0.55, 0.75  # of the ink
MOST_AGREES, BENT_SHARE = 0.85, 0.005  # of the marks, and of the long side
LEAST_AGREES = 0.9  # of the marks of one sheet
MOST_REWRITTEN = 0.15  # real views of one sheet reach 0.05, and two forms of one template 0.3 and more
SLIP_LUCK = ((0.93, 0.98), (1.0, 1.5))  # by correlation: where all else fits, a slip is likelier luck than a bend
SHAPE_SHARE = 1 / 11  # of the long side: anything broader is compared only by its colour
COLOUR_BLOCK_PX = 24  # a starved codec gives a wrong colour to smaller things
RECOLOURED = 0.45  # of a channel against the others, as a natural logarithm; shadows are tinted by less
OTHER_PAPER = 0.2  # the same, for a whole sheet


class Verdict(Enum):
    DIFFERENT = auto()
    SAME = auto()
    GROWN = auto()  # the same, with more written on it
    UNSURE = auto()


@dataclass(frozen=True, kw_only=True)
class Comparison:
    """How a new view differs from an old one."""

    verdict: Verdict = Verdict.DIFFERENT
    worst: float = np.inf  # see `worst_patch`
    correlation: float = 0.0
    is_alike: bool = False  # no patch plainly differs, and nearly all the words are the same
    only_old: float = 0.0  # the share of the old view's marks that lie where the new one shows nothing
    only_new: float = 0.0
    magnification: float = 1.0  # the camera's pixels along the new view, over those along the old
    is_framed_alike: bool = False  # the two outlines are around the same thing
    is_bent: bool = False  # most of the marks agree, and show that the paper has changed its shape


def compare(old: Signature, new: Signature, passage: Passage = Passage.SHEET, *, hastily: bool = False) -> Comparison:
    """Compare what both show. Only a sheet that stayed under a hand can have grown."""
    if old.is_featureless and new.is_featureless:
        return _by_colour(old, new)
    base, other = (old, new) if old.gray.size <= new.gray.size else (new, old)
    found, overlay = Comparison(), None
    for fit in alignments(base, other, hastily=hastily):
        overlay = _Overlay(old, new, fit) if fit[1] >= UNRELATED else None
        found = overlay.compared(passage) if overlay else Comparison(correlation=fit[1])
        if found.verdict is Verdict.SAME:
            return found
    if passage is Passage.HAND:
        overlay = overlay or _Overlay(old, new, in_place(base, other))
        if overlay.lost() < min(SAME_BELOW[passage], found.worst / 3):
            return replace(overlay.framed(found), verdict=Verdict.GROWN)
    return found


class _Overlay:
    """Two views on the pixels of the smaller, which is the base."""

    def __init__(self, old: Signature, new: Signature, fit: Fit) -> None:
        self._is_base_old, (self._map_xy, self._correlation) = old.gray.size <= new.gray.size, fit
        self._base, self._other = base, other = (old, new) if self._is_base_old else (new, old)
        self._shared = shared = base.shown & self._laid(other.shown)
        self._places = places = self._map_xy[::4, ::4][shared[::4, ::4] > 0]
        area = cv2.contourArea(cv2.convexHull(places)) if len(places) > 9 else 0.0
        self._stretch = stretch = float(np.sqrt(area / (16 * len(places)))) if area else 1.0
        theirs = cv2.GaussianBlur(other.gray, (0, 0), 0.7 * np.sqrt(stretch**2 - 1)) if stretch > 1.2 else other.gray
        self._theirs = cv2.remap(theirs, self._map_xy, None, cv2.INTER_CUBIC, None, cv2.BORDER_REPLICATE)
        rims = picture_rims(base.gray, SHAPE_SHARE) & picture_rims(self._theirs, SHAPE_SHARE)
        compared = shared & ~shadow_edges(base.gray, self._theirs, shared) & ~rims
        self._weight = cv2.blur(cv2.erode(compared, square(5)), (5, 5)) * np.float32(1 / 255)
        self._beyond = self._laid(np.ones_like(other.shown)) == 0

    def compared(self, passage: Passage) -> Comparison:
        first, second = (ink_of(gray, max(self._base.size) * SHAPE_SHARE) for gray in (self._base.gray, self._theirs))
        writing = (self._base.writing | cv2.compare(second, 2 * MARK, cv2.CMP_GT)) & self._shared
        agreed, agreement = agreeing(first, second, writing)
        first, second = equally_blurred(first, second, agreed)
        if fineness := float(np.interp(max(self._base.size), FINE_PX, (0, 1))):
            first, second = (cv2.GaussianBlur(each, (0, 0), fineness * FINE_BLUR_PX) for each in (first, second))
        worst = np.inf if self._is_recoloured() else self._worst(first, second)
        bound = max(SAME_BELOW[passage], fineness * FINE_SAME_BELOW)
        # In a small picture other words leave no bad patch, since they blur alike. But there are many of them.
        compared = self._base.writing & cv2.compare(self._weight, 0.9, cv2.CMP_GT)
        is_alike = worst <= DIFFERENT_ABOVE and agreement > LEAST_AGREES
        is_alike = is_alike and rewritten_share(first, second, compared) < MOST_REWRITTEN
        is_same = is_alike and worst < bound and self._correlation > LEAST_CORRELATION
        verdict = Verdict.SAME if is_same else Verdict.DIFFERENT if worst > DIFFERENT_ABOVE else Verdict.UNSURE
        is_bent = agreement > MOST_AGREES and self._bend(agreed) > BENT_SHARE
        return self.framed(
            Comparison(verdict=verdict, worst=worst, correlation=self._correlation, is_bent=is_bent, is_alike=is_alike)
        )

    def lost(self) -> float:
        """The worst patch once all that only the new one has is rubbed out."""
        old = self._base if self._is_base_old else self._other
        if self._is_recoloured():
            return np.inf
        if old.is_featureless:
            return 0.0
        # Thin strokes only, or a pen that lies across a word would pass for more ink.
        stroke_px, both = max(max(self._base.size) * STROKE_SHARE, 9), (self._base.gray, self._theirs)
        before, after = (ink_of(gray, stroke_px) for gray in both[:: 1 if self._is_base_old else -1])
        # A new stroke's halo weakens the old ones that it crosses.
        crossed = cv2.dilate(cv2.compare(after, cv2.dilate(before, square(5)) + MARK, cv2.CMP_GT), square(9))
        writing = cv2.compare(before, FAINTEST_WRITING, cv2.CMP_GT) & self._shared
        clear = cv2.dilate(writing, square(3)) & ~crossed
        details = [(ink - cv2.blur(ink, (PATCH_PX, PATCH_PX)))[clear > 0] for ink in (before, after)]
        if share(clear, writing) < 0.5 or correlation(*details) < LEAST_CORRELATION:
            return np.inf
        before, after = equally_blurred(before, after, agreeing(before, after, writing & clear)[0])
        return self._worst(before, cv2.copyTo(cv2.min(before, cv2.dilate(after, square(3))), crossed, after))

    def framed(self, found: Comparison) -> Comparison:
        """With what each view shows of the other."""
        base, other, order = self._base, self._other, 1 if self._is_base_old else -1
        reached = np.zeros_like(other.shown)
        columns, rows = np.clip(self._places, 0, np.subtract(other.size, 1)).astype(int).T
        reached[rows, columns] = 255
        only_old, only_new = (_unshared(base, self._shared), _unshared(other, reached))[::order]
        within = 1 - float(self._beyond.mean())
        return replace(
            found,
            only_old=only_old,
            only_new=only_new,
            magnification=(self._stretch * other.reduction / base.reduction) ** order,
            is_framed_alike=within * min(self._stretch**2 * base.gray.size / other.gray.size, 1) > 0.88,
        )

    def _bend(self, agreed: Mask) -> float:
        """How far the marks lie from where they would if both views were of flat paper, over the long side."""
        rows, columns = np.nonzero(agreed[::4, ::4])
        step = len(rows) // 500 + 1
        here, there = 4 * np.c_[columns, rows][::step].astype(np.float32), self._map_xy[4 * rows, 4 * columns][::step]
        if len(here) < 50 or (matrix := cv2.findHomography(here, there)[0]) is None:
            return 0.0
        return float(np.percentile(np.hypot(*(project(here, matrix) - there).T), 90)) / max(self._other.size)

    def _worst(self, first: Gray, second: Gray) -> float:
        # Where one crop runs past the paper, a binding ends short of the crop's edge.
        marked = (self._base.ink > MARK) | self._beyond
        return worst_patch(first, second, self._weight, marked, float(np.interp(self._correlation, *SLIP_LUCK)))

    def _is_recoloured(self) -> bool:
        small = (COLOURS_PX, COLOURS_PX)
        map_xy = (cv2.resize(self._map_xy, small) + 0.5) * (COLOURS_PX / np.array(self._other.size, np.float32)) - 0.5
        colours = cv2.remap(self._other.colours, map_xy, None, cv2.INTER_LINEAR)
        return _is_recoloured(self._base, colours, cv2.resize(~self._shared, small, None, 0, 0, cv2.INTER_AREA))

    def _laid(self, mask: Mask) -> Mask:
        return cv2.remap(mask, self._map_xy, None, cv2.INTER_NEAREST)


def _unshared(signature: Signature, shared: Mask) -> float:
    near = cv2.dilate(shared, square(2 * PATCH_PX + 1))
    return share(near == 0, (signature.ink > 1.5 * MARK) & (signature.shown > 0))


def _by_colour(old: Signature, new: Signature) -> Comparison:
    tints = [np.log(np.median(each.colours.reshape(-1, 3), axis=0) + 16) for each in (old, new)]
    turns = ([np.rot90(layer, turn) for layer in (new.colours, new.hidden)] for turn in range(4))
    is_other = all(_is_recoloured(old, colours, old.hidden | hidden) for colours, hidden in turns)
    if is_other or np.ptp(tints[0] - tints[1]) > OTHER_PAPER:
        return Comparison()
    return Comparison(verdict=Verdict.SAME, worst=0.0, correlation=1.0, is_alike=True, is_framed_alike=True)


def _is_recoloured(first: Signature, second: Image, hidden: Mask) -> bool:
    """Whether a broad shape has another colour in two small copies of a page. Such shapes are not in the ink."""
    shown = cv2.dilate(hidden, square(7), borderValue=255) == 0
    if not shown.any():
        return False
    shift = np.log(second + np.float32(40)) - np.log(first.colours + np.float32(40))
    shift -= np.median(shift[shown], axis=0)
    recoloured = ((np.ptp(shift, axis=2) > RECOLOURED) | (np.abs(shift).min(2) > 2 * RECOLOURED)) & shown
    cells = max(round(COLOUR_BLOCK_PX * COLOURS_PX / (max(first.size) * first.reduction)), 4)
    return bool(cv2.erode(recoloured.astype(np.uint8), np.ones((cells, cells), np.uint8)).any())
