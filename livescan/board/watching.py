"""When a board is saved: again as its writing grows, and as a new page once any of it has been wiped."""

from collections.abc import Callable
from math import inf

import cv2
import numpy as np

from livescan.board.sight import FIRST_LOOK_S
from livescan.board.surface import WHITE, Surface, spread
from livescan.burst import Burst, Evidence
from livescan.common.arrays import Gray, Image, Mask
from livescan.geometry.quad import Quad
from livescan.imaging.masks import square
from livescan.imaging.thumbnails import resized, scaled_size

LOOK_EVERY_S = 0.19
INK_PX = 960
PLAIN_INK, FAINT_INK = 0.13, 0.05  # the share of the light that it takes
LEAST_WRITTEN, LEAST_WIPED = 3e-5, 3e-4  # of the frame: a short stroke, and a short word
LEAST_FIRST_WRITTEN = 2e-4  # what a wipe leaves behind is less
PAUSE_S, LONGEST_UNSAVED_S = 2.0, 20.0
CORRECTION_S = 4.0  # so long after a little was rubbed out, no wipe is to follow
MOVED_S = 2.0  # so long unseen, with a still picture, the camera faces something else
RIM_SHARE = 0.012  # of the frame's width


class BoardWatch:
    """The page under way is the board at its fullest since the last wipe."""

    def __init__(self, next_number: Callable[[], int]) -> None:
        self.surface: Surface | None = None
        self.sheet: int | None = None  # the number of the page under way, once it has been saved
        self._wiped: tuple[int, ...] = ()  # the page before, which it may resemble but is not
        self._next_number, self._frame, self._time_s = next_number, 0, -inf
        self._page: Image = np.zeros((1, 1, 3), np.uint8)
        self._ink: Gray = np.zeros((1, 1), np.uint8)  # of the page
        self._ink_before = self._ink  # of the page before
        self._stale: Mask = np.zeros((1, 1), bool)  # not seen since the page began, so the last page has its writing
        self._wiped_s, self._written_s, self._unsaved_s = inf, -inf, inf

    @property
    def has_seen(self) -> bool:
        """Any of the board: the first moments go in telling it from whoever stands before it."""
        return self.surface is not None and self.surface.seen_s > self.surface.began_s

    @property
    def steadiness(self) -> float:
        """1 when all the writing that has been seen is saved."""
        return 1.0 if self._unsaved_s == inf else min(max(self._time_s - self._written_s, 0) / PAUSE_S, 0.99)

    def update(self, image: Image, time_s: float, frame: int, *, hands_free: bool) -> list[Burst]:
        if 0 <= time_s - self._time_s < LOOK_EVERY_S and self._page.shape == image.shape:
            return []
        surface, is_later = self.surface, time_s >= self._time_s
        self._frame, self._time_s, bursts = frame, time_s, []
        if surface is not None and surface.is_mistaken:
            self._begin(Surface(image, time_s, is_dark=not surface.is_dark))
        elif (
            surface is None
            or not is_later
            or surface.picture.shape != image.shape
            or (surface.is_still and time_s - surface.seen_s > MOVED_S + FIRST_LOOK_S * (not self.has_seen))
        ):
            bursts = self.finish() * hands_free
            self._begin(Surface(image, time_s))
        else:
            surface.take_in(image, time_s)
            bursts = self._follow(surface) * hands_free if not surface.is_mistaken else []
        is_due = time_s - self._written_s >= PAUSE_S or time_s - self._unsaved_s >= LONGEST_UNSAVED_S
        return bursts + (self.finish() if is_due and hands_free else [])

    def capture(self, sheet: int | None) -> list[Burst]:
        """The page under way, because the user asks. It replaces the `sheet` with this number, if given."""
        if self.surface is None:
            return []
        self.sheet = sheet or self._next_number()
        return [self._burst(self.surface, Evidence(is_board=True, is_settled=True, is_asked=True))]

    def finish(self) -> list[Burst]:
        """The page under way, if it has writing that is not yet saved."""
        if self.surface is None or self._unsaved_s == inf:
            return []
        has_grown, self.sheet = self.sheet is not None, self.sheet or self._next_number()
        evidence = Evidence(is_board=True, is_settled=has_grown, has_grown=has_grown, beside=self._wiped)
        return [self._burst(self.surface, evidence)]

    def _begin(self, surface: Surface) -> None:
        self.surface, self._page, self._ink = surface, surface.picture, _ink_on(surface.picture)
        self.sheet, self._stale, self._wiped_s, self._unsaved_s = None, np.ones(self._ink.shape, bool), inf, inf
        self._wiped = ()

    def _follow(self, surface: Surface) -> list[Burst]:
        ink, is_begun = _ink_on(surface.picture), self.sheet is not None or self._unsaved_s < inf
        clear, is_new = (spread(each, ink) for each in (surface.clear, surface.is_new))
        # What only seemed to be writing, such as the outline of someone who stood still at first, is no loss.
        lost = _missing(self._ink, ink) & ~self._stale & ~cv2.dilate(is_new.view(np.uint8), square(15)).view(bool)
        inside = _inside(surface, ink)
        lost, written = lost & inside, _missing(ink, self._ink) & inside
        if self._wiped and not is_begun:  # neither what is left of the last page, nor the board's frame coming to light
            written &= _missing(ink, self._ink_before) & ~(is_new & ~spread(surface.inner, ink))
        self._stale = (self._stale if is_begun else True) & ~clear
        if lost.mean() >= LEAST_WIPED and is_begun:
            bursts = self.finish()
            self._wiped, self._ink_before = (self.sheet or 0,), self._ink
            self._page, self._ink = surface.picture, ink * ~written
            self.sheet, self._stale, self._wiped_s, self._unsaved_s = None, ~clear, inf, inf
            return bursts
        is_rubbed = is_begun and lost.mean() >= LEAST_WRITTEN
        self._wiped_s = min(self._wiped_s, self._time_s) if is_rubbed else inf
        is_corrected = self._time_s - self._wiped_s > CORRECTION_S and bool(clear[lost].all())
        is_written = written.mean() >= (LEAST_WRITTEN if is_begun else LEAST_FIRST_WRITTEN)
        if is_written or is_corrected:
            self._written_s, self._unsaved_s = self._time_s, min(self._unsaved_s, self._time_s)
        else:
            ink = ink * ~written  # so that a little at a time adds up
        if is_corrected or not (is_begun and lost.any()):
            self._page, self._ink = surface.picture, ink
        else:  # a wipe may have begun
            kept = cv2.dilate(lost.view(np.uint8), square(9))
            self._ink = cv2.copyTo(cv2.max(self._ink, ink), kept, ink)
            kept = cv2.resize(kept, self._page.shape[1::-1], interpolation=cv2.INTER_NEAREST)
            self._page = cv2.copyTo(cv2.min(self._page, surface.picture), kept, surface.picture.copy())
        return []

    def _burst(self, surface: Surface, evidence: Evidence) -> Burst:
        assert self.sheet is not None
        self._unsaved_s, quads = inf, (Quad(surface.corners),)
        return Burst(
            images=(self._page,), quads=quads, frame=self._frame, sheet=self.sheet, fixed_crop=True, _evidence=evidence
        )


def _ink_on(picture: Image) -> Gray:
    """In levels."""
    small = resized(picture, scaled_size(picture, min(INK_PX / max(picture.shape), 1)))
    darkest = cv2.blur(cv2.min(cv2.min(*cv2.split(small)[:2]), small[..., 2]), (2, 2))
    return cv2.morphologyEx(darkest, cv2.MORPH_BLACKHAT, square(small.shape[1] / 70))


def _inside(surface: Surface, ink: Gray) -> Mask:
    inside = cv2.fillConvexPoly(np.zeros_like(ink), np.int32(surface.corners * len(ink) / len(surface.picture)), 1)
    return cv2.erode(inside, square(2 * RIM_SHARE * ink.shape[1]), borderValue=0).view(bool)


def _missing(ink: Gray, other: Gray) -> Mask:
    """Plain strokes of which the other has hardly a trace nearby, less specks."""
    near = cv2.dilate(other, square(5))
    missing = (ink > PLAIN_INK * WHITE) & (near < np.maximum(0.35 * ink, FAINT_INK * WHITE))
    return missing & (cv2.boxFilter(missing.view(np.uint8), -1, (5, 5), normalize=False) >= 4)
