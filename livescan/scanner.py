"""Frames in, bursts out."""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass, replace
from math import isfinite

import numpy as np

from livescan.arrays import Image
from livescan.burst import Burst
from livescan.capture import hints
from livescan.capture.likeness import Likeness
from livescan.capture.memory import Memory, Sheet
from livescan.capture.shot import scene_brightness
from livescan.capture.sighting import DARK, Sighting
from livescan.capture.watch import SETTLE_S, Watch
from livescan.errors import LivescanError
from livescan.geometry.quad import Quad, overlap, rectangle
from livescan.settings import Settings
from livescan.track.multi import MultiTracker
from livescan.track.tracker import Tracker

_SAME_OBJECT_OVERLAP = 0.3
_LOST_OBJECT_S = 2.0
_MOST_LOOSE_FRAMES = 10


@dataclass(frozen=True, kw_only=True)
class View:
    """What the scanner makes of one frame."""

    quads: tuple[Quad, ...] = ()  # the outlines to draw
    steadiness: float = 0.0  # fills from 0 to 1 as a page settles, and stays at 1 while a captured page lies there
    hint: str | None = None  # in a few plain words, what it is waiting for
    bursts: tuple[Burst, ...] = ()  # captures to develop
    already_have: bool = False  # true for one frame, when a page settles that has been captured before


class Scanner:
    """Decides when to capture, so that each page is taken once. `settings` may be replaced between frames.

    It has no clock and no threads: the same frames and times always give the same captures.
    """

    def __init__(self, settings: Settings | None = None) -> None:
        self.settings = settings or Settings()
        self._memory = Memory()
        self._frame = -1
        self._in_view: list[Watch] = []
        self._asked: deque[int | None] = deque()  # for each capture that is due, the sheet that it replaces
        self._start_watching()

    def update(self, image: Image, time_s: float) -> View:
        """Take in the next BGR uint8 frame. Frames are buffered without a copy, so do not write to them afterwards."""
        _check_frame(image, time_s)
        self._frame += 1
        if self._finding != (self.settings.multi, self.settings.region):
            self._start_watching()
        quads = self._outlines(image, time_s)
        self._buffer_loose(image, time_s, wanted=not quads)
        pairs = self._paired(quads, time_s)
        in_view = self._in_view = [watch for watch, quad in pairs if quad is not None]
        bursts: list[Burst] = []
        for watch, quad in pairs:
            # A capture that was asked for must not be doubled by one that happens to be due.
            watch.settings = replace(self.settings, auto_capture=False) if self._asked else self.settings
            watch.beside = _sheets_beside(watch, in_view)
            bursts += watch.see(image, quad, time_s, self._frame)
        if self._asked:
            bursts += self._capture(self._asked.popleft(), in_view)
        return View(
            quads=quads,
            steadiness=min((watch.steadiness for watch in in_view), default=0.0),
            hint=next((watch.hint for watch in in_view if watch.hint), None) if quads else _why_no_page(image),
            bursts=tuple(bursts),
            already_have=not bursts and any(watch.already_have for watch in in_view),
        )

    def trigger(self) -> None:
        """Capture at the next frame, whatever it shows. With no outline in view the burst has no quads."""
        self._asked.append(None)

    def retake(self, sheet: int | None = None) -> None:
        """As `trigger`, but the burst takes the place of this sheet, or of the newest."""
        self._asked.append(sheet if sheet is not None else self._memory.last_number or None)

    def flush(self) -> tuple[Burst, ...]:
        """Call when the frames end. It gives any capture still asked for, and a page that had no time to settle."""
        bursts: list[Burst] = []
        while self._asked and (self._in_view or self._loose):
            bursts += self._capture(self._asked.popleft(), self._in_view)
        for watch in self._watches:
            watch.settings = self.settings
            bursts += watch.finish()
        return tuple(bursts)

    def forget(self, sheet: int) -> None:
        """Let this sheet be captured again, as after its page has been deleted."""
        self._memory.forget(sheet)

    def remember(self, image: Image, sheet: int) -> None:
        """Treat this finished page as already captured, under this number. New sheets get higher ones."""
        whole = Quad(rectangle(*image.shape[1::-1]))
        self._memory.keep(Sighting(likeness=Likeness.of([(image, whole)])), sheet)

    def reset(self) -> None:
        """Forget every sheet and outline, as for another user. Sheet and frame numbers go on."""
        self._memory.clear()
        self._asked.clear()
        self._start_watching()

    def _start_watching(self) -> None:
        self._finding = (self.settings.multi, self.settings.region)
        self._tracker = MultiTracker() if self.settings.multi else Tracker()
        self._watches: list[Watch] = []
        self._in_view = []
        self._loose: deque[tuple[Image, float, int]] = deque(maxlen=_MOST_LOOSE_FRAMES)

    def _outlines(self, image: Image, time_s: float) -> tuple[Quad, ...]:
        if self.settings.region is not None:
            left, top, right, bottom = np.rint(np.multiply(self.settings.region, image.shape[1::-1] * 2))
            return (Quad(rectangle(max(right - left, 1), max(bottom - top, 1)) + np.array([left, top])),)
        found = self._tracker.update(image, time_s)
        return (found,) if isinstance(found, Quad) else found or ()

    def _paired(self, quads: tuple[Quad, ...], time_s: float) -> list[tuple[Watch, Quad | None]]:
        """Each watch with its outline in this frame. New objects come in reading order."""
        if not self.settings.multi:
            self._watches = self._watches or [Watch(self._memory, self.settings)]
            return [(self._watches[0], quads[0] if quads else None)]
        outlines: dict[Watch, Quad | None] = {w: None for w in self._watches if abs(time_s - w.seen_s) < _LOST_OBJECT_S}
        for quad in _in_reading_order(quads):
            free = {w: overlap(w.quad.corners, quad.corners) for w, got in outlines.items() if w.quad and got is None}
            watch = max(free, key=lambda watch: free[watch], default=None)
            if watch is None or free[watch] < _SAME_OBJECT_OVERLAP:
                watch = Watch(self._memory, self.settings)
            outlines[watch] = quad
        self._watches = list(outlines)
        return list(outlines.items())

    def _buffer_loose(self, image: Image, time_s: float, *, wanted: bool) -> None:
        """Frames with no outline are kept unmeasured, in case the user asks for a capture."""
        if wanted:
            self._loose.append((image, time_s, self._frame))
        while self._loose and not (wanted and 0 <= time_s - self._loose[0][1] <= SETTLE_S):
            self._loose.popleft()

    def _capture(self, sheet: int | None, in_view: list[Watch]) -> list[Burst]:
        if not in_view:
            whole = Watch(self._memory, replace(self.settings, auto_capture=False, region=(0, 0, 1, 1)))
            for image, time_s, number in self._loose:
                whole.see(image, Quad(rectangle(*image.shape[1::-1])), time_s, number)
            return [replace(whole.capture(sheet), quads=(), fixed_crop=False)]
        chosen = in_view
        if sheet is not None:  # the object that was that sheet, or else one that is not yet any other
            chosen = [min(in_view, key=lambda watch: 1 if not watch.sheet else 2 * (watch.sheet.number != sheet))]
        return [watch.capture(sheet) for watch in chosen]


def _check_frame(image: Image, time_s: float) -> None:
    if not (isinstance(image, np.ndarray) and image.dtype == np.uint8 and image.shape[2:] == (3,) and image.size):
        given = f"{image.dtype} of shape {image.shape}" if isinstance(image, np.ndarray) else type(image).__name__
        raise LivescanError(f"a frame cannot be {given}: give a BGR uint8 array of shape (height, width, 3)")
    if not isfinite(time_s):
        raise LivescanError(f"a frame's time cannot be {time_s}: give it in seconds")


def _sheets_beside(watch: Watch, in_view: list[Watch]) -> list[Sheet]:
    return [other.sheet for other in in_view if other is not watch and other.sheet]


def _in_reading_order(quads: tuple[Quad, ...]) -> list[Quad]:
    waiting, ordered = sorted(quads, key=lambda quad: quad.corners[:, 1].mean()), []
    while waiting:
        row = [quad for quad in waiting if quad.corners[:, 1].mean() <= waiting[0].corners[:, 1].max()]
        ordered += sorted(row, key=lambda quad: quad.corners[:, 0].mean())
        waiting = waiting[len(row) :]
    return ordered


def _why_no_page(image: Image) -> str:
    return hints.TOO_DARK if scene_brightness(image) < DARK else hints.NO_PAGE
